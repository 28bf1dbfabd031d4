/** Turns a call's trace into a pcap file. A trace holds no lower layers, so each wire format makes up its own. */
import { wallOffsetOf } from "../../adapters/common/runtime/wall-time.js";
import type { Clock } from "../../adapters/contracts/runtime.js";
import { PcapWriter, type Tap } from "../capture/writer.js";
import { wireFormatOf } from "../decode/wire-formats.js";
import { entriesIn, type TraceSubject, tracedMessageOf } from "../trace/trace.js";

export function traceToPcap(trace: Buffer, subjects: readonly TraceSubject[], clock: Clock): Buffer {
  const chunks: Buffer[] = [];
  const writer = new PcapWriter((bytes) => chunks.push(bytes));
  const taps = new Map<number, Tap>();
  for (const entry of entriesIn(trace)) {
    if (entry.kind !== "received" && entry.kind !== "sent") continue;
    const message = tracedMessageOf(entry, subjects);
    const format = wireFormatOf(message.wire);
    const { protocol, port } = format.carrier(message.wire);
    const tap = taps.get(entry.subject) ?? writer.tap(protocol, port);
    taps.set(entry.subject, tap);
    tap(!message.sent, format.packet(message, chunks.length), entry.time + wallOffsetOf(clock));
  }
  return Buffer.concat(chunks);
}
