/** An operator's procedures on ISUP and TUP circuits, and how far each has got. */
import type { Maintenance, Outcome, Procedure } from "../../contracts/leg.js";
import { lacksEndpoint } from "./blocking.js";
import type { Circuit } from "./circuit.js";
import { passedItsTest } from "./continuity.js";
import { Block } from "./dialect.js";
import type { CircuitRelation } from "./relation.js";

/** `reported` gets the far end's state of each circuit, in words. */
export type Query = (
  relation: CircuitRelation,
  circuits: readonly Circuit[],
  reported?: (circuit: Circuit, state: string) => void,
) => void;

interface MaintainedTrunk {
  readonly relation: CircuitRelation;
  readonly query: Query | undefined;
  /** A number that is not the trunk's is a RangeError. */
  circuitsOf(cics: readonly number[]): Circuit[];
  run(work: () => void): void;
}

const DONE: Outcome = { result: "done" };
const failed = (detail: string): Outcome => ({ result: "failed", detail });

function pending({ trunk }: Circuit, request: string): Outcome {
  const detail = trunk.destination.available
    ? `the far end has not answered the ${request}`
    : `the ${request} waits until the far end can be reached`;
  return { result: "pending", detail };
}

export function circuitMaintenance({ relation, query, circuitsOf, run }: MaintainedTrunk): Maintenance {
  const { blocking, groupReset } = relation;
  const reports = new WeakMap<Circuit, string>();
  const order = (cics: readonly number[], procedure: (circuits: Circuit[]) => void): void => {
    const circuits = circuitsOf(cics);
    run(() => procedure(circuits));
  };

  const outcomes: Readonly<Record<Procedure, (circuit: Circuit) => Outcome>> = {
    block(circuit) {
      if (circuit.state === "awaitGroupReset") return pending(circuit, "reset that precedes the blocking");
      return blocking.awaitsAcknowledgement(circuit) ? pending(circuit, "blocking") : DONE;
    },
    unblock(circuit) {
      if (lacksEndpoint(circuit)) return failed("it stays blocked while its endpoint is out of service");
      if (circuit.localBlocks) return failed("it stays blocked while the circuit that it is wired to is blocked");
      return blocking.awaitsAcknowledgement(circuit) ? pending(circuit, "unblocking") : DONE;
    },
    reset: (circuit) => (circuit.awaitsReset ? pending(circuit, "reset") : DONE),
    query(circuit) {
      const report = reports.get(circuit);
      return report ? { result: "done", detail: `the far end reports it ${report}` } : pending(circuit, "query");
    },
    "check-continuity"(circuit) {
      if (circuit.state === "rechecking") return pending(circuit, "check");
      if (passedItsTest(circuit)) return DONE;
      return failed(
        circuit.state === "awaitRecheck"
          ? "the check tone did not return, so the circuit is out of service until a recheck passes"
          : "a call or a reset has interrupted the check",
      );
    },
  };

  return {
    block: (cics, reason = "maintenance") => order(cics, (circuits) => blocking.command(circuits, true, reason)),
    unblock: (cics, reason = "maintenance") => order(cics, (circuits) => blocking.command(circuits, false, reason)),
    reset: (cics) => order(cics, (circuits) => groupReset.send(circuits)),
    checkContinuity: (cic) => order([cic], ([circuit]) => circuit?.handle("check", undefined)),
    query:
      query &&
      ((cics) =>
        order(cics, (circuits) => {
          for (const circuit of circuits) reports.delete(circuit);
          query(relation, circuits, (circuit, state) => reports.set(circuit, state));
        })),
    outcomeOf(procedure, cic) {
      const [circuit] = circuitsOf([cic]) as [Circuit];
      const outcome = outcomes[procedure](circuit);
      const unequipped = circuit.remoteBlocks & Block.unequipped && outcome === DONE;
      return unequipped ? failed("the far end has no such circuit") : outcome;
    },
  };
}
