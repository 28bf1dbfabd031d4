/** Takes up the calls that the process before this one left in the store. */
import type { CallPort, Leg } from "../../adapters/contracts/leg.js";
import type { Checkpoint, SavedCalls } from "../../adapters/contracts/store.js";
import { Call } from "./call.js";
import type { Switchboard } from "./switchboard.js";

function resume(switchboard: Switchboard, { record, resumable }: Checkpoint, seen: number): boolean {
  const { fromCircuit, toCircuit } = record;
  const [from, to] = [switchboard.trunk(record.from), switchboard.trunk(record.to ?? "")];
  if (!resumable || fromCircuit === null || toCircuit === null || switchboard.calls.has(record.call)) return false;
  if (!from?.recovery?.isFree(fromCircuit) || !to?.recovery?.isFree(toCircuit)) return false;
  const open = (leg: Leg): CallPort => new Call(switchboard, record.call, leg, record.run);
  const { call } = from.recovery.resume(fromCircuit, resumable.callerToldOfClearBack, open) as Leg & { call: Call };
  call.cdr.restore(record, seen);
  switchboard.reopen(call);
  call.handle("recovered", { called: to.recovery.resume(toCircuit, false, () => call), timers: resumable.timers });
  return true;
}

/** Before any link is up: answered calls go on. It gives the others, whose circuits are reset. */
export function resumeCalls(switchboard: Switchboard, { checkpoints, seen }: SavedCalls): SavedCalls {
  // Of two calls on one circuit, the older has ended.
  const newestFirst = checkpoints.toSorted(({ record: a }, { record: b }) => b.started - a.started || b.call - a.call);
  const cutOff = newestFirst.filter((checkpoint) => !resume(switchboard, checkpoint, seen));
  for (const { record } of cutOff) {
    switchboard.trunk(record.from)?.recovery?.scheduleReset(record.fromCircuit ?? -1);
    switchboard.trunk(record.to ?? "")?.recovery?.scheduleReset(record.toCircuit ?? -1);
  }
  const counts = { kept: checkpoints.length - cutOff.length, cleared: cutOff.length };
  if (checkpoints.length > 0) switchboard.runtime.monitor.log("info", "calls recovered", { describe: () => counts });
  return { checkpoints: cutOff, seen };
}

/** They ended when their process was last known to be alive. */
export function recordCutOff(switchboard: Switchboard, { checkpoints, seen }: SavedCalls): void {
  for (const { record } of checkpoints) {
    const { cause, location, reason } = switchboard.failure("restart", undefined);
    const ended = Math.max(record.ended, seen);
    const untilThen = (airtime: number | null): number | null => airtime && airtime + ended - record.ended;
    const airtimes = { fromAirtime: untilThen(record.fromAirtime), toAirtime: untilThen(record.toAirtime) };
    switchboard.journal.record({ ...record, ...airtimes, ended, cause, location, reason });
  }
}
