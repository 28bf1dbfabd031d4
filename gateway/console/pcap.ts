/** Turns a call's trace into a pcap file. A trace holds only the user part's bytes, so the lower layers are made up. */
import { wallOffsetOf } from "../../adapters/common/runtime/wall-time.js";
import type { RegisterCode } from "../../adapters/contracts/bearer.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import type { Clock } from "../../adapters/contracts/runtime.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import { EventCode, lineToneEvents, registerEvents, writeEvent } from "../../adapters/media/rtp/event-codes.js";
import { writePacket } from "../../adapters/media/rtp/packet.js";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { PcapWriter, type Tap } from "../capture/writer.js";
import { type Entry, entriesIn, type TraceSubject } from "../trace/trace.js";
import { parseToneEntry } from "./ladder.js";

const TELEPHONE_EVENT_PAYLOAD_TYPE = 101;

/** Returns the RTP event code of a line signal, or undefined for a register signal. */
function lineEventOf(signalling: string, signal: number): number | undefined {
  if (signalling === "abcd") return EventCode.abcd + signal;
  return signalling === "two-tone" ? lineToneEvents[signal] : undefined;
}

function transportOf({ format }: Wire): "tcp" | "udp" | "sctp" {
  if (format === "json") return "tcp";
  return format === "tone" ? "udp" : "sctp";
}

/** Rebuilds the payload that carried a traced message: a JSON line, an RTP event or M3UA DATA. */
function packetOf({ kind, contents, circuit, time }: Entry, { format, relation }: Wire, sequence: number): Buffer {
  if (format === "json") return Buffer.concat([contents, Buffer.from("\n")]);
  if (format === "tone" || !relation) {
    const { kind: signalling, code: signal } = parseToneEntry(contents);
    const lineEvent = lineEventOf(signalling, signal);
    const code = lineEvent ?? registerEvents[signalling as RegisterCode][signal - 1] ?? 0;
    const header = {
      marker: true,
      payloadType: TELEPHONE_EVENT_PAYLOAD_TYPE,
      sequence,
      timestamp: Math.round(8 * time),
      ssrc: Number(kind === "sent"),
    };
    return writePacket(header, writeEvent({ code, end: !lineEvent, volume: 0, duration: lineEvent ? 0 : 160 }));
  }
  const { local, remote, networkIndicator: ni, pointCodeBits } = relation;
  const [opc, dpc] = kind === "sent" ? [local, remote] : [remote, local];
  const sls = slsOf(circuit, format === "tup" ? pointCodeBits : 14);
  return encodeData({ opc, dpc, ni, sls, si: ServiceIndicator[format], data: contents });
}

export function traceToPcap(trace: Buffer, subjects: readonly TraceSubject[], clock: Clock): Buffer {
  const chunks: Buffer[] = [];
  const writer = new PcapWriter((bytes) => chunks.push(bytes));
  const taps = new Map<number, Tap>();
  for (const entry of entriesIn(trace)) {
    if (entry.kind !== "received" && entry.kind !== "sent") continue;
    const wire = subjects[entry.subject] as Wire;
    const tap = taps.get(entry.subject) ?? writer.tap(transportOf(wire));
    taps.set(entry.subject, tap);
    tap(entry.kind === "received", packetOf(entry, wire, chunks.length), entry.time + wallOffsetOf(clock));
  }
  return Buffer.concat(chunks);
}
