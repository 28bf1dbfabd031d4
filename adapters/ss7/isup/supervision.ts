/** ISUP's blocking and unblocking messages. */
import { blockingSignalsOf } from "../circuits/blocking-signals.js";

/** A group message gives its reason in a parameter (Q.763 §3.13). */
export const blockingSignals = blockingSignalsOf(["BLO", "BLA", "UBL", "UBA"], {
  maintenance: ["CGB", "CGBA", "CGU", "CGUA"],
});
