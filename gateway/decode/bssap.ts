/** Names the BSSMAP or DTAP message in BSSAP (TS 48.006 §9.3). Its elements are shown as hex. */
import { DecodeError, octetAt, octetsAt } from "../../adapters/common/codec/octets.js";
import { ElementId } from "../../adapters/gsm/bssap/bssmap.js";
import { bssmapNames, layer3Protocols } from "./bssap-names.js";
import type { Decoded } from "./decoded.js";

const Discriminator = { bssmap: 0, dtap: 1 } as const;
const COMPLETE_LAYER_3 = 0x57;
/** A transaction identifier of 7 is continued in an octet of its own (TS 24.007 §11.2.3.1.3). */
const EXTENDED_IDENTIFIER = 0x70;

/** DTAP has a data link connection identifier before its length. */
const lengthOffset = (bytes: Buffer): number => (bytes[0] === Discriminator.dtap ? 2 : 1);

export const looksLikeBssap = (bytes: Buffer): boolean =>
  (bytes[0] ?? 2) <= Discriminator.dtap && bytes[lengthOffset(bytes)] === bytes.length - lengthOffset(bytes) - 1;

export function describeBssap(bytes: Buffer): Decoded {
  const discriminator = octetAt(bytes, 0, "discriminator");
  if (discriminator > Discriminator.dtap) throw new DecodeError(0, `${discriminator} is neither BSSMAP nor DTAP`);
  const lengthAt = lengthOffset(bytes);
  const message = octetsAt(bytes, lengthAt + 1, octetAt(bytes, lengthAt, "length"), "the message");
  const hex = message.toString("hex");
  if (discriminator === Discriminator.dtap) {
    const fields = layer3Fields(message);
    return { layer: "bssap", summary: fields.type, part: "DTAP", ...fields, hex };
  }
  const typeCode = octetAt(message, 0, "message type");
  const type = bssmapNames[typeCode] ?? `BSSMAP type ${typeCode}`;
  const layer3 = typeCode === COMPLETE_LAYER_3 ? firstMessageIn(message) : undefined;
  const summary = layer3 ? `${type} (${layer3.type})` : type;
  return { layer: "bssap", type, summary, part: "BSSMAP", typeCode, layer3, hex };
}

/** The mobile's first message follows the cell identifier (TS 48.008 §3.2.1.32). */
function firstMessageIn(message: Buffer): ReturnType<typeof layer3Fields> | undefined {
  const at = 3 + (message[2] ?? 0);
  if (message[1] !== ElementId.cell || message[at] !== ElementId.layer3) return undefined;
  return layer3Fields(octetsAt(message, at + 2, octetAt(message, at + 1, "length"), "the layer 3 information"));
}

function layer3Fields(message: Buffer): { protocol: string; type: string; typeCode: number } {
  const first = octetAt(message, 0, "protocol discriminator");
  const { name = `protocol ${first & 0x0f}`, mask = 0xff, names } = layer3Protocols[first & 0x0f] ?? {};
  const typeAt = (first & EXTENDED_IDENTIFIER) === EXTENDED_IDENTIFIER ? 2 : 1;
  const typeCode = octetAt(message, typeAt, "message type") & mask;
  return { protocol: name, type: names?.[typeCode] ?? `${name} type ${typeCode}`, typeCode };
}
