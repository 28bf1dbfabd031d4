/** The continuity check of a call, and the recheck of a circuit that failed it: Q.764 2.1.8, Q.724 §7. */
import type { Circuit } from "./circuit.js";
import { clear } from "./clearing.js";
import type { CircuitState } from "./states.js";

/** Handles the result of a check (COT or CCF) on a call that the far end set up. */
export function continuityReported(circuit: Circuit, passed: boolean): CircuitState | undefined {
  if (!circuit.running("continuityReport")) return undefined;
  circuit.stop("continuityReport");
  circuit.loop(false);
  if (passed) {
    circuit.emit({ kind: "continuity" });
    return undefined;
  }
  circuit.abandon("continuity-failed");
  return "awaitCheckRequest";
}

export function checkPassed(circuit: Circuit): CircuitState {
  circuit.signal("COT");
  return "awaitAcm";
}

export function checkFailed(circuit: Circuit): CircuitState {
  circuit.signal("CCF");
  circuit.abandon("continuity-failed");
  const again = circuit.state === "rechecking";
  if (again) circuit.raiseAlarm("continuity-failed");
  circuit.start(again ? "laterRecheck" : "firstRecheck");
  return "awaitRecheck";
}

const passedTests = new WeakSet<Circuit>();

/** Whether the circuit's last test call passed. */
export const passedItsTest = (circuit: Circuit): boolean => passedTests.has(circuit);

/** Starts a test call: CCR asks the far end to loop the circuit. */
export function requestCheck(circuit: Circuit): CircuitState {
  passedTests.delete(circuit);
  circuit.signal("CCR");
  circuit.checkTone(true);
  return "rechecking";
}

export function testPassed(circuit: Circuit): CircuitState {
  passedTests.add(circuit);
  return endCheck(circuit);
}

/** A test call that passes ends with a release, not with COT. */
export function endCheck(circuit: Circuit): CircuitState {
  return clear(circuit, circuit.failure("test-complete"));
}

/** Handles CCR. Where the speech is wired through, the twin asks the next exchange to close the loop. */
export function closeLoop(circuit: Circuit): CircuitState {
  circuit.loop(true);
  circuit.twin?.post("lendLoop", undefined);
  return "looped";
}
