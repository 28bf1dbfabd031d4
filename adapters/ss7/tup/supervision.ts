/** TUP's blocking and unblocking messages (Q.723 §3.9 and §3.10). */
import { blockingSignalsOf } from "../circuits/blocking-signals.js";

export const blockingSignals = blockingSignalsOf(["BLO", "BLA", "UBL", "UBA"], {
  maintenance: ["MGB", "MBA", "MGU", "MUA"],
  hardware: ["HGB", "HBA", "HGU", "HUA"],
  software: ["SGB", "SBA", "SGU", "SUA"],
});
