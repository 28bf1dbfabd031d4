/** Generates docs/reference/commands.md and docs/reference/rest-api.md. */

import { ctlProgram } from "../../../gateway/cli/ctl.js";
import { program } from "../../../gateway/cli/program.js";
import { callCommands } from "../../../gateway/console/commands/calls.js";
import { cellCommands } from "../../../gateway/console/commands/cells.js";
import { circuitCommands } from "../../../gateway/console/commands/circuits.js";
import { expiryCommands } from "../../../gateway/console/commands/expiry.js";
import { linkCommands } from "../../../gateway/console/commands/links.js";
import { maintenanceCommands } from "../../../gateway/console/commands/maintenance.js";
import { mediaGatewayCommands } from "../../../gateway/console/commands/media-gateways.js";
import { nodeCommands } from "../../../gateway/console/commands/node.js";
import { registerCommands, subscriberFieldDescriptions } from "../../../gateway/console/commands/registers.js";
import { rehearsalCommands } from "../../../gateway/console/commands/rehearsal.js";
import { reportCommands } from "../../../gateway/console/commands/report.js";
import { routingCommands } from "../../../gateway/console/commands/routing.js";
import { statusCommands } from "../../../gateway/console/commands/status.js";
import { commands } from "../../../gateway/console/commands.js";
import { pathArguments } from "../../../gateway/console/openapi.js";
import { blocks, code, fenced, listed, page, sentence, table } from "./markdown.js";
import { defaultCell, keysOf } from "./schema-keys.js";

const GROUPS = {
  "The gateway": { ...statusCommands, ...nodeCommands, ...expiryCommands },
  Links: linkCommands,
  "Media gateways": mediaGatewayCommands,
  "Trunks and circuits": { ...circuitCommands, ...maintenanceCommands },
  Calls: { ...routingCommands, ...callCommands, ...reportCommands },
  "Cells and BSCs": cellCommands,
  Subscribers: registerCommands,
  Rehearsal: rehearsalCommands,
};

const CALL_IDS = `A call's \`id\` is the \`run\` of the process that began it, a hyphen, and the \`call\` number that the log gives. The number
alone means a call of the running process. A call that outlives a restart keeps its \`id\`.`;

const prose = (description) => description.split("\n\n").map(sentence).join(" ");

function argumentsOf(command) {
  return keysOf(command.input).map((key) => ({
    ...key,
    // The description of a subscriber's field says how it is written.
    format: key.description === subscriberFieldDescriptions[key.path] ? "" : key.format,
    meaning: sentence(key.default ? key.description.replace(/; \w+ by default$/, "") : key.description),
  }));
}

function argumentName(argument) {
  const name = argument.name() + (argument.variadic ? "..." : "");
  return argument.required ? `<${name}>` : `[${name}]`;
}

function usageOf(command, name) {
  const mandatory = command.options
    .filter(({ mandatory }) => mandatory)
    .map(({ flags }) => flags.replace(/^-\w, /, ""));
  const optional = command.options.length > mandatory.length ? ["[options]"] : [];
  return ["crossoffice", name, ...command.registeredArguments.map(argumentName), ...mandatory, ...optional].join(" ");
}

function optionsOf({ registeredArguments, options }) {
  const row = (name, { description, argChoices, defaultValue, mandatory }) => [
    code(name),
    defaultCell({ required: mandatory, default: defaultValue?.toString() }),
    sentence(argChoices ? `${description}. One of ${listed(argChoices.map(code), "or")}` : description),
  ];
  return table(
    ["Argument", "Default", "Meaning"],
    [
      ...registeredArguments.map((argument) =>
        row(argumentName(argument), { ...argument, mandatory: argument.required }),
      ),
      ...options.map((option) => row(option.flags, option)),
    ],
  );
}

/** The commands that do something, each with its full name, such as "subscribers import". */
const leavesOf = (parent, prefix = "") =>
  parent.commands.flatMap((command) =>
    command.commands.length > 0 ? leavesOf(command, `${command.name()} `) : [[prefix + command.name(), command]],
  );

const subscriberColumns = () =>
  blocks(
    "The columns are these. Keep the number columns as text in a spreadsheet: `2.08E+14`, and an IMSI that has lost its leading zeros, are refused.",
    table(
      ["Column", "Holds"],
      Object.entries(subscriberFieldDescriptions).map(([name, text]) => [code(name), sentence(text)]),
    ),
  );

function ctlSection(name, subcommand) {
  const command = commands.get(name);
  const rows = argumentsOf(command).map((key) => {
    const option = subcommand.options.find(({ long }) => long.replaceAll("-", "") === key.path.toLowerCase());
    return [
      code(option?.long ?? (key.required ? `<${key.path}>` : `[${key.path}]`)),
      key.format,
      defaultCell(key),
      key.meaning,
    ];
  });
  return blocks(
    `### ctl ${name}`,
    fenced("text", usageOf(subcommand, `ctl ${name}`)),
    prose(subcommand.description()),
    table(["Argument", "Value", "Default", "Meaning"], rows),
  );
}

