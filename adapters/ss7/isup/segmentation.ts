/** Simple segmentation (Q.764 2.1.12): a message too long for MTP is followed by SGM. */

import type { Parameter } from "../../common/codec/pointers.js";
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { encodeIsup, find, type IsupMessage, type IsupType, octetOf, put } from "./codec.js";
import { Code } from "./parameters.js";

/** The simple segmentation indicator: bit C of the optional forward and backward call indicators. */
const MORE_FOLLOWS = 0x04;

/** The message types that can be segmented, each with the parameter that holds its segmentation indicator. */
const indicatorOf: Partial<Record<IsupType | "unknown", number>> = {
  IAM: Code.optionalForwardIndicators,
  ACM: Code.optionalBackwardIndicators,
  CPG: Code.optionalBackwardIndicators,
  ANM: Code.optionalBackwardIndicators,
  CON: Code.optionalBackwardIndicators,
};

export const segmentableParameters: ReadonlySet<number> = new Set([
  Code.userToUserInformation,
  Code.genericDigits,
  Code.genericNotification,
  Code.genericNumber,
  Code.accessTransport,
]);

/** Q.763 §3.33: an exchange that does not know SGM passes it on, or else discards it. */
const sgmCompatibility: Parameter = { code: Code.messageCompatibility, value: Buffer.of(0x90) };

/** Encodes a message, with an SGM if it is longer than `limit` octets. Parameters that fit in neither are dropped. */
export function encodeSegmented(cic: number, type: IsupType, parameters: Parameter[], limit: number): Buffer[] {
  const whole = encodeIsup(cic, type, parameters);
  const indicator = indicatorOf[type];
  if (whole.length <= limit || indicator === undefined) return [whole];
  const moved = parameters.filter(({ code }) => segmentableParameters.has(code));
  if (moved.length === 0) return [whole];
  const kept = parameters.filter(({ code }) => !segmentableParameters.has(code));
  put(kept, indicator, Buffer.of(octetOf(kept, indicator) | MORE_FOLLOWS));
  const second = [...moved, sgmCompatibility];
  while (encodeIsup(cic, "SGM", second).length > limit) second.splice(-2, 1);
  return [encodeIsup(cic, type, kept), encodeIsup(cic, "SGM", second)];
}

export function awaitsSegment({ type, parameters }: IsupMessage): boolean {
  const indicator = indicatorOf[type];
  return indicator !== undefined && (octetOf(parameters, indicator) & MORE_FOLLOWS) !== 0;
}

type State = "waiting" | "done";
type Inputs = { next: IsupMessage; drop: undefined };

/** The messages that do not end the wait for SGM. GRS drops the first segment instead. */
const unrelated = new Set(["BLO", "BLA", "UBL", "UBA", "CGB", "CGBA", "CGU", "CGUA", "CQM", "CQR", "GRS"]);

export const isupReassemblyStates: StateTable<Reassembly, State, Inputs, "T34"> = {
  waiting: {
    initial: true,
    timers: ["T34"],
    to: ["done"],
    on: {
      next: (reassembly, message) => reassembly.receiveNext(message),
      T34: (reassembly) => reassembly.finish([]),
      drop: () => "done",
    },
  },
  done: { to: [], on: {} },
};

/** Holds the first segment of a message until its SGM comes, another message comes, or T34 expires. */
export class Reassembly extends Machine<State, Inputs, "T34"> {
  /** A COT that came before the SGM. It is delivered after the reassembled message. */
  private continuity: IsupMessage | undefined;

  constructor(
    runtime: Runtime,
    private readonly first: IsupMessage,
    private readonly t34: Milliseconds,
    private readonly deliver: (message: IsupMessage) => void,
  ) {
    super(runtime, isupReassemblyStates, "waiting");
    this.begin("waiting");
  }

  describe(): LogFields {
    return { circuit: this.first.cic, state: "awaitSegment" };
  }

  /** Whether the reassembly has taken the message. If it has not, the caller handles the message as usual. */
  consumes(message: IsupMessage): boolean {
    if (this.state !== "waiting" || unrelated.has(message.type)) return false;
    this.handle("next", message);
    return message.type === "SGM" || message.type === "COT";
  }

  receiveNext(message: IsupMessage): State | undefined {
    if (message.type !== "COT") return this.finish(message.type === "SGM" ? message.parameters : []);
    this.continuity = message;
    return undefined;
  }

  finish(segment: readonly Parameter[]): State {
    const parameters = [...this.first.parameters, ...segment.filter(({ code }) => code !== Code.messageCompatibility)];
    const indicator = indicatorOf[this.first.type] as number;
    const [bits = 0, ...rest] = find(parameters, indicator) ?? [];
    put(parameters, indicator, Buffer.of(bits & ~MORE_FOLLOWS, ...rest));
    this.deliver({ ...this.first, parameters });
    if (this.continuity) this.deliver(this.continuity);
    return "done";
  }

  protected duration(): Milliseconds {
    return this.t34;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): State {
    return "done";
  }
}
