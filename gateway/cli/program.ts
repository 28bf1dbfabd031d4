/** The commands and options of `crossoffice`. Most load their code only when they run, to keep start-up short. */
import { Command, InvalidArgumentError, Option } from "commander";
import { packageFacts } from "../../adapters/common/runtime/package.js";
import { circuitNumbers } from "../../adapters/common/settings/values.js";
import { logLevels } from "../config/schema.js";
import { layers } from "../decode/decoder.js";
import { withoutPunctuation } from "../records/typed-number.js";
import { check } from "./inspect.js";
import { isReplay, recordsOptions, replayOptions, reportOptions } from "./record-options.js";
import { route, routeOptions } from "./route.js";

const { version, description } = packageFacts;

function count(typed: string): number {
  if (!/^[1-9]\d{0,8}$/.test(typed)) throw new InvalidArgumentError("Expected a whole number from 1.");
  return Number(typed);
}

function octet(typed: string): number {
  if (!/^\d+$/.test(typed) || Number(typed) > 255) throw new InvalidArgumentError("Expected a number from 0 to 255.");
  return Number(typed);
}

/** A national or international prefix is dropped, since no message carries it. */
function searchedDigits(typed: string): string {
  const digits = withoutPunctuation(typed).replace(/^0*/, "");
  if (!/^[\dA-F]+$/i.test(digits)) throw new InvalidArgumentError("Expected digits, other than leading zeros.");
  return digits.toUpperCase();
}

function circuits(typed: string): number[] {
  const { data } = circuitNumbers(65_535).safeParse(typed);
  if (!data) throw new InvalidArgumentError("Expected circuit numbers, such as 5 or 1-15,17.");
  return data;
}

export const program = new Command("crossoffice")
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError("(see --help)");

/** `summary` goes in the list of commands. The command's own help and the manual add `details`. */
function addCommand(name: string, summary: string, details: string, parent = program): Command {
  return parent.command(name).summary(summary).description(`${summary}\n\n${details}`);
}

const addConfiguredCommand = (...described: Parameters<typeof addCommand>): Command =>
  addCommand(...described).requiredOption("-c, --config <file>", "the configuration file");

const logLevel = (otherwise: string): Option =>
  new Option("--log-level <level>", `the least severe level to log; the default is ${otherwise}`).choices(logLevels);

addConfiguredCommand(
  "run",
  "run the gateway",
  "SIGHUP reloads the configuration. SIGTERM or SIGINT drains the gateway for up to `timers.drain`, and then it exits; a second signal releases every call at once.",
)
  .addOption(logLevel("`log.level`"))
  .option("--control <socket>", "create this Unix socket, for `crossoffice reload`")
  .action(async (options) => (await import("./run.js")).run(options));

addCommand(
  "reload",
  "reload a gateway on behalf of a service manager",
  "The command needs no token, and waits for the outcome. The exit status is 2 if the gateway refuses the file, or if a variable that the file uses has another value in this command's environment than in the gateway's. From a shell, use `ctl reload`.",
)
  .requiredOption("--control <socket>", "the socket that was given to `run`")
  .option("--wait <seconds>", "how long to wait for a gateway that is starting to create the socket", count)
  .action(async (options) => (await import("./reload.js")).reload(options));

addConfiguredCommand(
  "check",
  "validate a configuration and the files that it names",
  "Each error or warning gives its file, line and cause.",
).action(check);

const routeCommand = routeOptions(
  addConfiguredCommand(
    "route",
    "explain how a number would be routed",
    "No gateway need be running. The exit status is 0 even if the number would be refused.",
  ),
);
replayOptions(routeCommand).action(async (words, options, command) =>
  isReplay(command) ? (await import("./replay.js")).replay(options, command) : route(words, options, command),
);

addCommand(
  "lab",
  "run a gateway with simulated neighbours and traffic",
  "The lab runs `config/lab.yaml` and two more MSCs on loopback, and makes one call at a time until Ctrl-C. A console command waits until the current call has ended. The neighbours acknowledge such commands, and answer test calls. With `--config`, the lab plays the neighbours of that file instead, and uses neither its addresses nor its store. It then makes calls only with `--calls`, or when `ctl place-call` tells it to.",
)
  .addOption(
    new Option("-c, --config <file>", "rehearse this configuration").conflicts(["scenario", "list", "capture"]),
  )
  .option(
    "--calls <count>",
    "stop after this many calls; exit 0 only if each ended as expected and left nothing held",
    count,
  )
  .option("--scenario <name>", "play only this scenario; see --list")
  .option("--list", "list the scenarios")
  .option(
    "--capture <file>",
    "write the signalling as a pcap file, with M3UA wrapped in SCTP for Wireshark; decode UDP from port 42000 as RTP",
  )
  .addOption(logLevel("`error`"))
  .action(async (options, command) => (await import("./lab.js")).lab(options, command));

