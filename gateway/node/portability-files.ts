/** Keeps the store's copies of the portability files up to date, at the start and at each reload. */
import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Logger } from "winston";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import { isPostgres } from "../../adapters/store/database.js";
import { endThread } from "../../adapters/store/native-calls.js";
import type { PortedSource } from "../../adapters/store/ported.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import { InputError, type Problem } from "../../mappings/problems.js";
import { type Configuration, nodeNameOf } from "../config/configuration.js";
import { portabilityFiles } from "../config/portability.js";
import type { ImportReply, ImportRequest } from "./portability-worker.js";
import { InterruptedReload } from "./reload.js";

const PAUSE: Milliseconds = 20;
const RETRY: Milliseconds = 5000;

type Occasion = Pick<ImportRequest, "keepNewer" | "pause">;

function stampOf(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return [file, stats?.ino, stats?.size, stats?.ctimeMs].join(" ");
}

export class PortabilityFiles {
  /** Nodes that share a store keep their files apart. The two nodes of a pair have one name, and so one copy. */
  private readonly scope: string;
  private readonly inTurn = oneAtATime();
  /** By look-up, the files that the store is known to have. A reload that leaves them alone needs no store. */
  private stamps = new Map<string, string>();
  private worker: Worker | undefined;
  private retry: NodeJS.Timeout | undefined;
  private sweeping = false;
  private stopped = false;

  constructor(
    configuration: Configuration,
    private readonly threads: { readonly writer: StoreThread; readonly lookups: StoreThread },
    private readonly logger: Logger,
  ) {
    this.scope = `${JSON.stringify(nodeNameOf(configuration))} `;
  }

  find(lookup: string, number: string): Promise<string | undefined> {
    return this.threads.lookups.ask("findPorted", this.scope + lookup, number);
  }

  /** A fault in a file stops the start. A database server may come back, so the import is then tried until it does. */
  async start(configuration: Configuration, pause = 0): Promise<void> {
    if (portabilityFiles(configuration.portability).length === 0) return;
    try {
      const warnings = await this.update(
        configuration,
        { keepNewer: configuration.node.standby, pause },
        async () => {},
      );
      for (const warning of warnings) this.logger.warn("configuration warning", { ...warning });
      // The first call should not wait for the thread to start.
      await this.threads.lookups.ask("open");
    } catch (error) {
      if (this.stopped) return;
      if (pause === 0 && (error instanceof InputError || !isPostgres(configuration.store))) throw error;
      this.logger.error("ported numbers not imported; trying again", { cause: (error as Error).message });
      this.retry = setTimeout(() => void this.start(configuration, PAUSE), RETRY).unref();
    }
  }

  /** Imports the changed files, and puts them in use only if `apply` succeeds. Resolves with the files' warnings. */
  async reload(
    before: Configuration,
    next: Configuration,
    standby: boolean,
    apply: () => Promise<void>,
  ): Promise<Problem[]> {
    if ([before, next].every(({ portability }) => portabilityFiles(portability).length === 0))
      return apply().then(() => []);
    const warnings = await this.update({ ...next, store: before.store }, { keepNewer: standby, pause: PAUSE }, apply);
    clearTimeout(this.retry);
    return warnings;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry);
    if (this.worker) await endThread(this.worker);
  }

  private update(
    { portability, store }: Configuration,
    occasion: Occasion,
    apply: () => Promise<void>,
  ): Promise<Problem[]> {
    const { writer } = this.threads;
    const files = portabilityFiles(portability);
    const begun: string[] = [];
    const use = async (lookup: string, source: PortedSource, numbers: number): Promise<void> => {
      await writer.ask("usePorted", this.scope + lookup, source);
      this.logger.info("ported numbers imported", { lookup, numbers });
    };
    const work = async (): Promise<Problem[]> => {
      const warnings: Problem[] = [];
      const waiting: Parameters<typeof use>[] = [];
      const stamps = new Map(files.map(([lookup, file]) => [lookup, stampOf(file)]));
      for (const [lookup, file] of files) {
        if (stamps.get(lookup) === this.stamps.get(lookup)) continue;
        const source = randomBytes(4).toString("hex");
        begun.push(source);
        const reply = await this.runImport({ store, name: this.scope + lookup, file, source, ...occasion });
        if (reply.kind === "faulty") throw new InputError(reply.problems);
        if (reply.kind === "older") {
          warnings.push({
            file,
            line: 1,
            cause: "the pair's store has the numbers of a newer file, so this one is not imported",
          });
          stamps.set(lookup, "older");
        }
        if (reply.kind !== "imported") continue;
        warnings.push(...reply.warnings);
        // No call uses a new look-up before the reload is applied, and the first one after it must find the numbers.
        if (reply.first) await use(lookup, { source, digest: reply.digest }, reply.numbers);
        else waiting.push([lookup, { source, digest: reply.digest }, reply.numbers]);
      }
      await apply();
      if (begun.length === 0 && stamps.size === this.stamps.size && stamps.size > 0) return warnings;
      try {
        for (const each of waiting) await use(...each);
        if (!occasion.keepNewer)
          await writer.ask(
            "releasePorted",
            this.scope,
            files.map(([lookup]) => this.scope + lookup),
          );
      } catch (error) {
        throw new InterruptedReload(
          `the configuration is in use, but its ported numbers may not be: ${(error as Error).message}`,
        );
      }
      this.stamps = stamps;
      return warnings;
    };
    return this.inTurn(work).finally(() => void this.sweep(begun));
  }

  private runImport(workerData: ImportRequest): Promise<ImportReply> {
    return new Promise<ImportReply>((resolve, reject) => {
      const fail = (cause: string): void => reject(new Error(`${workerData.file} could not be imported: ${cause}`));
      if (this.stopped) return fail("the gateway has stopped");
      let reply: ImportReply | undefined;
      this.worker = new Worker(packageFile("dist", "gateway", "node", "portability-worker.js"), {
        workerData,
        execArgv: [],
      })
        .on("message", (message: ImportReply) => {
          reply = message;
        })
        .on("error", ({ message, code }: NodeJS.ErrnoException) => fail(message || String(code)))
        .on("exit", () => {
          this.worker = undefined;
          if (reply) resolve(reply);
          else fail("its thread has ended");
        });
    });
  }

  /** Deletes the rows of replaced files and of failed imports, a few at a time. What is left waits for the next start or reload. */
  private async sweep(begun: readonly string[]): Promise<void> {
    const { writer } = this.threads;
    try {
      for (const source of begun) await writer.ask("abandonPorted", source);
      if (this.sweeping) return;
      this.sweeping = true;
      while (!this.stopped && (await writer.ask("sweepPorted"))) await sleep(PAUSE, undefined, { ref: false });
    } catch (error) {
      if (!this.stopped) this.logger.warn("old ported numbers not deleted", { cause: (error as Error).message });
    }
    this.sweeping = false;
  }
}
