#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
/** The command line. Exit status: 0 success, 1 failure, 2 bad usage or input. */
import { packageFacts } from "../../adapters/common/runtime/package.js";
import { InputError } from "../../mappings/problems.js";
import { logLevels } from "../config/schema.js";
import { layers } from "../decode/decoder.js";
import { recordFilter } from "../records/format.js";
import { check, route } from "./inspect.js";

const { version, description } = packageFacts;

function count(typed: string): number {
  if (!/^[1-9]\d{0,8}$/.test(typed)) throw new InvalidArgumentError("Expected a whole number from 1.");
  return Number(typed);
}

function octet(typed: string): number {
  if (!/^\d+$/.test(typed) || Number(typed) > 255) throw new InvalidArgumentError("Expected a number from 0 to 255.");
  return Number(typed);
}

const program = new Command("crossoffice")
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError("(see --help)");
const withConfiguration = (name: string, summary: string, parent: Command = program): Command =>
  parent.command(name).description(summary).requiredOption("-c, --config <file>", "the configuration file");
const logLevel = (): Option => new Option("--log-level <level>", "the least level to log").choices(logLevels);

withConfiguration("run", "run the gateway; SIGHUP reloads it, and SIGTERM drains it and exits")
  .addOption(logLevel())
  .action(async (options) => (await import("./run.js")).run(options));

withConfiguration("check", "validate a configuration and the files that it names").action(check);

withConfiguration("route", "explain where a number would go")
  .argument("<number...>", "the called number, international unless --nature says otherwise")
  .option("--from <trunk>", "the trunk that the call arrives on")
  .addOption(
    new Option("--nature <nature>")
      .choices(["international", "national", "subscriber", "unknown"])
      .default("international"),
  )
  .option("--roaming", "treat it as a roaming number, which is not interrogated")
  .option("--imsi", "treat it as an IMSI, and find its HLR")
  .action(route);

program
  .command("lab")
  .description("run a gateway with simulated neighbours and traffic")
  .option("--calls <count>", "stop after this many calls; exit 0 only if each ended as expected", count)
  .option("--scenario <name>", "play one story; see --list")
  .option("--list", "list the scenarios")
  .option("--capture <file>", "write the signalling as a pcap file")
  .addOption(logLevel())
  .action(async (options, command) => (await import("./lab.js")).lab(options, command));

program
  .command("ctl")
  .description("command a running gateway; see ctl --help")
  .helpOption(false)
  .allowUnknownOption()
  .allowExcessArguments()
  .action(async (_, command) => (await import("./ctl.js")).ctl(command.args));

const records = withConfiguration("records", "print call records, oldest first")
  .addOption(new Option("--format <format>").choices(["json", "csv"]).default("json"))
  .action(async (options, command) => (await import("./records.js")).records(options, command));
for (const [name, { description }] of Object.entries(recordFilter)) records.option(`--${name} <value>`, description);

const subscribers = program
  .command("subscribers")
  .description("provision the built-in HLR from a CSV file, or write one");
const provisioning = (): Promise<typeof import("./subscribers.js")> => import("./subscribers.js");

withConfiguration("import", "add and change subscribers: all of the file, or none", subscribers)
  .argument("<file>", 'with the columns imsi and msisdn; "-" is standard input')
  .action(async (file, options) => (await provisioning()).importSubscribers(file, options));

withConfiguration("export", "write every subscriber", subscribers)
  .argument("[file]", '"-" is standard output', "-")
  .option("--with-keys", "add the columns k and opc")
  .action(async (file, options) => (await provisioning()).exportSubscribers(file, options));

for (const [action, summary] of [
  ["backup", "copy the location registers to a new file, while they run"],
  ["restore", "replace the location registers with a backup, while they run"],
] as const) {
  withConfiguration(action, summary)
    .argument("<file>")
    .action(async (file, options) => (await provisioning()).copyRegisters(action, file, options));
}

program
  .command("decode")
  .description("decode a pcap or pcapng file, or one message in hex")
  .argument("<capture or hex...>", 'a file, or "-" for standard input; with --layer, hex')
  .option("--json", "one JSON object a message")
  .addOption(new Option("--layer <layer>", "where the hex starts").choices(layers))
  .addOption(new Option("--point-code-bits <bits>").choices(["14", "24"]).default("14"))
  .option("--sls <sls>", "for TUP in hex: the SLS, which holds the circuit's low bits", octet, 0)
  .action(async (words, options, command) => (await import("./decode.js")).decode(words, options, command));

// A reader that has gone, such as head, must not take the calls down.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    console.error(error instanceof InputError ? error.message : `crossoffice: ${(error as Error).message}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
