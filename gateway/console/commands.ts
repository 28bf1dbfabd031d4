/** The table of all console commands, which the REST API, the WebSocket and `ctl` share. */
import type { Command } from "./command.js";
import { callCommands } from "./commands/calls.js";
import { cellCommands } from "./commands/cells.js";
import { circuitCommands } from "./commands/circuits.js";
import { expiryCommands } from "./commands/expiry.js";
import { linkCommands } from "./commands/links.js";
import { maintenanceCommands } from "./commands/maintenance.js";
import { mediaGatewayCommands } from "./commands/media-gateways.js";
import { nodeCommands } from "./commands/node.js";
import { registerCommands } from "./commands/registers.js";
import { rehearsalCommands } from "./commands/rehearsal.js";
import { reportCommands } from "./commands/report.js";
import { routingCommands } from "./commands/routing.js";
import { statusCommands } from "./commands/status.js";

const all = {
  ...statusCommands,
  ...linkCommands,
  ...mediaGatewayCommands,
  ...nodeCommands,
  ...routingCommands,
  ...circuitCommands,
  ...maintenanceCommands,
  ...cellCommands,
  ...callCommands,
  ...reportCommands,
  ...expiryCommands,
  ...registerCommands,
  ...rehearsalCommands,
};

export const commands: ReadonlyMap<string, Command> = new Map(Object.entries(all) as [string, Command][]);

/** The result type of each command, for the web console and `ctl`, which receive the results as JSON. */
export type Results = { [Name in keyof typeof all]: Awaited<ReturnType<(typeof all)[Name]["run"]>> };
