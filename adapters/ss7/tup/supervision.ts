import { blockingSignalsOf } from "../circuits/blocking-signals.js";

/** Q.723 §3.9 and §3.10. */
export const blockingSignals = blockingSignalsOf(["BLO", "BLA", "UBL", "UBA"], {
  maintenance: ["MGB", "MBA", "MGU", "MUA"],
  hardware: ["HGB", "HBA", "HGU", "HUA"],
  software: ["SGB", "SBA", "SGU", "SUA"],
});
