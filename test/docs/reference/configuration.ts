/** Generates docs/reference/configuration.md. */
import { casKeys } from "../../../adapters/cas/shared/settings.js";
import { linkedTrunkKeys } from "../../../adapters/common/settings/trunk.js";
import { circuitKeys } from "../../../adapters/ss7/circuits/settings.js";
import { completeSchema } from "../../../gateway/config/json-schema.js";
import { hlrTypes } from "../../../gateway/config/registers.js";
import { linkTypes, systems } from "../../../gateway/node/systems.js";
import { blocks, code, fenced, page, table } from "./markdown.js";
import { defaultCell, keysOf, shapeOf, timeOf } from "./schema-keys.js";

const yaml = (text) => fenced("yaml", text);

function timerRow({ path, default: value, timer }) {
  const range = [...new Set(timer.range?.map(timeOf))].join(" to ");
  return [code(path.split(".").at(-1)), value ? code(value) : timer.fallback, range, timer.start, timer.expiry];
}

/** One table for the ordinary keys, and another for the timers. */
function tables(keys) {
  const timers = keys.filter(({ timer }) => timer);
  const others = keys.filter(({ timer, path }) => !timer && !/(^|\.)timers$/.test(path));
  const parent = timers[0]?.path.replace(/\.\w+$/, "");
  return blocks(
    table(
      ["Key", "Value", "Default", "Meaning"],
      others.map((key) => [code(key.path), key.format, defaultCell(key), key.description]),
    ),
    timers.length > 0 &&
      table([`Under ${code(parent)}`, "Default", "Range", "Starts when", "On expiry"], timers.map(timerRow)),
  );
}

/** The keys of `shape`, without those that an earlier section has described in the same words. */
function ownKeys(shape, ...earlier) {
  const shown = earlier.flatMap((each) => keysOf(each));
  const isShown = (key) => shown.some(({ path, description }) => path === key.path && description === key.description);
  return tables(keysOf(shape).filter((key) => !isShown(key)));
}

const settingsOf = (kinds, wanted) => shapeOf(kinds.find(({ name }) => name === wanted).settings);

