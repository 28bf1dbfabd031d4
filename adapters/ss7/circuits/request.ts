/** A supervision message that is repeated until it is acknowledged (Q.764 2.9.4, Q.724 §6.4.4). */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { Cancellable, LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Circuit } from "./circuit.js";
import type { Messages, RequestTimers } from "./dialect.js";

type State = "held" | "sent" | "overdue" | "done";
type Inputs = Record<"reachable" | "unreachable" | "finish", undefined>;

const finish = (): State => "done";
const hold = (): State => "held";

export const supervisionRequestStates: StateTable<SupervisionRequest, State, Inputs, keyof RequestTimers> = {
  // The request is held for as long as the far end cannot be reached.
  held: {
    initial: true,
    stable: true,
    to: ["sent", "done"],
    on: { finish, reachable: (request) => request.transmit("sent") },
  },
  sent: {
    timers: ["repeat", "alarm"],
    to: ["held", "overdue", "done"],
    on: {
      finish,
      unreachable: hold,
      repeat: (request) => {
        if (request.alarmAt === "repeat") request.raiseAlarm();
        request.start("repeat");
        return request.transmit(undefined);
      },
      alarm: (request) => request.transmit("overdue"),
    },
  },
  overdue: {
    timers: ["slow"],
    to: ["held", "done"],
    on: { finish, unreachable: hold, slow: (request) => request.transmit("overdue") },
  },
  done: { to: [], on: {} },
};

export class SupervisionRequest extends Machine<State, Inputs, keyof RequestTimers> {
  /** The circuits that the far end has yet to acknowledge. */
  readonly unacknowledged: Set<Circuit>;
  readonly first: Circuit;
  private alarm: Cancellable | undefined;

  constructor(
    private readonly alarmName: string,
    circuits: CircuitRange,
    private readonly timers: RequestTimers,
    private readonly write: (marked: number[]) => Messages,
    /** The timer whose first expiry raises the alarm. */
    readonly alarmAt: "repeat" | "alarm" = "alarm",
  ) {
    super(circuits[0].runtime, supervisionRequestStates, "held");
    this.first = circuits[0];
    this.unacknowledged = new Set(circuits);
    if (this.first.trunk.destination.available) this.handle("reachable", undefined);
  }

  describe(): LogFields {
    return { trunk: this.first.trunk.name, circuit: this.first.cic, circuits: this.unacknowledged.size };
  }

  /** Stops waiting for the circuit, and returns whether it was awaited. The request ends with its last circuit. */
  remove(circuit: Circuit): boolean {
    const wasWaiting = this.unacknowledged.delete(circuit);
    if (this.unacknowledged.size === 0) this.handle("finish", undefined);
    return wasWaiting;
  }

  /** Sends the message for the circuits that are still unacknowledged, and returns `next`. */
  transmit<Next extends State | undefined>(next: Next): Next {
    this.first.send(this.write([...this.unacknowledged].map(({ cic }) => cic)));
    return next;
  }

  raiseAlarm(): void {
    this.alarm ??= this.runtime.monitor.alarm(this.alarmName, this);
  }

  protected duration(timer: keyof RequestTimers): Milliseconds {
    return this.timers[timer];
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): State {
    return "overdue";
  }

  protected override entered(): void {
    if (this.state === "overdue") this.raiseAlarm();
    if (this.state === "done") this.alarm?.cancel();
  }
}

/** Circuits of one trunk with consecutive CICs, which one group message can address. */
export type CircuitRange = readonly [Circuit, ...Circuit[]];

/** Q.763 §3.43: a group message acts on at most 32 circuits. */
export const MAX_GROUP = 32;

/** Sorts the circuits into as few ranges as group messages allow. */
export function consecutiveRanges(circuits: readonly Circuit[]): CircuitRange[] {
  const ranges: [Circuit, ...Circuit[]][] = [];
  for (const circuit of [...new Set(circuits)].sort((a, b) => a.cic - b.cic)) {
    const range = ranges.at(-1);
    const follows = range && range[0].trunk === circuit.trunk && range[0].cic + range.length === circuit.cic;
    if (follows && range.length < MAX_GROUP) range.push(circuit);
    else ranges.push([circuit]);
  }
  return ranges;
}
