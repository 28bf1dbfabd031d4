import type { Command } from "./command.js";
import { callCommands } from "./commands/calls.js";
import { cellCommands } from "./commands/cells.js";
import { circuitCommands } from "./commands/circuits.js";
import { nodeCommands } from "./commands/node.js";
import { registerCommands } from "./commands/registers.js";

const all = { ...nodeCommands, ...circuitCommands, ...cellCommands, ...callCommands, ...registerCommands };

export const commands: ReadonlyMap<string, Command> = new Map(Object.entries(all) as [string, Command][]);

/** For the web console, which gets them as JSON. */
export type Results = { [Name in keyof typeof all]: Awaited<ReturnType<(typeof all)[Name]["run"]>> };
