/** The console command that gives the figures of `crossoffice report`, for the Quality page and for programs. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { packageFile } from "../../../adapters/common/runtime/package.js";
import { choice } from "../../../adapters/common/settings/values.js";
import { endThread } from "../../../adapters/store/native-calls.js";
import { recordFilter } from "../../records/filter.js";
import { isoTime } from "../../records/format.js";
import { command, Refusal } from "../command.js";
import type { ReportOrder, ReportResult } from "../report-worker.js";
import { limit } from "./arguments.js";
import { checkedFilter } from "./record-filter.js";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const Limit = { reports: 2, milliseconds: 120_000, megabytes: 512, steps: 1000 } as const;
/** With `step: auto`, a period of up to a week has hours. */
const MOST_IN_HOURS = 7 * DAY + HOUR;
const ADVICE = "choose a shorter period, or use `crossoffice report`";

let running = 0;

async function inThread(order: ReportOrder): Promise<ReportResult> {
  if (running >= Limit.reports) throw new Refusal(429, "other reports are being made; try again in a moment");
  const worker = new Worker(packageFile("dist", "gateway", "console", "report-worker.js"), {
    workerData: order,
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: Limit.megabytes },
  });
  running++;
  try {
    const replied = once(worker, "message", { signal: AbortSignal.timeout(Limit.milliseconds) });
    // An error after the reply, as the store closes, harms nothing. A report must not keep a stopping gateway alive.
    worker.on("error", () => undefined).unref();
    return (await replied)[0];
  } catch (error) {
    void endThread(worker);
    const { code, message } = error as NodeJS.ErrnoException;
    const tooLarge = code === "ABORT_ERR" || code === "ERR_WORKER_OUT_OF_MEMORY";
    throw new Refusal(503, tooLarge ? `the report takes too much time or memory; ${ADVICE}` : message);
  } finally {
    running--;
  }
}

export const reportCommands = {
  report: command({
    method: "GET",
    path: "/report",
    summary: "show the quality of each trunk, destination or tariff, busiest first",
    details:
      "The figures are those of `crossoffice report`, for the last 24 hours by default. With `step`, each row also has them for each hour or day that had calls.",
    input: {
      ...recordFilter,
      by: choice("trunk", "destination", "tariff").default("trunk").describe("what each row is for"),
      step: choice("hour", "day", "auto").optional().describe("`auto` is hours for up to a week, and days for longer"),
      limit: limit(100),
    },
    async run({ by, step: asked, limit, ...given }, context) {
      const filter = await checkedFilter(given, context);
      const until = filter.until ?? Date.now();
      const since = filter.since ?? until - DAY;
      const step = asked === "auto" ? (until - since > MOST_IN_HOURS ? "day" : "hour") : asked;
      if (step && until - since > Limit.steps * (step === "day" ? DAY : HOUR))
        throw new Refusal(400, `since: the period has more than ${Limit.steps} ${step}s; ${ADVICE}`);
      const { store } = context.gateway.configuration;
      const timezone = given.timezone?.name;
      const result = await inThread({ store, filter: { ...filter, since, until }, timezone, by, step, limit });
      return { since: isoTime(since), until: isoTime(until), by, step, ...result };
    },
  }),
};