program
  .command("ctl")
  .description("send a command to a running gateway")
  .helpOption(false)
  .allowUnknownOption()
  .allowExcessArguments()
  .action(async (_, command) => (await import("./ctl.js")).ctl(command.args));

recordsOptions(
  addConfiguredCommand(
    "records",
    "print call records, oldest first",
    "The records are read from the store, whether or not the gateway is running. The exit status is 2 for a date that does not exist, a period that ends before it starts, or a trunk that neither the configuration nor any record has.",
  ),
).action(async (options, command) => (await import("./records.js")).records(options, command));

reportOptions(
  addConfiguredCommand(
    "report",
    "print minutes, billed seconds, ASR, ACD, NER, PDD and causes",
    "An `incoming` row counts calls, as for a customer. An `outgoing` row counts attempts, as for a supplier. Test calls are left out. The records are read from the store, whether or not the gateway is running.",
  ),
).action(async (options, command) => (await import("./report.js")).report(options, command));

const subscribers = program.command("subscribers").description("import or export the local HLR's subscribers as CSV");
const provisioning = (): Promise<typeof import("./subscribers.js")> => import("./subscribers.js");

addConfiguredCommand(
  "import",
  "add and change subscribers from a CSV file",
  "The gateway may be running, and passes the changes to the VLRs. If any row is bad, nothing is imported, and up to 100 bad rows are named. A column that the file lacks stays as it was. An empty cell gives the default, except that an empty `k` or `opc` keeps the stored key. With SQLite, location updates wait or fail while the rows are stored.",
  subscribers,
)
  .argument("<file>", 'a CSV file with at least the columns `imsi` and `msisdn`; "-" is standard input')
  .action(async (file, options) => (await provisioning()).importSubscribers(file, options));

addConfiguredCommand(
  "export",
  "write every subscriber to a CSV file",
  "The authentication keys are left out unless they are asked for.",
  subscribers,
)
  .argument("[file]", 'the file to write; "-" is standard output', "-")
  .option("--with-keys", "add the columns `k` and `opc`")
  .action(async (file, options) => (await provisioning()).exportSubscribers(file, options));

addConfiguredCommand(
  "backup",
  "copy the location registers to a new file",
  "The gateway may be running. The backup is an SQLite file with the subscribers, their unencrypted keys and the visitors, whichever database the store uses. It has no call records.",
)
  .argument("<file>", "the backup to create")
  .action(async (file, options) => (await provisioning()).copyRegisters("backup", file, options));

addConfiguredCommand(
  "restore",
  "replace the location registers with a backup",
  "Call records are left alone. A running gateway notices the restore within a second, and its registers then act as after a restart.",
)
  .argument("<file>", "the backup to read")
  .action(async (file, options) => (await provisioning()).copyRegisters("restore", file, options));

addCommand(
  "decode",
  "decode a pcap or pcapng file, a text file of SIP or MGCP, or one message in hex",
  "It decodes ISUP, TUP, SCCP, TCAP, MAP, SIP, SIP-I and MGCP, and names BSSAP messages and CAMEL operations. It ends by saying on standard error how many frames it skipped, and why. The exit status is 2 for a damaged file, or for hex or text that cannot be decoded.",
)
  .argument("<capture or hex...>", 'a file, or "-" for standard input; with --layer, the octets in hex')
  .option("--json", "print one JSON object for each message")
  .addOption(new Option("--brief", "print one line for each message").conflicts("json"))
  .addOption(
    new Option("--number <digits>", "print only the calls and dialogues in which a number contains these digits")
      .argParser(searchedDigits)
      .conflicts("layer"),
  )
  .addOption(
    new Option("--circuit <circuits>", "print only the ISUP and TUP messages of these circuits, such as 5 or 1-15,17")
      .argParser(circuits)
      .conflicts("layer"),
  )
  .addOption(new Option("--layer <layer>", "the protocol layer at which the hex starts").choices(layers))
  .addOption(
    new Option("--point-code-bits <bits>", "the width of the network's point codes")
      .choices(["14", "24"])
      .default("14"),
  )
  .option("--sls <sls>", "for TUP in hex: the SLS, which holds the low bits of the circuit number", octet, 0)
  .action(async (words, options, command) => (await import("./decode.js")).decode(words, options, command));
