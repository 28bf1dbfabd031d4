/** Console commands about trunks and their circuits. */
import { z } from "zod";
import { countStatuses } from "../../../adapters/common/circuit/circuit-view.js";
import { circuitNumbers, scalar, text } from "../../../adapters/common/settings/values.js";
import type { CircuitView, Trunk } from "../../../adapters/contracts/leg.js";
import { type Command, type ConsoleContext, command, named, Refusal } from "../command.js";

/** Writes ascending circuit numbers as ranges, such as "1-15,17-31". */
function rangesOf(numbers: readonly number[]): string {
  const firsts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const lasts = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join();
}

/** A circuit's letter in the `grid` of its trunk. */
function letterOf({ status, blockedHere, blockedThere }: CircuitView): string {
  if (status === "busy") return "b";
  if (blockedHere) return "h";
  if (blockedThere) return "t";
  return status === "idle" ? "i" : "u";
}

function describeTrunk(trunk: Trunk) {
  const circuits = trunk.view();
  const { sessions } = trunk;
  return {
    name: trunk.name,
    signalling: trunk.system,
    reachable: trunk.reachable,
    circuits: rangesOf(circuits.map(({ circuit }) => circuit)),
    ...countStatuses(circuits.map(({ status }) => status)),
    grid: circuits.map(letterOf).join(""),
    ...(sessions && { busy: sessions.calls, blocked: sessions.blocked }),
  };
}

const trunkName = text.describe("the trunk's name");

const ALL = "all";
const numbers = circuitNumbers(65_535);

/** Circuit numbers, or `all`. */
const circuitChoice = z
  .union([scalar, z.array(scalar)])
  .transform((typed, context) => {
    if (typed === ALL) return ALL;
    const { data, error } = numbers.safeParse(typed);
    for (const { message } of error?.issues ?? []) context.addIssue({ code: "custom", message });
    return data as number[];
  })
  .describe("the circuits to act on, or `all` for the whole trunk, which is the only choice on a SIP trunk");

/** A command that runs a maintenance procedure on some circuits, if the trunk's system has that procedure. */
const maintenanceCommand = (
  action: string,
  { summary, details }: Pick<Command, "summary" | "details">,
  procedureOf: (trunk: Trunk, context: ConsoleContext) => ((circuits: number[]) => void | Promise<void>) | undefined,
) =>
  command({
    method: "POST",
    path: `/trunks/{trunk}/${action}`,
    summary,
    details,
    input: { trunk: trunkName, circuits: circuitChoice },
    async run({ trunk: name, circuits: choice }, context) {
      const trunk = named("trunk", name, context.gateway.office.trunks);
      const own = new Set(trunk.view().map(({ circuit }) => circuit));
      const circuits = choice === ALL ? [...own] : choice;
      const unknown = circuits.find((circuit) => !own.has(circuit));
      const procedure = procedureOf(trunk, context);
      if (unknown !== undefined) throw new Refusal(404, `trunk "${name}" has no circuit ${unknown}`);
      if (!procedure) throw new Refusal(409, `${trunk.system} has no such procedure`);
      await procedure(circuits);
      const chosen = new Set(circuits);
      return trunk.view().filter(({ circuit }) => chosen.has(circuit));
    },
  });

const setBlocked =
  (blocked: boolean) =>
  ({ name, sessions }: Trunk, { orders }: ConsoleContext) =>
  (circuits: number[]): Promise<void> =>
    sessions ? orders.give("trunk-blocked", name, blocked) : orders.give("circuit-blocked", name, blocked, circuits);

export const circuitCommands = {
  trunks: command({
    method: "GET",
    path: "/trunks",
    summary: "list the trunks, with the state of their circuits",
    details:
      "The `grid` has one letter for each circuit: `i` idle, `b` busy, `h` blocked here, `t` blocked by the far end, and `u` unavailable for another reason. A SIP trunk has no circuits: `busy` counts its calls, and `blocked` says whether an operator has blocked it.",
    input: {},
    run: (_, { gateway }) => [...gateway.office.trunks.values()].map(describeTrunk),
  }),
  peers: command({
    method: "GET",
    path: "/peers",
    summary: "list the peers of the SIP trunks",
    details: "`cause` says why no call is sent to a peer.",
    input: {},
    run: (_, { gateway }) =>
      [...gateway.office.trunks.values()].flatMap(({ name, sessions }) =>
        (sessions?.viewPeers() ?? []).map(({ peer, cause }) => ({
          trunk: name,
          peer,
          up: !cause,
          cause: cause ?? null,
        })),
      ),
  }),
  circuits: command({
    method: "GET",
    path: "/trunks/{trunk}/circuits",
    summary: "list a trunk's circuits",
    input: { trunk: trunkName, circuits: circuitNumbers(65_535).optional().describe("list only these circuits") },
    run({ trunk, circuits }, { gateway }) {
      const chosen = circuits && new Set(circuits);
      return named("trunk", trunk, gateway.office.trunks)
        .view()
        .filter(({ circuit }) => chosen?.has(circuit) ?? true);
    },
  }),
  block: maintenanceCommand(
    "block",
    {
      summary: "block circuits",
      details:
        "Calls in progress go on, and a mobile's call moves to another channel of its cell. The blocking outlasts a restart and a takeover.",
    },
    setBlocked(true),
  ),
  unblock: maintenanceCommand("unblock", { summary: "unblock circuits" }, setBlocked(false)),
  reset: maintenanceCommand(
    "reset",
    { summary: "reset circuits, which ends their calls" },
    ({ maintenance, sessions }) => (sessions ? () => sessions.reset() : maintenance.reset),
  ),
  query: maintenanceCommand(
    "query",
    {
      summary: "compare the state of ISUP circuits with the far exchange's",
      details: "A circuit whose call state differs is reset, and a difference in blocking is corrected.",
    },
    ({ maintenance }) => maintenance.query,
  ),
  "check-continuity": maintenanceCommand(
    "check-continuity",
    { summary: "make a continuity test call on idle ISUP or TUP circuits" },
    ({ maintenance: { checkContinuity } }) =>
      checkContinuity && ((circuits) => circuits.forEach((circuit) => void checkContinuity(circuit))),
  ),
};
