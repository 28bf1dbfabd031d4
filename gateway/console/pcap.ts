/** A trace as a pcap file. Only the user part's bytes were kept, so what carries them is made up around them. */
import type { RegisterCode } from "../../adapters/contracts/bearer.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import { EventCode, lineToneEvents, registerEvents, writeEvent } from "../../adapters/media/rtp/event-codes.js";
import { writePacket } from "../../adapters/media/rtp/packet.js";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { PcapWriter, type Tap } from "../capture/writer.js";
import { type Entry, entriesIn, type TraceSubject } from "../trace/trace.js";
import { readTone } from "./ladder.js";

const EVENT_TYPE = 101;

function packetOf({ kind, contents, circuit, time }: Entry, { format, relation }: Wire, sequence: number): Buffer {
  if (format === "json") return Buffer.concat([contents, Buffer.from("\n")]);
  if (format === "tone" || !relation) {
    const { kind: signalling, code: signal } = readTone(contents);
    const line =
      signalling === "abcd" ? EventCode.abcd + signal : signalling === "two-tone" ? lineToneEvents[signal] : undefined;
    const code = line ?? registerEvents[signalling as RegisterCode][signal - 1] ?? 0;
    const header = {
      marker: true,
      payloadType: EVENT_TYPE,
      sequence,
      timestamp: Math.round(8 * time),
      ssrc: Number(kind === "sent"),
    };
    return writePacket(header, writeEvent({ code, end: !line, volume: 0, duration: line ? 0 : 160 }));
  }
  const { local, remote, networkIndicator: ni, pointCodeBits } = relation;
  const [opc, dpc] = kind === "sent" ? [local, remote] : [remote, local];
  const sls = slsOf(circuit, format === "tup" ? pointCodeBits : 14);
  return encodeData({ opc, dpc, ni, sls, si: ServiceIndicator[format], data: contents });
}

export function pcapOf(trace: Buffer, subjects: readonly TraceSubject[]): Buffer {
  const pieces: Buffer[] = [];
  const writer = new PcapWriter((bytes) => pieces.push(bytes));
  const taps = new Map<number, Tap>();
  for (const entry of entriesIn(trace)) {
    if (entry.kind !== "received" && entry.kind !== "sent") continue;
    const wire = subjects[entry.subject] as Wire;
    const tap =
      taps.get(entry.subject) ?? writer.tap(wire.format === "json" ? "tcp" : wire.format === "tone" ? "udp" : "sctp");
    taps.set(entry.subject, tap);
    tap(entry.kind === "received", packetOf(entry, wire, pieces.length), entry.time);
  }
  return Buffer.concat(pieces);
}
