/** Creates, starts and stops the gateway's links. */
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Link } from "../../adapters/contracts/transport.js";
import type { Configuration } from "../config/configuration.js";
import type { LinkContext, ManagedLink } from "./systems.js";

export const cannotStart =
  ({ name }: Link) =>
  ({ message }: Error): never => {
    throw new Error(`link "${name}" cannot start: ${message}`);
  };

export class LinkManager {
  readonly all: ManagedLink[] = [];
  /** The links that an operator has taken down. */
  readonly disabled = new Set<Link>();
  /** An operator's order and a reload wait for each other, since both bind addresses. */
  readonly inTurn = oneAtATime();

  constructor(
    private readonly context: Omit<LinkContext, "name" | "pointCode">,
    /** False on a standby and after the stop, when no link may start. */
    private readonly isActive: () => boolean,
  ) {}

  contextOf(name: string, { node }: Configuration): LinkContext {
    return { ...this.context, name, pointCode: node.pointCode ?? [0] };
  }

  /** Creates the links that `wanted` accepts. They have not started, and the caller adds them to `all`. */
  create(configuration: Configuration, wanted: (name: string) => boolean = () => true): ManagedLink[] {
    return [...configuration.links]
      .filter(([name]) => wanted(name))
      .map(([name, { type, settings }]) => type.create(settings, this.contextOf(name, configuration)));
  }

  /** Whether the link of this name should be listening or connecting. */
  runs(name: string): boolean {
    return this.isActive() && ![...this.disabled].some((link) => link.name === name);
  }

  async start(links: readonly Link[]): Promise<void> {
    for (const link of links) {
      if (!this.runs(link.name)) continue;
      await link.start().catch(cannotStart(link));
      this.logAddress(link);
    }
  }

  /** The operator's `link-up` and `link-down`. */
  enable({ name }: Link, enabled: boolean): Promise<void> {
    return this.inTurn(async () => {
      const link = this.all.find((each) => each.name === name);
      if (!link) throw new Error(`a reload has removed link "${name}"`);
      if (!enabled && !this.disabled.has(link)) {
        this.disabled.add(link);
        link.takeDown?.();
        link.stop();
      } else if (enabled && this.disabled.delete(link)) {
        await this.start([link]).catch((error) => {
          this.disabled.add(link);
          throw error;
        });
      }
    });
  }

  stop(): void {
    for (const link of this.all) link.stop();
  }

  /** Stops a link for good. */
  discard(link: Link): void {
    link.stop();
    this.context.router.detach(link);
  }

  log(message: string, { name }: Link): void {
    this.context.runtime.monitor.log("info", message, { describe: () => ({ link: name }) });
  }

  logAddress({ name, listening }: Link): void {
    const address = listening.map(formatEndpoint).join(" ");
    if (address) this.context.runtime.monitor.log("info", "listening", { describe: () => ({ link: name, address }) });
  }
}
