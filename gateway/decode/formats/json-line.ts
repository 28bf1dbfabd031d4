/** The wire format of our own links to ships and mobiles: one JSON object on each line. */
import type { MessageDescription, WireFormat } from "../../../adapters/contracts/trace.js";
import { isRecord } from "../../../mappings/yaml-file.js";
import { Port } from "../../capture/protocols.js";

/** The fields of a message that its summary shows, in this order. */
const SUMMARY_FIELDS = ["digits", "ses", "priority", "cells", "cell", "channel", "level", "why", "code", "cause"];

/** A peer may send an object where a word belongs, and an object from JSON may refuse to become a string. */
const word = (value: unknown): string => (typeof value === "object" ? JSON.stringify(value) : String(value));

function parse(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    if (isRecord(value)) return value;
  } catch {}
  return { type: "unreadable" };
}

export function describeLine(bytes: Buffer): MessageDescription {
  const fields = parse(bytes.toString());
  const summary = [fields.type, ...SUMMARY_FIELDS.flatMap((key) => fields[key] ?? [])].map(word).join(" ");
  return { summary, fields, bytes: bytes.toString() };
}

export const jsonLineFormat: WireFormat = {
  name: "json",
  label: "link",
  hasCircuits: true,
  reader:
    () =>
    ({ bytes }) =>
      describeLine(bytes),
  carrier: () => ({ protocol: "tcp", port: Port.tcp }),
  packet: ({ bytes }) => Buffer.concat([bytes, Buffer.from("\n")]),
};
