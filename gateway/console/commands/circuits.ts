/** Console commands about trunks and their circuits. */
import { countStatuses } from "../../../adapters/common/circuit/circuit-view.js";
import { circuitNumbers } from "../../../adapters/common/settings/values.js";
import type { CircuitView, Trunk } from "../../../adapters/contracts/leg.js";
import { command, named } from "../command.js";
import { trunkName } from "./arguments.js";

/** Writes ascending circuit numbers as ranges, such as "1-15,17-31". */
export function rangesOf(numbers: readonly number[]): string {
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
    blockedHere: rangesOf(circuits.filter(({ blockedHere }) => blockedHere).map(({ circuit }) => circuit)),
    blockedThere: rangesOf(circuits.filter(({ blockedThere }) => blockedThere).map(({ circuit }) => circuit)),
    // The channels of a BSC's cells are no circuits of the trunk.
    ...(trunk.cells && { busy: trunk.cells.view().reduce((sum, { busy }) => sum + busy, 0) }),
    ...(sessions && { busy: sessions.calls, blocked: sessions.blocked }),
  };
}

export const circuitCommands = {
  trunks: command({
    method: "GET",
    path: "/trunks",
    summary: "list the trunks, with the state of their circuits",
    details:
      "The `grid` has one letter for each circuit: `i` idle, `b` busy, `h` blocked here, `t` blocked by the far end, and `u` unavailable for another reason. `blockedHere` and `blockedThere` list the blocked circuits, busy ones too. A SIP trunk has no circuits: `busy` counts its calls, and `blocked` says whether an operator has blocked it.",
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
};
