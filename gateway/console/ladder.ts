/** A trace as the rungs of a ladder. This is where its bytes are first decoded. */
import type { Wire } from "../../adapters/contracts/trace.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { Decoder } from "../decode/decoder.js";
import { type Entry, entriesIn, type TraceSubject } from "../trace/trace.js";

export interface Party {
  readonly name: string;
  readonly circuit: number | null;
  readonly format: Wire["format"];
}

export type Rung = { /** Milliseconds from the first rung. */ readonly at: number; readonly summary: string } & (
  | { readonly kind: "received" | "sent"; readonly party: number; readonly fields: object; readonly bytes: string }
  | { readonly kind: "forward" | "backward" | "omitted" }
  | { readonly kind: "row"; readonly source: string }
);

export interface Ladder {
  /** In the order that they took part, so the caller's is first. */
  readonly parties: Party[];
  readonly rungs: Rung[];
}

const NO_CIRCUIT = 0xffff;
const headline = ["digits", "ses", "priority", "cells", "cell", "channel", "level", "why", "code", "cause"];

export function readTone(contents: Buffer): { kind: string; code: number; name: string } {
  const [kind = "", code, ...name] = contents.toString().split(" ");
  return { kind, code: Number(code), name: name.join(" ") };
}

function readLine(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text);
  } catch {
    return { type: "a line too long to keep whole" };
  }
}

function messageOf({ contents, circuit }: Entry, { format, relation }: Wire, decoder: Decoder) {
  if (format === "tone") {
    const { kind, code, name } = readTone(contents);
    const bytes = kind === "abcd" ? code.toString(2).padStart(4, "0") : String(code);
    return {
      summary: name.replace(/(?<=[a-z])[A-Z]/, (capital) => `-${capital.toLowerCase()}`),
      fields: { signalling: kind, code },
      bytes,
    };
  }
  if (format === "json") {
    const fields = readLine(contents.toString());
    return {
      summary: [fields.type, ...headline.flatMap((key) => fields[key] ?? [])].join(" "),
      fields,
      bytes: contents.toString(),
    };
  }
  const { summary, ...fields } = decoder.decode(format, contents, slsOf(circuit, relation?.pointCodeBits ?? 14));
  return { summary, fields, bytes: contents.toString("hex") };
}

export function ladderOf(trace: Buffer, subjects: readonly TraceSubject[]): Ladder {
  const entries = [...entriesIn(trace)];
  const parties: Party[] = [];
  const decoders = { 14: new Decoder(14), 24: new Decoder(24) };
  const rungs = entries.map((entry): Rung => {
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
    const known = parties.findIndex((party) => party.name === name && party.circuit === circuit);
    const party = known >= 0 ? known : parties.push({ name, circuit, format }) - 1;
    return { at, kind, party, ...messageOf(entry, wire, decoders[relation?.pointCodeBits ?? 14]) };
  });
  return { parties, rungs };
}
