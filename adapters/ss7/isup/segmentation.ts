/** Simple segmentation (Q.764 2.1.12): a message too long for MTP is followed by SGM. */

import type { Parameter } from "../../common/codec/pointers.js";
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { encodeIsup, type IsupMessage, type IsupType } from "./codec.js";
import { type Draft, draftFrom } from "./draft.js";
import { Code } from "./parameters.js";

/** The simple segmentation indicator: bit C of the optional forward and backward call indicators. */
const MORE_FOLLOWS = 0x04;

/** For a type that can be segmented, the parameter that holds its segmentation indicator. */
export function indicatorOf(type: IsupMessage["type"]): number | undefined {
  if (type === "IAM") return Code.optionalForwardIndicators;
  const backward = type === "ACM" || type === "CPG" || type === "ANM" || type === "CON";
  return backward ? Code.optionalBackwardIndicators : undefined;
}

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
export function encodeSegmented(cic: number, type: IsupType, draft: Draft, limit: number): Buffer[] {
  const whole = draft.encode(cic, type);
  const indicator = indicatorOf(type);
  if (whole.length <= limit || indicator === undefined) return [whole];
  const moved = draft.parameters.filter(({ code }) => segmentableParameters.has(code));
  if (moved.length === 0) return [whole];
  for (const code of segmentableParameters) draft.remove(code);
  draft.putOctet(indicator, draft.octet(indicator) | MORE_FOLLOWS);
  const first = draft.encode(cic, type);
  const second = [...moved, sgmCompatibility];
  while (encodeIsup(cic, "SGM", second).length > limit) second.splice(-2, 1);
  return [first, encodeIsup(cic, "SGM", second)];
}

export function awaitsSegment(message: IsupMessage): boolean {
  const indicator = indicatorOf(message.type);
  return indicator !== undefined && (message.octet(indicator) & MORE_FOLLOWS) !== 0;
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
    const draft = draftFrom(this.first);
    for (const { code, value } of segment) if (code !== Code.messageCompatibility) draft.add(code, value);
    const indicator = indicatorOf(this.first.type) as number;
    const [bits = 0, ...rest] = draft.find(indicator) ?? [];
    draft.put(indicator, Buffer.of(bits & ~MORE_FOLLOWS, ...rest));
    this.deliver(draft.toMessage(this.first));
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
