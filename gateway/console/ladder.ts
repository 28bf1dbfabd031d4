/** Turns a call's trace into a ladder diagram. A trace holds raw bytes, which are decoded only here, on request. */
import type { Wire } from "../../adapters/contracts/trace.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { Decoder } from "../decode/decoder.js";
import { type Entry, entriesIn, type TraceSubject } from "../trace/trace.js";

/** One neighbour in a call: a trunk's circuit, or an HLR. */
export interface LadderParty {
  readonly name: string;
  readonly circuit: number | null;
  readonly format: Wire["format"];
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

const NO_CIRCUIT = 0xffff;
/** The fields of a JSON link's message that its summary shows, in this order. */
const SUMMARY_FIELDS = ["digits", "ses", "priority", "cells", "cell", "channel", "level", "why", "code", "cause"];

/** Parses the trace entry of a line or register signal, which is written as "KIND CODE NAME". */
export function parseToneEntry(contents: Buffer): { kind: string; code: number; name: string } {
  const [kind = "", code, ...name] = contents.toString().split(" ");
  return { kind, code: Number(code), name: name.join(" ") };
}

function parseJsonLine(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text);
  } catch {
    return { type: "a line too long to keep whole" };
  }
}

function describeMessage(
  { contents, circuit }: Entry,
  { format, relation }: Wire,
  decoder: Decoder,
): { summary: string; fields: object; bytes: string } {
  if (format === "tone") {
    const { kind, code, name } = parseToneEntry(contents);
    const bytes = kind === "abcd" ? code.toString(2).padStart(4, "0") : String(code);
    return {
      summary: name.replace(/(?<=[a-z])[A-Z]/, (capital) => `-${capital.toLowerCase()}`),
      fields: { signalling: kind, code },
      bytes,
    };
  }
  if (format === "json") {
    const fields = parseJsonLine(contents.toString());
    return {
      summary: [fields.type, ...SUMMARY_FIELDS.flatMap((key) => fields[key] ?? [])].join(" "),
      fields,
      bytes: contents.toString(),
    };
  }
  const { summary, ...fields } = decoder.decode(format, contents, slsOf(circuit, relation?.pointCodeBits ?? 14));
  return { summary, fields, bytes: contents.toString("hex") };
}

export function buildLadder(trace: Buffer, subjects: readonly TraceSubject[]): Ladder {
  const entries = [...entriesIn(trace)];
  const parties: LadderParty[] = [];
  const decoders = { 14: new Decoder(14), 24: new Decoder(24) };
  const rungs = entries.map((entry): LadderRow => {
    const { kind, contents } = entry;
    const at = Math.round(10 * (entry.time - (entries[0]?.time ?? 0))) / 10;
    const subject = subjects[entry.subject];
    if (kind === "row" && subject && "id" in subject) return { at, kind, summary: subject.id, source: subject.source };
    if (kind === "forward" || kind === "backward") return { at, kind, summary: contents.toString() };
    if (kind !== "received" && kind !== "sent")
      return { at, kind: "omitted", summary: "part of a long call is left out here" };
    const wire = subject as Wire;
    const { name, format, relation } = wire;
    const circuit = format === "sccp" || entry.circuit === NO_CIRCUIT ? null : entry.circuit;
    const existing = parties.findIndex((party) => party.name === name && party.circuit === circuit);
    const party = existing >= 0 ? existing : parties.push({ name, circuit, format }) - 1;
    return { at, kind, party, ...describeMessage(entry, wire, decoders[relation?.pointCodeBits ?? 14]) };
  });
  return { parties, rungs };
}
