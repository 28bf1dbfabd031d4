/** A day of a transit carrier's calls: customer a, and suppliers b (ISUP) and t (TUP). */
import { bench, merge, standard } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { crossoffice } from "../../support/processes.js";
import { answers, hangsUp, isCleared, rings } from "../../support/steps.js";
import { opened, write } from "./stored.js";

export const UK = "442079460123";
export const GREECE = "302100000123";

export const carrier = {
  node: { name: "paris" },
  trunks: { b: { tariff: "b-gold" }, t: { tariff: "t-silver" } },
  routes: [
    { prefix: "44", length: 12, trunk: ["b", "t"], tariff: "uk" },
    { prefix: "30", length: 12, trunk: "t", tariff: "greece" },
  ],
};

/**
 * Plays one call. `overflow` is the time after which b refuses it, `delay` the time that the last supplier takes to ring,
 * and `end` is "busy", "abandoned", "congested", "barred" or the time from answer to release.
 */
export function play({ a, b, t, clock }, { called, overflow, delay = 0, end, ...fields }) {
  a.sends("IAM", { called, ...fields });
  if (end === "barred") return isCleared(a);
  const supplier = called === UK && overflow === undefined ? b : t;
  if (overflow !== undefined) {
    b.receives("IAM");
    clock.advance(overflow);
    b.sends("REL", { cause: 34, location: 4 });
    b.receives("RLC");
  }
  supplier.receives(supplier === t && fields.calling ? "IAI" : "IAM");
  clock.advance(delay);
  if (end === "busy" || end === "congested") {
    supplier.sends(end === "busy" ? "SSB" : "NNC");
    isCleared(supplier);
    return isCleared(a);
  }
  rings(a, supplier);
  clock.advance(4000);
  if (end !== "abandoned") {
    answers(a, supplier);
    clock.advance(end);
  }
  hangsUp(a, supplier);
}

/** A configuration file for `store`, and a function that runs a command with it. */
export function commandsFor(store, { routes, ...changes } = carrier) {
  const kept = standard.routes.filter(({ prefix }) => !routes.some((route) => route.prefix === prefix));
  const written = { ...merge(standard, changes), routes: [...kept, ...routes], store };
  const file = folderWith({ "gateway.yaml": written })("gateway.yaml");
  const run = (line) => crossoffice(...line.split(" "), "--config", file);
  async function rows(line) {
    const { stdout, stderr, status } = await run(line);
    if (status !== 0) throw new Error(stderr);
    return stdout.split("\n").filter(Boolean).map(JSON.parse);
  }
  return { run, rows };
}

/** Plays the calls, each at its `at` if it has one, and stores their records. */
export async function storedCalls(calls, store = folderWith()("store.db"), more = () => undefined) {
  const parties = await bench(carrier);
  for (const { at, ...call } of calls) {
    if (at) parties.clock.advance(at - parties.clock.now());
    play(parties, call);
  }
  more(parties);
  await write(await opened(store), parties.records);
  return { ...parties, store, ...commandsFor(store) };
}
