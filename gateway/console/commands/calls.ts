/** Console commands about calls: live calls, records, traces and test calls. */
import { wallTime } from "../../../adapters/common/runtime/wall-time.js";
import { parsed } from "../../../adapters/common/settings/values.js";
import type { CallRecord, RecordFilter } from "../../../adapters/contracts/store.js";
import type { Call } from "../../call/call.js";
import { recordFilter } from "../../records/filter.js";
import { callId, isoTime, showRecord, showRecords } from "../../records/format.js";
import { type ConsoleContext, command, Refusal } from "../command.js";
import { buildLadder } from "../ladder.js";
import { traceToPcap } from "../pcap.js";
import { limit } from "./arguments.js";
import { checkedFilter, searcherOf } from "./record-filter.js";

const id = parsed("a call's id, or its number as the log gives it", (typed) => {
  const [, run, call] = /^(?:([\da-z]{1,16})-)?(\d{1,15})$/.exec(typed) ?? [];
  return call === undefined ? undefined : { run, call: Number(call) };
}).describe("the call");
type CallId = { readonly run: string | undefined; readonly call: number };

function showCall({ id: call, state, caller, called: leg, cdr, context }: Call) {
  const { clock } = context.runtime;
  const { started, answered, to, calling, called, routed } = cdr;
  const toCircuit = leg?.circuit ?? cdr.toCircuit;
  return {
    id: callId(cdr.run, call),
    call,
    state,
    started: isoTime(wallTime(clock, started)),
    answered: answered === null ? null : isoTime(wallTime(clock, answered)),
    from: caller.trunk.name,
    fromCircuit: caller.circuit ?? null,
    to,
    toCircuit,
    calling,
    called,
    routed,
    fromCallId: caller.session?.callId ?? null,
    toCallId: cdr.toSession?.callId ?? null,
  };
}

async function search(context: ConsoleContext, filter: RecordFilter, maxRecords: number): Promise<CallRecord[]> {
  return searcherOf(context).ask("newestRecords", filter, maxRecords);
}

/** Finds the live call and its trace. Neither exists for a call that ended in an earlier process. */
function findInMemory(
  { run, call }: CallId,
  { gateway: { switchboard } }: ConsoleContext,
): { live?: Call | undefined; trace?: Buffer | undefined } {
  return run === undefined || run === switchboard.runOf(call)
    ? { live: switchboard.calls.get(call), trace: switchboard.traceOf(call) }
    : {};
}

function liveCall(wanted: CallId, context: ConsoleContext): Call {
  const { live } = findInMemory(wanted, context);
  if (!live) throw new Refusal(404, `call ${wanted.call} is not live`);
  return live;
}

export async function describeCall(wanted: CallId, context: ConsoleContext) {
  const { switchboard } = context.gateway;
  const { live, trace } = findInMemory(wanted, context);
  const key = { run: wanted.run ?? switchboard.runOf(wanted.call), call: wanted.call };
  // While the store is unavailable, a call that has a trace is still shown, without its record.
  const stored = (): Promise<CallRecord[]> =>
    search(context, key, 1).catch((error) => (trace ? [] : Promise.reject(error)));
  const record = live?.live ? undefined : (context.spool.find(key) ?? (await stored())[0]);
  if (!live && !trace && !record) throw new Refusal(404, `there is no call ${callId(key.run, key.call)}`);
  return {
    id: callId(key.run, key.call),
    live: live ? showCall(live) : null,
    record: record ? showRecord(record) : null,
    ladder: trace ? buildLadder(trace, switchboard.traces.subjects.all) : null,
  };
}

export const callCommands = {
  calls: command({
    method: "GET",
    path: "/calls",
    summary: "list the live calls, oldest first",
    input: { number: recordFilter.number, trunk: recordFilter.trunk, limit: limit(1000) },
    run({ number, trunk, limit }, { gateway: { switchboard } }) {
      const found: ReturnType<typeof showCall>[] = [];
      for (const call of switchboard.calls.values()) {
        const { calling, callingInternational, called, routed, to } = call.cdr;
        const has = (digits: string): boolean =>
          [calling, callingInternational, called, routed].some((each) => each?.includes(digits));
        if (number && !number.some(has)) continue;
        if (trunk && !trunk.some((name) => name === to || name === call.caller.trunk.name)) continue;
        if (found.push(showCall(call)) === limit) break;
      }
      return found;
    },
  }),
  records: command({
    method: "GET",
    path: "/records",
    summary: "list the records of ended calls, newest first",
    input: { ...recordFilter, limit: limit(100) },
    async run({ limit, ...given }, context) {
      const filter = await checkedFilter(given, context);
      return showRecords(await search(context, filter, limit), given.timezone);
    },
  }),
  call: command({
    method: "GET",
    path: "/calls/{id}",
    summary: "show one call, live or ended",
    details: "The reply includes the call's signalling ladder for as long as its trace is in memory.",
    input: { id },
    run: ({ id }, context) => describeCall(id, context),
  }),
  pcap: command({
    method: "GET",
    path: "/calls/{id}/pcap",
    summary: "get a call's signalling as a pcap file",
    details:
      "The file has each message of the ladder. R2 and No. 5 signals are written as RTP events, and SIP over TLS as SIP over TCP.",
    input: { id },
    run({ id }, context) {
      const { trace } = findInMemory(id, context);
      if (!trace) throw new Refusal(404, `the trace of call ${id.call} is not kept`);
      const { traces, runtime } = context.gateway.switchboard;
      return traceToPcap(trace, traces.subjects.all, runtime.clock);
    },
  }),
  release: command({
    method: "POST",
    path: "/calls/{id}/release",
    summary: "release a call towards both parties",
    details: "The release has cause 31 and the reason `operator`.",
    input: { id },
    run({ id }, context) {
      const live = liveCall(id, context);
      live.post("abort", "operator");
      return showCall(live);
    },
  }),
  malicious: command({
    method: "POST",
    path: "/calls/{id}/malicious",
    summary: "mark a live call as malicious in its record",
    input: { id },
    run({ id }, context) {
      const call = liveCall(id, context);
      if (!call.live) throw new Refusal(409, `the record of call ${id.call} has been written`);
      call.cdr.malicious = true;
      call.changed();
      return showCall(call);
    },
  }),
};
