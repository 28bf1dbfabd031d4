/** Recovery after a restart or failover: resumes or ends the calls that the previous process left in the store. */
import type { CallPort, LeftLeg, Leg } from "../../adapters/contracts/leg.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { Checkpoint, SavedCalls } from "../../adapters/contracts/store.js";
import { Call } from "./call.js";
import { callStates } from "./states.js";
import type { Switchboard } from "./switchboard.js";
import { lastProven } from "./takeover-gap.js";

type NamedLeg = LeftLeg & { readonly trunk: string };

/** A checkpoint's incoming and outgoing leg, each with the name of its trunk. */
export function legsOf({ record, resumable, legs }: Checkpoint): [from: NamedLeg, to: NamedLeg] {
  const clearedBack = resumable?.callerToldOfClearBack ?? false;
  return [
    { trunk: record.from, circuit: record.fromCircuit ?? undefined, clearedBack, saved: legs?.[0] ?? undefined },
    {
      trunk: record.to ?? "",
      circuit: record.toCircuit ?? undefined,
      clearedBack: false,
      saved: legs?.[1] ?? undefined,
    },
  ];
}

/** Returns false if the call cannot go on: it was not answered, or its trunks cannot give it what it had. */
function resume(switchboard: Switchboard, checkpoint: Checkpoint, seen: WallTime): boolean {
  const { record, resumable } = checkpoint;
  const [caller, called] = legsOf(checkpoint);
  const from = switchboard.trunk(caller.trunk)?.recovery;
  const to = switchboard.trunk(called.trunk)?.recovery;
  if (!resumable || switchboard.calls.has(record.call)) return false;
  if (!from?.accepts(caller) || !to?.accepts(called)) return false;
  const { trunkIdentities: saved, timers } = resumable;
  if (saved && (saved[0] !== from.identity || saved[1] !== to.identity)) return false;

  const open = (leg: Leg): CallPort => new Call(callStates, switchboard, record.call, leg, record.run);
  const { call } = from.resume(caller, open) as Leg & { call: Call };
  call.cdr.restore(record, seen);
  switchboard.reopen(call);
  call.handle("recovered", { called: to.resume(called, () => call), timers });
  // The checkpoint must be dated by the same clock as the heartbeats that follow it.
  if (call.cdr.redated) call.changed();
  return true;
}

/** Resumes the answered calls, before any link is up. Returns the calls that are cut off, whose legs will be ended. */
export function resumeCalls(switchboard: Switchboard, { checkpoints, seen }: SavedCalls): SavedCalls {
  // Of two calls on one circuit, the older has ended.
  const newestFirst = checkpoints.toSorted(({ record: a }, { record: b }) => b.started - a.started || b.call - a.call);
  const cutOff = newestFirst.filter((checkpoint) => !resume(switchboard, checkpoint, seen));
  for (const leg of cutOff.flatMap(legsOf)) switchboard.trunk(leg.trunk)?.recovery?.abandon(leg);
  const counts = { kept: checkpoints.length - cutOff.length, cleared: cutOff.length };
  if (checkpoints.length > 0) switchboard.runtime.monitor.log("info", "calls recovered", { describe: () => counts });
  return { checkpoints: cutOff, seen };
}

/** Writes the records of calls that were cut off. Each ends when its process was last known to be alive. */
export function recordCutOff(switchboard: Switchboard, { checkpoints, seen }: SavedCalls): void {
  for (const { record } of checkpoints) {
    // The call had been released, and its record was waiting for the counts of a media gateway.
    if (record.cause !== 0) {
      switchboard.journal.record(record);
      continue;
    }
    const { cause, location, reason } = switchboard.failure("restart", undefined);
    const ended = lastProven(record, seen);
    const extended = (airtime: number | null): number | null => airtime && airtime + ended - record.ended;
    const airtimes = { fromAirtime: extended(record.fromAirtime), toAirtime: extended(record.toAirtime) };
    switchboard.journal.record({ ...record, ...airtimes, ended, cause, location, reason });
  }
}
