import { countStatuses } from "../../../adapters/common/circuit/circuit-view.js";
import { circuitNumbers, text } from "../../../adapters/common/settings/values.js";
import type { CircuitView, Maintenance, Trunk } from "../../../adapters/contracts/leg.js";
import { command, named, Refusal } from "../command.js";

/** As "1-15,17-31". */
function rangesOf(numbers: readonly number[]): string {
  const firsts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const lasts = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`)).join();
}

function letterOf({ status, blockedHere, blockedThere }: CircuitView): string {
  return status === "busy" ? "b" : blockedHere ? "h" : blockedThere ? "t" : status === "idle" ? "i" : "u";
}

function describeTrunk(trunk: Trunk) {
  const circuits = trunk.view();
  return {
    name: trunk.name,
    signalling: trunk.system,
    reachable: trunk.reachable,
    circuits: rangesOf(circuits.map(({ circuit }) => circuit)),
    ...countStatuses(circuits.map(({ status }) => status)),
    grid: circuits.map(letterOf).join(""),
  };
}

const maintain = (
  action: string,
  summary: string,
  act: (maintenance: Maintenance) => ((circuits: number[]) => void) | undefined,
) =>
  command({
    method: "POST",
    path: `/trunks/{trunk}/${action}`,
    summary,
    input: { trunk: text, circuits: circuitNumbers(65_535) },
    run({ trunk: name, circuits }, { gateway }) {
      const trunk = named("trunk", name, gateway.office.trunks);
      const own = new Set(trunk.view().map(({ circuit }) => circuit));
      const stranger = circuits.find((circuit) => !own.has(circuit));
      const perform = act(trunk.maintenance);
      if (stranger !== undefined) throw new Refusal(404, `trunk "${name}" has no circuit ${stranger}`);
      if (!perform) throw new Refusal(409, `${trunk.system} has no such procedure`);
      perform(circuits);
      const chosen = new Set(circuits);
      return trunk.view().filter(({ circuit }) => chosen.has(circuit));
    },
  });

export const circuitCommands = {
  trunks: command({
    method: "GET",
    path: "/trunks",
    summary:
      "the trunks. In `grid` each circuit is idle, busy, blocked here, blocked there, or unavailable: i, b, h, t or u",
    input: {},
    run: (_, { gateway }) => [...gateway.office.trunks.values()].map(describeTrunk),
  }),
  circuits: command({
    method: "GET",
    path: "/trunks/{trunk}/circuits",
    summary: "a trunk's circuits",
    input: { trunk: text, circuits: circuitNumbers(65_535).optional().describe('only these, such as "1-15"') },
    run({ trunk, circuits }, { gateway }) {
      const chosen = circuits && new Set(circuits);
      return named("trunk", trunk, gateway.office.trunks)
        .view()
        .filter(({ circuit }) => chosen?.has(circuit) ?? true);
    },
  }),
  block: maintain(
    "block",
    "block circuits; their calls go on, and a mobile's moves to another channel",
    ({ block }) => block,
  ),
  unblock: maintain("unblock", "unblock circuits", ({ unblock }) => unblock),
  reset: maintain("reset", "reset circuits, which ends their calls", ({ reset }) => reset),
  query: maintain(
    "query",
    "compare ISUP circuits with the far end's view, and mend what differs",
    ({ query }) => query,
  ),
  "check-continuity": maintain(
    "check-continuity",
    "make a continuity test call on idle ISUP or TUP circuits",
    ({ checkContinuity }) =>
      checkContinuity && ((circuits) => circuits.forEach((circuit) => void checkContinuity(circuit))),
  ),
};
