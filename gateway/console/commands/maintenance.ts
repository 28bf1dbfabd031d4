/** Console commands that run a maintenance procedure on circuits, and say how far it has got. */
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { circuitNumbers, scalar } from "../../../adapters/common/settings/values.js";
import type { CircuitView, Outcome, Procedure, Trunk } from "../../../adapters/contracts/leg.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { type Command, type ConsoleContext, command, named, Refusal } from "../command.js";
import { trunkName } from "./arguments.js";
import { rangesOf } from "./circuits.js";

/** A reply waits this long for the far end, which is longer than a round trip over a satellite. */
const PATIENCE: Milliseconds = 1000;
const POLL: Milliseconds = 20;

const ALL = "all";
const numbers = circuitNumbers(65_535);

/** Circuit numbers, or `all`. */
const circuitChoice = z.union([scalar, z.array(scalar)]).transform((typed, context) => {
  if (typed === ALL) return ALL;
  const { data, error } = numbers.safeParse(typed);
  for (const { message } of error?.issues ?? []) context.addIssue({ code: "custom", message });
  return data as number[];
});
const chosenCircuits = circuitChoice.describe(
  "the circuits to act on, or `all` for the whole trunk, which is the only choice on a SIP trunk",
);
const circuitsOrAll = circuitChoice
  .prefault(ALL)
  .describe("the circuits to act on; without them, the whole trunk, which is the only choice on a SIP trunk");

export interface ProcedureReply extends CircuitView {
  readonly pending: boolean;
  readonly result: Outcome["result"];
  readonly detail: string | null;
}

function repliesFor(trunk: Trunk, procedure: Procedure, chosen: ReadonlySet<number>): ProcedureReply[] {
  return trunk
    .view()
    .filter(({ circuit }) => chosen.has(circuit))
    .map((view) => {
      const { result = "done", detail = null } = trunk.maintenance.outcomeOf?.(procedure, view.circuit) ?? {};
      return { ...view, pending: result === "pending", result, detail };
    });
}

async function awaitFarEnd(trunk: Trunk, procedure: Procedure, circuits: number[]): Promise<ProcedureReply[]> {
  const chosen = new Set(circuits);
  const deadline = performance.now() + PATIENCE;
  for (;;) {
    const replies = repliesFor(trunk, procedure, chosen);
    if (!trunk.reachable || performance.now() >= deadline || !replies.some(({ pending }) => pending)) return replies;
    await sleep(POLL);
  }
}

type Run = (circuits: number[]) => void | Promise<void>;

const OUTCOMES =
  "The reply waits up to 1 s for the far end. Each circuit's `result` is then `done`, `pending` or `failed`, and `detail` says more.";

/** A command that runs a procedure on some circuits, if the trunk's system has that procedure. */
const maintenanceCommand = (
  procedure: Procedure,
  { summary, details }: Pick<Command, "summary" | "details">,
  choice: typeof chosenCircuits | typeof circuitsOrAll,
  runnerOf: (trunk: Trunk, context: ConsoleContext) => Run | undefined,
) =>
  command({
    method: "POST",
    path: `/trunks/{trunk}/${procedure}`,
    summary,
    details: details ? `${details} ${OUTCOMES}` : OUTCOMES,
    input: { trunk: trunkName, circuits: choice },
    positional: ["circuits"],
    async run({ trunk: name, circuits: choice }, context) {
      const trunk = named("trunk", name, context.gateway.office.trunks);
      const own = new Set(trunk.view().map(({ circuit }) => circuit));
      const circuits = choice === ALL ? [...own] : choice;
      const unknown = circuits.find((circuit) => !own.has(circuit));
      const run = runnerOf(trunk, context);
      if (unknown !== undefined) throw new Refusal(404, `trunk "${name}" has no circuit ${unknown}`);
      if (!run) throw new Refusal(409, `${trunk.system} has no such procedure`);
      await run(circuits);
      return awaitFarEnd(trunk, procedure, circuits);
    },
    outcomeOf: (replies: ProcedureReply[]) =>
      ["failed", "pending"].find((worst) => replies.some(({ result }) => result === worst)) ?? "done",
  });

const setBlocked =
  (blocked: boolean) =>
  ({ name, sessions }: Trunk, { orders }: ConsoleContext): Run =>
  (circuits) =>
    sessions ? orders.give("trunk-blocked", name, blocked) : orders.give("circuit-blocked", name, blocked, circuits);

/** A query or a check is sent once, so it cannot wait for the far end as a blocking or a reset does. */
function requireReachable({ name, reachable }: Trunk): void {
  if (!reachable) throw new Refusal(409, `the far end of trunk "${name}" cannot be reached`);
}

function requireIdle(trunk: Trunk, circuits: readonly number[]): void {
  const chosen = new Set(circuits);
  const taken = trunk.view().filter(({ circuit, state }) => chosen.has(circuit) && state !== "idle");
  if (taken.length === 0) return;
  const listed = rangesOf(taken.map(({ circuit }) => circuit));
  throw new Refusal(409, `no check was made, because these circuits of trunk "${trunk.name}" are not idle: ${listed}`);
}

export const maintenanceCommands = {
  block: maintenanceCommand(
    "block",
    {
      summary: "block circuits, or a whole trunk",
      details:
        "Calls in progress go on, and a mobile's call moves to another channel of its cell. The blocking outlasts a restart and a takeover.",
    },
    circuitsOrAll,
    setBlocked(true),
  ),
  unblock: maintenanceCommand(
    "unblock",
    { summary: "unblock circuits, or a whole trunk" },
    circuitsOrAll,
    setBlocked(false),
  ),
  reset: maintenanceCommand(
    "reset",
    { summary: "reset circuits, which ends their calls" },
    chosenCircuits,
    ({ maintenance, sessions }) => (sessions ? () => sessions.reset() : maintenance.reset),
  ),
  query: maintenanceCommand(
    "query",
    {
      summary: "compare the state of ISUP circuits with the far exchange's",
      details: "A circuit whose call state differs is reset, and a difference in blocking is corrected.",
    },
    chosenCircuits,
    (trunk) => {
      const { query } = trunk.maintenance;
      if (!query) return undefined;
      return (circuits) => {
        requireReachable(trunk);
        query(circuits);
      };
    },
  ),
  "check-continuity": maintenanceCommand(
    "check-continuity",
    {
      summary: "make a continuity test call on idle ISUP or TUP circuits",
      details: "It is refused if any of the circuits is not idle.",
    },
    chosenCircuits,
    (trunk) => {
      const { checkContinuity } = trunk.maintenance;
      if (!checkContinuity) return undefined;
      return (circuits) => {
        requireReachable(trunk);
        requireIdle(trunk, circuits);
        for (const circuit of circuits) checkContinuity(circuit);
      };
    },
  ),
};
