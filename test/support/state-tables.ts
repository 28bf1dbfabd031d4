/** Finds the product's state tables, and the faults that can be seen in a table without running it. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "../..");
const DECLARATION = /^(export )?const (\w+): StateTable</gm;

/** Every `const NAME: StateTable<…>` in the source. A table that is not exported has no `states`. */
export async function stateTables() {
  const files = ["adapters", "gateway"]
    .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((file) => `${top}/${file}`))
    .filter((file) => file.endsWith(".ts"))
    .sort();
  const tables = [];
  for (const file of files) {
    for (const [, , name] of readFileSync(join(ROOT, file), "utf8").matchAll(DECLARATION)) {
      tables.push({ file, name, states: (await import(join(ROOT, file)))[name] });
    }
  }
  return tables;
}

function reachableFrom(states, first) {
  const reached = new Set(first);
  for (const name of reached) for (const next of states[name]?.to ?? []) reached.add(next);
  return reached;
}

export function faultsOf(states) {
  const names = Object.keys(states);
  const initial = names.filter((name) => states[name].initial);
  const reached = reachableFrom(states, initial);
  const isRest = (name) => states[name]?.stable || states[name]?.to?.length === 0;
  return Object.entries(states).flatMap(([name, { to, timers = [], supervisedBy, on }]) =>
    [
      !to && "does not declare its successors",
      ...(to ?? []).map((next) => !names.includes(next) && `leads to ${next}, which is no state`),
      !reached.has(name) && "cannot be reached",
      ...timers.map((timer) => !on[timer] && `starts ${timer} and does nothing when it expires`),
      !isRest(name) && timers.length === 0 && !supervisedBy && "can wait for ever",
      ![...reachableFrom(states, [name])].some(isRest) && "leads to no stable or final state",
    ].flatMap((fault) => (fault ? [`${name} ${fault}`] : [])),
  );
}
