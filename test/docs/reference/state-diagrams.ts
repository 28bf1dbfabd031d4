/** Generates docs/reference/state-diagrams.md. */
import { readFileSync } from "node:fs";
import { isupTimers, trunkTimersOf as isupTimersOf } from "../../../adapters/ss7/isup/settings.js";
import { tupTimers, trunkTimersOf as tupTimersOf } from "../../../adapters/ss7/tup/settings.js";
import { stateTables } from "../../support/state-tables.js";
import { blocks, code, fenced, listed, page, table } from "./markdown.js";

/** The page's order, and each folder's name in the titles. */
const AREAS = [
  ["gateway/call/", "Call control"],
  ["adapters/ss7/circuits/", "ISUP and TUP"],
  ["adapters/ss7/isup/", "ISUP"],
  ["adapters/ss7/m3ua/", "M3UA"],
  ["adapters/sip/", "SIP"],
  ["adapters/cas/r2/", "R2"],
  ["adapters/cas/no5/", "No. 5"],
  ["adapters/inmarsat-b/", "Inmarsat-B"],
  ["adapters/media/mgcp/", "MGCP"],
  ["gateway/mobile/msc/", "MSC"],
  ["adapters/gsm/dtap/", "TS 24.008"],
  ["adapters/gsm/a-interface/", "A interface"],
  ["adapters/ss7/sccp/", "SCCP"],
  ["adapters/gsm/", "MSC"],
  ["adapters/lookup/", "HLR interrogation"],
  ["adapters/transport/line-link/", "Coast station and mobile links"],
  ["", "Other"],
];

/** A state with this many arrows into it, from this share of the table, gets one arrow and a sentence instead. */
const CROWDED = { arrows: 6, share: 0.5 };

const areaOf = ({ file }) => AREAS.findIndex(([folder]) => file.startsWith(folder));

/** "R2: incoming register", from the folder and the name `r2IncomingRegisterStates`. */
function titleOf(found) {
  const words = found.name
    .replace(/States$/, "")
    .replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
    .replace(/^(r2|no5|isup|m3ua|mgcp|sccp)\b ?/, "")
    .replace(/\bmsc b\b/, "MSC-B")
    .replace(/\b(asp|map|hlr|msc|bsc|bssmap)\b/g, (acronym) => acronym.toUpperCase());
  const [, area] = AREAS[areaOf(found)];
  return area.toLowerCase().includes(words) ? area : `${area}: ${words}`;
}

/** The doc comment just above the table, or else the file's first comment. */
function commentOf({ file, name }) {
  const source = readFileSync(file, "utf8");
  const comment = String.raw`/\*\*((?:(?!\*/)[^])*)\*/`;
  const [, text = ""] =
    new RegExp(`${comment}\nexport const ${name}:`).exec(source) ?? new RegExp(comment).exec(source) ?? [];
  return text.replace(/\s*\n\s*\*?\s*/g, " ").trim();
}

/** The configuration keys of the timers that ISUP and TUP share under other names. */
function circuitTimerKeys(timer) {
  const keyIn = (specs, timersOf) =>
    timersOf({ timers: Object.fromEntries(Object.keys(specs).map((key) => [key, key])) }).circuit[timer];
  return Object.entries({ ISUP: keyIn(isupTimers, isupTimersOf), TUP: keyIn(tupTimers, tupTimersOf) })
    .filter(([, key]) => key)
    .map(([system, key]) => `${system} ${/^T\d/.test(key) ? key : code(key)}`);
}

function waitOf({ timers = [], keeps = [], supervisedBy, stable, to }, file) {
  const named = (timer) => {
    const keys = file.startsWith("adapters/ss7/circuits/") ? circuitTimerKeys(timer) : [];
    return keys.length > 0 ? `${code(timer)} (${keys.join(", ")})` : code(timer);
  };
  return [
    to?.length === 0 && "Final state.",
    stable && "May last indefinitely.",
    timers.length > 0 && `Starts ${listed(timers.map(named))}.`,
    supervisedBy && `Supervised by ${supervisedBy}.`,
    keeps.length > 0 && `Leaves ${listed(keeps.map(named))} running.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** The Mermaid diagram of a table, followed by a sentence for each group of arrows that it leaves out. */
export function diagramOf(states) {
  const names = Object.keys(states);
  const successors = (name) => states[name].to ?? [];
  const sources = (target) => names.filter((name) => successors(name).includes(target));
  const crowded = names.filter(
    (name) => sources(name).length >= Math.max(CROWDED.arrows, CROWDED.share * names.length),
  );
  const lines = names.flatMap((name) => {
    const drawn = successors(name).filter((next) => !crowded.includes(next));
    return [
      name,
      ...(states[name].initial ? [`[*] --> ${name}`] : []),
      ...drawn.map((next) => `${name} --> ${next}`),
      ...(states[name].to?.length === 0 ? [`${name} --> [*]`] : []),
    ];
  });
  if (crowded.length > 0)
    lines.push('state "many states" as manyStates', ...crowded.map((name) => `manyStates --> ${name}`));
  const explain = (target) => {
    const from = sources(target);
    const others = names.filter((name) => name !== target && !from.includes(name));
    if (others.length === 0) return `- ${code(target)} can follow every other state.`;
    if (others.length < from.length)
      return `- ${code(target)} can follow every state except ${listed(others.map(code))}.`;
    return `- ${code(target)} can follow ${listed(from.map(code))}.`;
  };
  const arrowsTouch = (name) => lines.some((line) => line.includes("-->") && line.split(" ").includes(name));
  const needed = lines.filter((line) => !names.includes(line) || !arrowsTouch(line));
  return blocks(
    fenced("mermaid", ["stateDiagram-v2", ...needed].join("\n  ")),
    crowded.length > 0 && [
      'The arrows from "many states" stand for these transitions:',
      crowded.map(explain).join("\n"),
    ],
  );
}

export async function stateDiagramsPage() {
  const tables = (await stateTables()).filter(({ states }) => states).sort((a, b) => areaOf(a) - areaOf(b));
  return page(
    "State diagrams",
    "the state tables in the source",
    `Each protocol procedure in the gateway is a table of states, and these diagrams are drawn from those tables. The state names are the ones
that the console and the log's \`state\` field show. An arrow is a change of state that a message, an event or a timer can cause. Recovery from an
internal fault is not drawn.`,
    `The table under each diagram says what limits the wait in each state: a timer that the state starts, or another part of the gateway that
supervises it. [Configuration](configuration.md) gives the timers' values.`,
    tables.map((found) => [
      `## ${titleOf(found)}`,
      `${commentOf(found)} The table is ${code(found.name)} in ${code(found.file)}.`,
      diagramOf(found.states),
      table(
        ["State", "What ends the wait"],
        Object.entries(found.states).map(([name, entry]) => [code(name), waitOf(entry, found.file)]),
      ),
    ]),
  );
}