export function commandsPage() {
  const ctl = ctlProgram();
  const leaves = leavesOf(program);
  const subcommand = (name) => ctl.commands.find((each) => each.name() === name);
  return page(
    "Commands",
    "gateway/cli and gateway/console/commands",
    fenced(
      "sh",
      `
crossoffice check --config gateway.yaml
crossoffice run --config gateway.yaml
crossoffice ctl --config gateway.yaml block paris 1-15`,
    ),
    table(
      ["Command", "Purpose"],
      leaves.map(([name, command]) => [code(name), sentence(command.summary() || command.description())]),
    ),
    `Every command takes \`--help\`, and \`crossoffice --version\` prints the version. The exit status is 0 for success, 1 for
failure, and 2 for bad usage or bad input.`,
    "## The command line",
    leaves
      .filter(([name]) => name !== "ctl")
      .map(([name, command]) => [
        `### ${name}`,
        fenced("text", usageOf(command, name)),
        prose(command.description()),
        optionsOf(command),
        name === "subscribers import" && subscriberColumns(),
      ]),
    "## ctl: commands to a running gateway",
    `\`crossoffice ctl\` sends each command through the [REST API](rest-api.md), and needs its token. Commands that change something
need \`http.token\`; the others also accept \`http.readToken\`, except those that read a link's trace. Times, digits and circuit lists are written as in the
[configuration](configuration.md). Every \`ctl\` command takes these options:`,
    optionsOf(ctl),
    CALL_IDS,
    Object.entries(GROUPS).map(([title, group]) => [
      `## ctl: ${title.toLowerCase()}`,
      Object.keys(group).map((name) => ctlSection(name, subcommand(name))),
    ]),
  );
}

function restSection(name, command) {
  const { method, path, summary, details } = command;
  const elsewhere = method === "GET" ? "query" : "body";
  const placeOf = (key) => (pathArguments(command).includes(key.path) ? "path" : elsewhere);
  return blocks(
    `### ${method} /api${path}`,
    [sentence(summary), details, `The command's name in \`ctl\` and on the WebSocket is ${code(name)}.`]
      .filter(Boolean)
      .join(" "),
    table(
      ["Argument", "In", "Value", "Default", "Meaning"],
      argumentsOf(command).map((key) => [code(key.path), placeOf(key), key.format, defaultCell(key), key.meaning]),
    ),
  );
}

export function restApiPage() {
  return page(
    "REST API",
    "gateway/console/commands",
    fenced(
      "sh",
      `
curl -H "Authorization: Bearer $CROSSOFFICE_TOKEN" http://127.0.0.1:8080/api/calls
curl -H "Authorization: Bearer $CROSSOFFICE_TOKEN" -d '{"circuits": "1-15"}' http://127.0.0.1:8080/api/trunks/paris/block`,
    ),
    `The API has the same commands as [\`crossoffice ctl\`](commands.md) and the [WebSocket](websocket.md). It is served at
\`http.listen\`, and its format is this project's own. Replies are JSON, except for a call's pcap file.`,
    "## Requests",
    `Every request under \`/api\` needs a bearer token. A GET changes nothing, and accepts \`http.token\` or \`http.readToken\`, except that a link's trace needs the first. Any other
method needs \`http.token\`, and is written to the log and to the store's audit table, whether it succeeds or is refused. A request with an
\`Origin\` header must come from the gateway's own address, or from one of \`http.origins\`.`,
    `Arguments go in the path, the query string or a JSON body. The tables below give the usual place. Times, digits and circuit lists
are written as in the [configuration](configuration.md). [Limits](limits.md) gives the largest size and rate of requests.`,
    CALL_IDS,
    "## Errors",
    'A refused request gets the body `{"error": "..."}` and one of these statuses:',
    table(
      ["Status", "Meaning"],
      [
        [400, "An argument is missing, unknown or wrong."],
        [401, "The token is missing or wrong."],
        [403, "The token is read-only, or the origin is not allowed."],
        [404, "The path, or the trunk, call, subscriber or other thing that it names, does not exist."],
        [409, "The gateway cannot do that: for example, a circuit query on a TUP trunk."],
        [413, "The request is too large."],
        [422, "A reload was refused. The error gives the file, line and cause."],
        [429, "There are too many requests, too many wrong tokens, or too many searches of the store at once."],
        [500, "A fault occurred in the gateway's own code. The log has the details."],
        [503, "The store is unavailable."],
      ],
    ),
    "## Health, metrics and other paths",
    table(
      ["Path", "Token", "Reply"],
      [
        ["`/healthz`", "no", "200 while the process runs."],
        [
          "`/readyz`",
          "no",
          "200 if the gateway can take calls, and otherwise 503. It can if it is neither starting, draining nor a standby, and some link is up or listening, or some trunk needs no link. The body gives the status, and the state of each link.",
        ],
        ["`/metrics`", "no", "The [metrics](metrics.md), in Prometheus's text format."],
        ["`/`", "no", "The [web console](../guides/console.md), which then asks for a token."],
        ["`/ws`", "yes", "The [WebSocket](websocket.md)."],
        ["`/api/openapi.json`", "yes", "An OpenAPI description of the paths below."],
      ],
    ),
    Object.entries(GROUPS).map(([title, group]) => [
      `## ${title}`,
      Object.entries(group).map(([name, command]) => restSection(name, command)),
    ]),
  );
}
