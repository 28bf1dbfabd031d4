/** Puts SCCP messages into the trace of the call that they belong to. */
import type { Destination } from "../../contracts/mtp.js";
import type { Tracer, Wire } from "../../contracts/trace.js";
import type { Tap } from "./sccp.js";

/** Returns a function that makes a tap for each call. The trace shows the far end as `name`. */
export function tapsFor(name: string): (tracer: Tracer | undefined) => Tap {
  const wires = new Map<Destination, Wire>();
  return (tracer) => (sent, bytes, relation) => {
    const wire = wires.get(relation) ?? { name, format: "sccp", relation };
    wires.set(relation, wire);
    tracer?.traced(wire, 0, sent, bytes);
  };
}
