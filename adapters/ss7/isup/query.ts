/** Circuit group query (Q.764 2.8.3): each end reports its circuits' states, and the asking end mends what differs. */

import { bitFields } from "../../common/codec/bit-fields.js";
import type { Cancellable, Milliseconds } from "../../contracts/runtime.js";
import type { Circuit } from "../circuits/circuit.js";
import { Block, type Group } from "../circuits/dialect.js";
import { writeGroup } from "../circuits/range.js";
import { type CircuitRelation, rangeOf } from "../circuits/relation.js";
import { type Run, runsOf } from "../circuits/request.js";
import type { CircuitState } from "../circuits/states.js";
import { encodeIsup } from "./codec.js";
import { Code } from "./parameters.js";

/** Q.763 §3.14. With a call state of 0, `maintenance` says transient or unequipped. */
const circuitState = bitFields(1, { maintenance: [0, 2], call: [2, 2], hardware: [4, 2] });
const CallState = { other: 0, incoming: 1, outgoing: 2, idle: 3 } as const;
const UNEQUIPPED = 3;
const AUDITS = 3;
const LOCALLY = 1;
const REMOTELY = 2;

const stable: ReadonlySet<CircuitState> = new Set(["alerting", "awaitAnswer", "answered"]);

function callStateOf({ state, leg }: Circuit): number {
  if (state === "idle") return CallState.idle;
  if (!stable.has(state)) return CallState.other;
  return leg?.outgoing ? CallState.outgoing : CallState.incoming;
}

function stateOf(circuit: Circuit | undefined, relation: CircuitRelation): Buffer {
  if (!circuit) return circuitState.encode({ maintenance: UNEQUIPPED });
  const call = callStateOf(circuit);
  if (call === CallState.other || relation.blocking.inHand(circuit)) return circuitState.encode({});
  const ends = (bit: number): number =>
    (circuit.localBlocks & bit ? LOCALLY : 0) | (circuit.remoteBlocks & bit ? REMOTELY : 0);
  return circuitState.encode({ call, maintenance: ends(Block.maintenance), hardware: ends(Block.hardware) });
}

export function answerQuery(group: Group, relation: CircuitRelation): Buffer {
  return encodeIsup(group.cic, "CQR", [
    { code: Code.rangeAndStatus, value: writeGroup(group, false) },
    {
      code: Code.circuitState,
      value: Buffer.concat(rangeOf(group).map((cic) => stateOf(relation.circuit(cic), relation))),
    },
  ]);
}

interface Asked {
  readonly range: number;
  readonly timer: Cancellable;
  /** What each circuit held when we asked. One that has changed since is left alone. */
  readonly before: readonly { circuit: Circuit; leg: unknown; state: CircuitState }[];
}

export class Queries {
  private readonly asked = new Map<number, Asked>();

  constructor(private readonly relation: CircuitRelation) {}

  /** Silence keeps the calls, since many exchanges have no circuit query. */
  audit(circuits: readonly Circuit[], t28: Milliseconds, tries = AUDITS): void {
    this.ask(circuits, t28, (run) => {
      if (tries > 1)
        this.audit(
          run.filter(({ leg }) => leg?.recovered),
          t28,
          tries - 1,
        );
    });
  }

  ask(
    circuits: readonly Circuit[],
    t28: Milliseconds,
    silent = ([first]: Run): void => first.raise("query-unanswered"),
  ): void {
    for (const run of runsOf(circuits)) {
      const [first] = run;
      const group = { cic: first.cic, range: run.length - 1, marked: [] };
      const timer = first.runtime.clock.schedule(t28, () => {
        this.asked.delete(first.cic);
        silent(run);
      });
      this.asked.get(first.cic)?.timer.cancel();
      const before = run.map((circuit) => ({ circuit, leg: circuit.leg, state: circuit.state }));
      this.asked.set(first.cic, { range: group.range, timer, before });
      first.send([encodeIsup(first.cic, "CQM", [{ code: Code.rangeAndStatus, value: writeGroup(group, false) }])]);
    }
  }

  /** False for a response that matches no query. */
  answered({ cic, range }: Group, states: Buffer): boolean {
    const asked = this.asked.get(cic);
    if (asked?.range !== range || states.length <= range) return false;
    asked.timer.cancel();
    this.asked.delete(cic);
    for (const [index, { circuit, leg, state }] of asked.before.entries()) {
      circuit.lower("query-unanswered");
      if (circuit.leg === leg && circuit.state === state) this.mend(circuit, states.subarray(index));
    }
    return true;
  }

  stop(): void {
    for (const { timer } of this.asked.values()) timer.cancel();
  }

  private mend(circuit: Circuit, reported: Buffer): void {
    const { blocking } = this.relation;
    const theirs = circuitState.decode(reported);
    const ours = callStateOf(circuit);
    if (theirs.call === CallState.other) {
      if (theirs.maintenance === UNEQUIPPED) this.relation.unequipped(circuit);
      return;
    }
    if (ours === CallState.other || blocking.inHand(circuit)) return;
    const agreed =
      ours === CallState.idle ? theirs.call === ours : theirs.call === CallState.incoming + CallState.outgoing - ours;
    if (!agreed) {
      if (circuit.leg?.recovered) circuit.abandon("ended-unseen");
      circuit.handle("reset", undefined);
      return;
    }
    blocking.setRemote([circuit], false, Block.unequipped);
    for (const reason of ["maintenance", "hardware"] as const) {
      blocking.setRemote([circuit], (theirs[reason] & LOCALLY) !== 0, Block[reason]);
      const blocked = (circuit.localBlocks & Block[reason]) !== 0;
      if (blocked !== ((theirs[reason] & REMOTELY) !== 0)) blocking.request([circuit], blocked, reason);
    }
  }
}
