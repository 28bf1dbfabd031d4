/** How a protocol adds a message to a call's trace. The trace keeps the bytes, and decodes them only when it is shown. */
import type { Relation } from "./mtp.js";

/** The neighbour that a message is exchanged with, and the message's format. */
export interface Wire {
  /** The name of the trunk or the HLR. */
  readonly name: string;
  /** `json` is a line of our own links. `tone` is a signal inside a circuit, written as "KIND CODE NAME". */
  readonly format: "isup" | "tup" | "sccp" | "json" | "tone";
  readonly relation?: Relation;
}

export interface Tracer {
  /** Copies the message. Pass the same `wire` object each time, since the traces keep each distinct one for good. */
  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void;
}