export function configurationPage() {
  const { shape } = completeSchema();
  const top = (...names) => tables(keysOf(Object.fromEntries(names.map((name) => [name, shape[name]]))));
  const inside = (name) => tables(keysOf({ [name]: shape[name] }).slice(1));
  const trunk = (system, ...earlier) => ownKeys(settingsOf(systems, system), linkedTrunkKeys, ...earlier);
  const sections = keysOf(shape).filter(({ path }) => !path.includes("."));

  return page(
    "Configuration",
    "the schemas in gateway/config and each adapter's settings.ts",
    `The gateway reads one YAML or JSON file. This page lists every key. To write your first file, follow
[A first call](../start/first-call.md). This one is complete, and joins an ISUP exchange to a TUP exchange:`,
    yaml(`
# gateway.yaml
node: { pointCode: 100, countryCode: "33" }
links:
  stp: { type: m3ua, connect: "192.0.2.1:2905" }
trunks:
  paris: { signalling: isup, link: stp, pointCode: 200, circuits: "1-15,17-31" }
  athens: { signalling: tup, link: stp, pointCode: 300, circuits: "1-30" }
routes:
  - { prefix: "33", length: 11, trunk: paris }
  - { prefix: "30", length: 12, trunk: athens }`),
    `\`crossoffice check --config gateway.yaml\` validates the file, and gives the line and the cause of each error. An unknown
key is an error. The other examples on this page are fragments of a file.`,
    `An editor that understands JSON Schema can complete the keys and show their descriptions. Point it at
[config/crossoffice.schema.json](../../config/crossoffice.schema.json), for example with the comment
\`# yaml-language-server: $schema=crossoffice.schema.json\`. [Reloading](../guides/reload.md) explains how to change a
running gateway.`,

    "## Top-level keys",
    table(
      ["Key", "Required", "Holds"],
      sections.map(({ path, required, description }) => [
        code(path),
        required ? "yes" : "",
        path === "timers" ? "The timers that apply to every trunk." : description.split(/(?<=\.) /)[0],
      ]),
    ),

    "## How values are written",
    table(
      ["Value", "Examples", "Rules"],
      [
        [
          "time",
          "`500ms`, `15s`, `2min`, `1h`",
          "A time needs its unit, and is at most 24 days. `0` is accepted only where a key's description or default has it.",
        ],
        [
          "digits",
          '`"0044"`, `+33 6 12`',
          "Leading zeros are kept, with or without quotes. A leading `+`, spaces, dots, hyphens and brackets are ignored.",
        ],
        ["country code", '`"33"`', "One to three digits, without `00`."],
        ["number, such as 0 to 255", "`100`, `0x64`", "A whole number in decimal or hexadecimal."],
        ["true or false", "`true`, `no`", "`yes` and `no` work too."],
        [
          "point code",
          "`100`, `0-12-4`",
          "A number, or three fields. The fields have 3, 8 and 3 bits on a 14-bit link, and 8 bits each on a 24-bit link.",
        ],
        [
          "circuit list",
          '`"1-15,17-31"`, `7`',
          "Numbers and ranges, separated by commas. No circuit may appear twice.",
        ],
        [
          "address",
          '`"192.0.2.1:2905"`, `"[2001:db8::1]:2905"`',
          "A host and a port. A port alone means `127.0.0.1`. RTP needs an IP address, not a host name.",
        ],
        [
          "list",
          "`[paris, lyon]`, `paris`",
          "A list of plain values may be written as a single value if it has one item.",
        ],
        ["map", '`{ "39": "442079460999" }`', "Names of your choice, each with a value."],
        ["file path", "`ships.csv`", "A relative path starts from the folder of the configuration file."],
        [
          "environment variable",
          `\`"\${CROSSOFFICE_TOKEN}"\``,
          `\`\${NAME}\` in a value is replaced by that variable. It is an error if the variable is unset or empty.`,
        ],
      ],
    ),
    `In the tables below, \`NAME\` stands for a name of your choice, and \`[]\` for each entry of a list. A key marked
"required" inside an optional section is required only if that section is present. A key with no default is optional.`,
    `A timer's range is the one that its Recommendation gives. A value outside the range is accepted with a warning. Release
causes are the defaults; see [Release reasons](release-reasons.md).`,

    "## The node",
    yaml(`node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" }`),
    inside("node"),

    "## HTTP",
    yaml(`
http:
  listen: "127.0.0.1:8080"
  token: "\${CROSSOFFICE_TOKEN}"`),
    inside("http"),
    "See [The console](../guides/console.md) and the [REST API](rest-api.md).",

    "## Store, log, limits and mappings",
    yaml(`
store: /var/lib/crossoffice/crossoffice.db
log: { level: info }
limits: { calls: 5000, recordDays: 365 }`),
    top("store", "log", "hep", "limits", "mappings", "$schema"),
    "See [Storage](storage.md), [Logs](logs.md), [Overload](../guides/overload.md) and [Mappings](../guides/mappings.md).",

    "## The node's timers",
    yaml("timers: { answer: 3min, drain: 30s }"),
    `A trunk can set its own timers for answer and clear-back. A call uses the value of its outgoing trunk, or else that of
its incoming trunk, or else the node's. Their ranges are those of Q.118.`,
    inside("timers"),

    "## Links",
    `Each entry of \`links\` is a named signalling link. A reload can add a link, remove one, or change one, which restarts that link alone.`,
    "### M3UA links",
    yaml(`
links:
  stp:
    type: m3ua
    transport: sctp
    connect: ["192.0.2.1:2905", "198.51.100.1:2905"]
    routingContext: 100
  lyon: { type: m3ua, listen: "192.0.2.10:2905", allow: 192.0.2.20, networkIndicator: 2 }`),
    "An M3UA link carries ISUP, TUP and SCCP. See [Signalling links](../guides/signalling-links.md).",
    ownKeys(settingsOf(linkTypes, "m3ua")),
    "### Coast station and mobile links",
    yaml(`
links:
  coast: { type: inmarsat-b, listen: "192.0.2.10:4112", secret: "\${COAST_SECRET}" }
  radio: { type: mobile, listen: "127.0.0.1:4003" }`),
    "These links use formats of this project's own: the [coast station link](coast-station-link.md) and the [mobile link](mobile-link.md).",
    ownKeys(settingsOf(linkTypes, "mobile")),
    "### SIP links",
    yaml(`
links:
  sip: { type: sip, listen: "192.0.2.10:5060" }`),
    "See [Connect a softswitch to an ISUP exchange](../guides/sip.md).",
    ownKeys(settingsOf(linkTypes, "sip")),

    "## Media",
    yaml(`media: { address: 192.0.2.10, ports: "20000-29999" }`),
    inside("media"),

    "## Media gateways",
    `A trunk's \`mediaGateway\` names one of these. See [Put your E1s on a media gateway](../guides/media-gateways.md).`,
    yaml(`
mediaGateways:
  mg: { type: mgcp, connect: "192.0.2.40:2427", listen: "192.0.2.10:2727" }
trunks:
  lille: { signalling: isup, link: stp, pointCode: 290, circuits: "1-15", mediaGateway: mg, endpoint: "ds/e1-1/{circuit}@mg" }`),
    inside("mediaGateways"),

    "## Trunks",
    "Each entry of `trunks` is a named group of circuits that use one signalling system, or a SIP neighbour. It has the keys of every trunk, and those of its system.",
    "### Keys of every trunk",
    yaml(`
trunks:
  paris:
    signalling: isup
    link: stp
    pointCode: 200
    circuits: "1-15,17-31"
    countryCode: "33"
    incoming: { strip: 1, nature: national }
    rtp: { local: "192.0.2.10:42000", remote: "192.0.2.20:16384" }
    announcements: { 1: unallocated.wav, called-barred: barred.wav }`),
    ownKeys(linkedTrunkKeys),
    `A party's national number is sent as an international one, unless the trunk's \`countryCode\` is that of its country. See
[Numbers and countries](crossing.md#numbers-and-countries), [Routing](../guides/routing.md) and [Speech](../guides/speech.md).`,

    "### SIP",
    yaml(`
trunks:
  soft: { signalling: sip, link: sip, peer: "192.0.2.50:5060", transport: tcp, trusted: true }`),
    "A SIP trunk has no `rtp`. Its speech uses the ports of [`media`](#media).",
    trunk("sip"),

    "### Keys of ISUP and TUP trunks",
    yaml(`
trunks:
  lyon:
    signalling: isup
    link: lyon
    pointCode: 2-100-2
    circuits: "1-30"
    blocked: "29-30"
    selection: ascending`),
    ownKeys(circuitKeys, linkedTrunkKeys),
    `Where several trunks lead to one exchange, the first trunk supplies the congestion timers, the timer for an unavailable
user part, and \`reportUnequipped\`. See [ISUP and TUP](../guides/isup-tup.md).`,
    "### ISUP",
    yaml(`
trunks:
  london: { signalling: isup, link: stp, pointCode: 210, circuits: "1-30", hopCounter: 20, timers: { T7: 30s } }`),
    "The timers have the numbers of Q.764 Table A.1.",
    trunk("isup", circuitKeys),
    "### TUP",
    yaml(`
trunks:
  athens: { signalling: tup, link: stp, pointCode: 300, circuits: "1-30", timers: { T2: 30s, answer: 3min } }`),
    `The timers have the numbers of Q.724, which differ from ISUP's. Those with names have no number there. MGB, HGB and SGB
block a group for maintenance, a hardware failure and a software fault; MGU, HGU and SGU unblock it.`,
    trunk("tup", circuitKeys),

    "### Keys of R2 and No. 5 trunks",
    yaml(`
trunks:
  lima:
    signalling: r2
    circuits: "1-15,17-31"
    tones: inband
    rtp: { local: "192.0.2.10:40000", remote: "192.0.2.30:16384" }`),
    ownKeys(casKeys, linkedTrunkKeys),
    "See [R2 and No. 5](../guides/r2-no5.md).",
    "### R2",
    yaml(`
trunks:
  recife:
    signalling: r2
    variant: brazil
    circuits: "1-15,17-31"
    countryCode: "55"
    doubleAnswer: true
    lineCodes: { blocking: "1101" }
    rtp: { local: "192.0.2.10:40100", remote: "192.0.2.31:16384" }`),
    trunk("r2", casKeys),
    "### No. 5",
    yaml(`
trunks:
  apia:
    signalling: no5
    circuits: "1-12"
    satellite: true
    echoControl: true
    rtp: { local: "192.0.2.10:41000", remote: "192.0.2.40:16384" }`),
    trunk("no5", casKeys),

    "### Inmarsat-B",
    yaml(`
trunks:
  ships: { signalling: inmarsat-b, link: coast, circuits: "1-8", serviceCodes: { "39": "442079460999" } }`),
    "See [Inmarsat-B](../guides/inmarsat-b.md). The ships themselves are listed under the top-level key `ships`.",
    trunk("inmarsat-b"),

    "### Mobile",
    yaml(`
trunks:
  mobiles:
    signalling: mobile
    link: radio
    emergency: "33199000112"
    cells:
      harbour: { channels: "1-7", identity: 001-01-1-11, neighbours: [market, quarry] }
      market: { channels: "8-14", identity: 001-01-1-12, neighbours: harbour }
    mscs:
      - { title: "33699000002", cells: { quarry: 001-01-3-31 } }`),
    `A mobile trunk makes the gateway a [mobile switching centre](../guides/msc.md) (MSC). A gateway has at most one, and it
needs a \`vlr\`. The trunk has no \`circuits\` key: its circuits are the channels of its cells. A cell behind a
[BSC](../guides/gsm-network.md) has no channels here, since the BSC owns them. In a handover, MSC-A is the MSC where the call began,
and MSC-B the one that the mobile has moved to. Q.1002 and Q.1005 give their timers no values, so those defaults are this project's.`,
    trunk("mobile"),

    "## Routes",
    yaml(`
routes:
  - { prefix: "33", length: 11, trunk: [paris, lyon] }
  - { prefix: "336", length: 11, interrogate: home }
  - { prefix: "336991", length: 11, trunk: mobiles }
  - { prefix: "44", length: "11-12", from: paris, trunk: london, tariff: europe }
  - { prefix: "1900", barred: true }`),
    `Each route has exactly one of \`trunk\`, \`interrogate\`, \`barred\` and \`unallocated\`. The route with the longest matching
prefix wins. Among routes with the same prefix, one with \`from\` wins, and then one with \`nature\`.`,
    `The gateway routes a call as soon as the number has the greatest \`length\` of its route. With fewer digits, it waits for the
end-of-pulsing signal (ST), or else 4 s (T10 on ISUP) after the last digit. That wait adds to the post-dial delay. A number that is too
short or too long is refused with cause 28, and one that matches no route with cause 3. See [Routing](../guides/routing.md).`,
    inside("routes"),

    "## Translations",
    `A trunk or a route names one of these lists of rules. See [Dial plan](../guides/dial-plan.md).`,
    inside("translations"),

    "## Screening",
    "Rules that refuse or allow a call by its numbers. See [Dial plan](../guides/dial-plan.md).",
    inside("screening"),

    "## Portability",
    `A route's \`portability\` names one of these look-ups. See [Number portability](../guides/portability.md).`,
    inside("portability"),

    "## Global titles",
    yaml(`
titles:
  - { prefix: "336", link: stp, pointCode: 400 }
  - { prefix: "336", link: stp, pointCode: 401 }
  - { prefix: "447700", link: stp, pointCode: 410, operations: [updateLocation, sendAuthenticationInfo] }`),
    `The entry with the longest matching prefix wins. Entries with the same prefix are tried in order: the next is used when a
point code is unavailable, has the subsystem prohibited, or returns the message. The gateway's registers accept a dialogue only
from a title that is listed here, on one of that entry's links.`,
    inside("titles"),

    "## HLRs",
    "Each entry of `hlrs` is a named HLR that a route can `interrogate`. Its `type` decides its other keys. See [HLR interrogation](../guides/hlr-interrogation.md).",
    "### An HLR reached over MAP",
    yaml(`
hlrs:
  home: { type: map, timeout: 20s }`),
    ownKeys(hlrTypes.map.shape),
    "### The gateway's own HLR",
    yaml(`
hlrs:
  own: { type: local }`),
    ownKeys(hlrTypes.local.shape),
    "### Osmocom's HLR",
    yaml(`
hlrs:
  osmo: { type: osmo-hlr, connect: "127.0.0.1:4259", mscs: { MSC-00-00-00-00-00-00: paris } }`),
    ownKeys(hlrTypes["osmo-hlr"].shape),
    `With osmo-hlr, an unknown subscriber gives cause 1, a purged or unregistered one cause 20, and one without circuit-switched
access cause 21. An MSC that \`mscs\` does not list gives cause 111.`,

    "## VLR",
    yaml(`
vlr:
  link: radio
  areas: { "001-01-1": [harbour, market] }
  roamingNumbers: "33699100000-33699100999"
  networks:
    - { imsi: "00102", title: "447700" }`),
    "See [Location registers](../guides/registers.md).",
    inside("vlr"),

    "## Equipment register",
    yaml(`eir: { black: ["35209900176148"], grey: "352099", others: white }`),
    inside("eir"),

    "## Ships",
    yaml(`
ships:
  - { number: "323456710", ses: "0A1B2C", terminal: "01" }
  - { number: "323456720", ses: "0A1B2D", terminal: "01", barred: true }`),
    inside("ships"),
    `\`ships\` may instead be the path of a CSV file whose columns have these names. The file may have title rows, semicolons or tabs
as separators, and headings in any case. If a spreadsheet has dropped leading zeros, \`ses\` is padded to six digits and \`terminal\` to two.`,
  );
}
