/** The operator's reload: reads the file again, gives it to the gateway, and logs and counts the outcome. */
import type { Logger } from "winston";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import type { Configuration } from "../config/configuration.js";
import type { Gateway } from "./gateway.js";
import type { PortabilityFiles } from "./portability-files.js";
import { InterruptedReload } from "./reload.js";
import { changesBetween, type RouteChanges } from "./route-changes.js";

export type ConfigurationLoader = () => Configuration | Promise<Configuration>;

export interface ReloadResult {
  readonly warnings: Configuration["warnings"];
  readonly routes: RouteChanges;
}

export function logWarnings({ warnings }: Pick<Configuration, "warnings">, logger: Logger): void {
  for (const { file, line, cause } of warnings) logger.warn("configuration warning", { file, line, cause });
}

export class Reloader {
  readonly counts = { applied: 0, refused: 0 };
  private readonly inTurn = oneAtATime();

  constructor(
    private readonly node: { readonly gateway: Gateway },
    private readonly load: ConfigurationLoader,
    private readonly logger: Logger,
    private readonly portabilityFiles: PortabilityFiles,
  ) {}

  reload(): Promise<ReloadResult> {
    return this.inTurn(async () => {
      try {
        const [before, next] = [this.node.gateway.configuration, await this.load()];
        const routes = await changesBetween(before, next);
        const standby = this.node.gateway.status === "standby";
        const warnings = [
          ...next.warnings,
          ...(await this.portabilityFiles.reload(before, next, standby, () => this.apply(next))),
        ];
        // A level that was set by a flag or a command stays until the file's own level changes.
        if (next.log.level !== before.log.level) this.node.gateway.monitor.setLevel(next.log.level);
        this.counts.applied++;
        logWarnings({ warnings }, this.logger);
        this.logger.info("reloaded", {
          routesAdded: routes.added,
          routesChanged: routes.changed,
          routesRemoved: routes.removed,
        });
        return { warnings, routes };
      } catch (error) {
        this.counts.refused++;
        const outcome = error instanceof InterruptedReload ? "reload failed" : "reload refused, so nothing has changed";
        this.logger.error(outcome, { cause: (error as Error).message });
        throw error;
      }
    });
  }

  /** A step-down replaces the gateway, and then the new one is the one to reload. */
  private async apply(next: Configuration): Promise<void> {
    const { gateway } = this.node;
    await gateway.reload(next).catch((error) => {
      if (gateway === this.node.gateway) throw error;
      return this.apply(next);
    });
  }
}
