/** Turns a call's trace into a ladder diagram. A trace holds raw bytes, which are decoded only here, on request. */
import { NO_CIRCUIT, type WireFormat } from "../../adapters/contracts/trace.js";
import { wireFormatOf } from "../decode/wire-formats.js";
import { entriesIn, type TraceSubject, tracedMessageOf } from "../trace/trace.js";

/** One neighbour in a call: a trunk's circuit, a leg without a circuit, or an HLR. */
export interface LadderParty {
  readonly name: string;
  readonly circuit: number | null;
  readonly format: string;
  /** The format as the heading of a lane names it. */
  readonly label: string;
}

/** A message, a call event, a mapping table's row that fired, or a gap in the trace. */
export type LadderRow = {
  /** Milliseconds since the start of the trace. */
  readonly at: number;
  readonly summary: string;
} & (
  | { readonly kind: "received" | "sent"; readonly party: number; readonly fields: object; readonly bytes: string }
  | { readonly kind: "forward" | "backward" | "omitted" }
  | { readonly kind: "row"; readonly source: string }
);

export interface Ladder {
  /** The parties in the order that they first appear, so the calling side comes first. */
  readonly parties: LadderParty[];
  readonly rungs: LadderRow[];
}

export function buildLadder(trace: Buffer, subjects: readonly TraceSubject[]): Ladder {
  const entries = [...entriesIn(trace)];
  const parties: LadderParty[] = [];
  const partyKeys: string[] = [];
  const readers = new Map<string, ReturnType<WireFormat["reader"]>>();
  const rungs = entries.map((entry): LadderRow => {
    const { kind, contents } = entry;
    const at = Math.round(10 * (entry.time - (entries[0]?.time ?? 0))) / 10;
    const subject = subjects[entry.subject];
    if (kind === "row" && subject && "id" in subject) return { at, kind, summary: subject.id, source: subject.source };
    if (kind === "forward" || kind === "backward") return { at, kind, summary: contents.toString() };
    if (kind !== "received" && kind !== "sent")
      return { at, kind: "omitted", summary: "part of a long call is left out here" };
    const message = tracedMessageOf(entry, subjects);
    const { name, format } = message.wire;
    const { label, hasCircuits, reader } = wireFormatOf(message.wire);
    const read = readers.get(format) ?? reader();
    readers.set(format, read);
    const { leg, summary, ...description } = read(message);
    const circuit = hasCircuits && entry.circuit !== NO_CIRCUIT ? entry.circuit : null;
    const key = JSON.stringify([name, circuit, leg]);
    if (!partyKeys.includes(key)) {
      partyKeys.push(key);
      parties.push({ name, circuit, format, label });
    }
    const note = entry.cut ? ` (only the first ${contents.length} octets were kept)` : "";
    return { at, kind, party: partyKeys.indexOf(key), summary: summary + note, ...description };
  });
  return { parties, rungs };
}
