/** What a call's trace is told. It keeps the bytes, and nothing reads them until someone looks. */
import type { Relation } from "./mtp.js";

/** Whom a message is exchanged with, and how it is to be read. */
export interface Wire {
  /** The trunk or the HLR. */
  readonly name: string;
  /** `json` is a line of our own links. `tone` is a signal inside a circuit, written as "KIND CODE NAME". */
  readonly format: "isup" | "tup" | "sccp" | "json" | "tone";
  readonly relation?: Relation;
}

export interface Tracer {
  /** `wire` is best the same object each time. The message is copied. */
  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void;
}
