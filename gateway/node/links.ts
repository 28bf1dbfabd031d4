/** Creates, starts and stops the gateway's links. */
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Link } from "../../adapters/contracts/transport.js";
import type { Configuration } from "../config/configuration.js";
import type { LinkContext } from "./systems.js";

export class LinkManager {
  readonly all: Link[] = [];
  /** The links that an operator has taken down. */
  readonly disabled = new Set<Link>();

  constructor(
    private readonly context: Omit<LinkContext, "name" | "pointCode">,
    /** False on a standby and after the stop, when no link may start. */
    private readonly isActive: () => boolean,
  ) {}

  /** Creates the links that `all` lacks. They have not started, and the caller adds them to `all`. */
  create({ links, node }: Configuration): Link[] {
    return [...links]
      .filter(([name]) => !this.all.some((link) => link.name === name))
      .map(([name, { type, settings }]) =>
        type.create(settings, { ...this.context, name, pointCode: node.pointCode ?? [0] }),
      );
  }

  async start(links: readonly Link[]): Promise<void> {
    for (const link of links) {
      if (!this.isActive() || this.disabled.has(link)) continue;
      await link.start().catch((error: Error) => {
        throw new Error(`link "${link.name}" cannot start: ${error.message}`);
      });
      const address = link.listening.map(formatEndpoint).join(" ");
      const subject = { describe: () => ({ link: link.name, address }) };
      if (address) this.context.runtime.monitor.log("info", "listening", subject);
    }
  }

  /** The operator's `link-up` and `link-down`. */
  async enable(link: Link, enabled: boolean): Promise<void> {
    if (!enabled && !this.disabled.has(link)) {
      this.disabled.add(link);
      link.stop();
    } else if (enabled && this.disabled.delete(link)) {
      await this.start([link]).catch((error) => {
        this.disabled.add(link);
        throw error;
      });
    }
  }

  stop(): void {
    for (const link of this.all) link.stop();
  }
}
