/** Describes the BSSMAP or DTAP message in BSSAP (TS 48.006 §9.3). */
import { DecodeError, octetAt } from "../../adapters/common/codec/octets.js";
import { contentsOf, Discriminator, ElementId, elementOf, readBssap } from "../../adapters/gsm/bssap/bssmap.js";
import { decode } from "../../adapters/gsm/dtap/codec.js";
import { isRecord } from "../../mappings/yaml-file.js";
import { elementFields } from "./bssap-elements.js";
import { bssmapNames, layer3Protocols } from "./bssap-names.js";
import type { Decoded } from "./decoded.js";

/** A transaction identifier of 7 is continued in an octet of its own (TS 24.007 §11.2.3.1.3). */
const EXTENDED_IDENTIFIER = 0x70;

/** DTAP has a data link connection identifier before its length. */
const lengthOffset = (bytes: Buffer): number => (bytes[0] === Discriminator.dtap ? 2 : 1);

export const looksLikeBssap = (bytes: Buffer): boolean =>
  (bytes[0] ?? 2) <= Discriminator.dtap && bytes[lengthOffset(bytes)] === bytes.length - lengthOffset(bytes) - 1;

export function describeBssap(bytes: Buffer): Decoded {
  const contents = contentsOf(bytes);
  const hex = contents.toString("hex");
  const message = readBssap(bytes);
  if (message.type === "dtap") {
    const fields = layer3Fields(contents);
    return { layer: "bssap", summary: fields.type, part: "DTAP", sapi: message.sapi, ...fields, hex };
  }
  const typeCode = octetAt(contents, 0, "message type");
  const type = bssmapNames[typeCode] ?? `BSSMAP type ${typeCode}`;
  const first = message.type === "complete-layer-3" ? elementOf(message, ElementId.layer3) : undefined;
  const layer3 = first && layer3Fields(first);
  const summary = layer3 ? `${type} (${layer3.type})` : type;
  return {
    layer: "bssap",
    type,
    summary,
    part: "BSSMAP",
    typeCode,
    ...elementFields(message),
    ...(layer3 && { layer3 }),
    hex,
  };
}

function layer3Fields(message: Buffer): { protocol: string; type: string; typeCode: number } {
  const first = octetAt(message, 0, "protocol discriminator");
  const { name = `protocol ${first & 0x0f}`, mask = 0xff, names } = layer3Protocols[first & 0x0f] ?? {};
  const typeAt = (first & EXTENDED_IDENTIFIER) === EXTENDED_IDENTIFIER ? 2 : 1;
  const typeCode = octetAt(message, typeAt, "message type") & mask;
  return {
    protocol: name,
    type: names?.[typeCode] ?? `${name} type ${typeCode}`,
    typeCode,
    ...layer3Elements(message),
  };
}

/** The elements that the MSC knows. A capture does not say which end is the mobile, so the fuller reading is taken. */
function layer3Elements(message: Buffer): Record<string, unknown> {
  const [fullest = []] = [decode(message, "uplink"), decode(message, "downlink")]
    .flatMap((reading) => (reading instanceof DecodeError ? [] : [Object.entries(reading)]))
    .sort((a, b) => b.length - a.length);
  return Object.fromEntries(fullest.flatMap(([name, value]) => (name === "type" ? [] : shown(name, value))));
}

/** Numbers and identities stand at the top level as text, as those of other protocols do. */
function shown(name: string, value: unknown): [string, unknown][] {
  if (Buffer.isBuffer(value)) return [[name, value.toString("hex")]];
  if (!isRecord(value)) return [[name, value]];
  if (name === "identity") return Object.entries(value);
  if (name === "area") return [[name, [value.mcc, value.mnc, value.lac].join("-")]];
  const { digits, value: code, ...rest } = value;
  const details = Object.entries(rest).map(([key, each]): [string, unknown] => [
    name + key.replace(/^./, (letter) => letter.toUpperCase()),
    each,
  ]);
  return [[name, digits ?? code], ...details];
}
