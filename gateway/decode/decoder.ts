/** Decodes SS7 messages into named fields, for `crossoffice decode` and the console. */
import { DecodeError, octetAt, octetsAt } from "../../adapters/common/codec/octets.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { decodeM3ua, type M3uaParameter, Tag, transferOf } from "../../adapters/ss7/m3ua/codec.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { type SccpAddress, Subsystem } from "../../adapters/ss7/sccp/address.js";
import { decodeManagement, decodeSccp, type SccpMessage } from "../../adapters/ss7/sccp/codec.js";
import type { Decoded } from "./decoded.js";
import { describeIsup } from "./isup.js";
import { describeTcap } from "./tcap.js";
import { describeTup } from "./tup.js";

export const layers = ["m3ua", "mtp3", "isup", "tup", "sccp", "tcap"] as const;
export type Layer = (typeof layers)[number];

const MAX_REASSEMBLIES = 1024;
const CAMEL_SUBSYSTEM = 146;
/** The tags of TCAP's Unidirectional, Begin, End, Continue and Abort. */
const TCAP_MESSAGE_TAGS = [0x61, 0x62, 0x64, 0x65, 0x67];
const tagNames = new Map<number, string>(Object.entries(Tag).map(([name, tag]) => [tag, name]));
/** M3UA parameters that are shown as hex rather than as 32-bit numbers. */
const opaqueTags: readonly number[] = [Tag.diagnostic, Tag.heartbeatData, Tag.routingKey];

/** Use one decoder for a whole capture or trace, because it reassembles segmented SCCP messages. */
export class Decoder {
  private readonly segments = new Map<string, Buffer[]>();

  constructor(private readonly pointCodeBits: 14 | 24 = 14) {}

  /** A malformed message is returned as unreadable. TUP needs `sls`, which holds the low bits of its circuit code. */
  decode(layer: Layer, bytes: Buffer, sls = 0): Decoded {
    try {
      if (layer === "isup") return describeIsup(bytes);
      if (layer === "tup") return describeTup(bytes, sls, this.pointCodeBits);
      return layer === "tcap" ? describeTcap(bytes) : this[layer](bytes);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      return { ...this.unreadable(layer, error.message), offset: error.offset, hex: bytes.toString("hex") };
    }
  }

  unreadable(layer: string, error: string): Decoded {
    return { layer, type: "unreadable", summary: `unreadable: ${error}`, error };
  }

  private m3ua(bytes: Buffer): Decoded {
    const message = decodeM3ua(bytes);
    const { type, parameters } = message;
    const fields = Object.fromEntries(parameters.filter(({ tag }) => tag !== Tag.protocolData).map(m3uaField));
    if (type !== "DATA") return { layer: "m3ua", type, summary: type, ...fields };
    return { ...this.transfer(transferOf(message)), m3ua: { type, ...fields } };
  }

  /** Decodes the service information octet and the routing label (Q.704 §14.2 and §2.2). */
  private mtp3(bytes: Buffer): Decoded {
    const sio = octetAt(bytes, 0, "service information octet");
    const has24BitPointCodes = this.pointCodeBits === 24;
    const label = octetsAt(bytes, 1, has24BitPointCodes ? 7 : 4, "the routing label");
    const word = label.readUInt32LE();
    const [dpc, opc, sls] = has24BitPointCodes
      ? [label.readUIntLE(0, 3), label.readUIntLE(3, 3), label[6] as number]
      : [word & 0x3fff, (word >> 14) & 0x3fff, word >>> 28];
    return this.transfer({ opc, dpc, sls, si: sio & 0x0f, ni: sio >> 6, data: bytes.subarray(1 + label.length) });
  }

  private transfer({ data, ...label }: Transfer): Decoded {
    const layer = (["sccp", "tup", "isup"] as const).find((name) => ServiceIndicator[name] === label.si);
    if (layer) return { ...this.decode(layer, data, label.sls), ...label };
    const type = ["management", "test", "test"][label.si] ?? `service ${label.si}`;
    return { layer: "mtp3", type, summary: type, hex: data.toString("hex"), ...label };
  }

  private sccp(bytes: Buffer): Decoded {
    const message = decodeSccp(bytes, this.pointCodeBits);
    const { data: segment, called, calling, ...rest } = message;
    const sccp = { ...rest, called: addressFields(called), calling: addressFields(calling) };
    const data = this.reassemble(message);
    if (data && called.subsystem === Subsystem.management) {
      const management = decodeManagement(data, this.pointCodeBits);
      return { layer: "scmg", summary: `${management.type} ${management.subsystem}`, ...management, sccp };
    }
    const isTcap = data && TCAP_MESSAGE_TAGS.includes(data[0] ?? 0);
    const returned = message.returnCause !== undefined;
    const isCamel = called.subsystem === CAMEL_SUBSYSTEM;
    const inner = isTcap ? this.tcapOverSccp(data, isCamel) : undefined;
    // A returned message (UDTS or XUDTS) may hold only the start of the original, so it may not decode as TCAP.
    if (inner && !(returned && inner.error))
      return { ...inner, summary: (returned ? "returned: " : "") + inner.summary, sccp };
    return { layer: "sccp", summary: message.type, ...sccp, data: (data ?? segment).toString("hex") };
  }

  /** CAMEL's operation codes overlap MAP's, so a CAMEL message is shown without MAP's names. */
  private tcapOverSccp(data: Buffer, isCamel: boolean): Decoded {
    const decoded = this.decode("tcap", data);
    return isCamel && !decoded.error ? describeTcap(data, false) : decoded;
  }

  /** Returns a message's user data, or undefined while segments are still missing. */
  private reassemble({ data, segmentation, calling }: SccpMessage): Buffer | undefined {
    if (!segmentation) return data;
    const key = JSON.stringify([calling, segmentation.reference]);
    const parts = segmentation.first ? [] : this.segments.get(key);
    this.segments.delete(key);
    parts?.push(Buffer.from(data));
    if (parts && segmentation.remaining === 0) return Buffer.concat(parts);
    if (parts && parts.length < 16 && this.segments.size < MAX_REASSEMBLIES) this.segments.set(key, parts);
    return undefined;
  }
}

function addressFields({ title, ...address }: SccpAddress): Record<string, unknown> {
  const { digits, ...titleFormat } = title ?? {};
  return { ...address, title: digits, ...titleFormat };
}

function m3uaField({ tag, value }: M3uaParameter): [string, unknown] {
  const name = tagNames.get(tag);
  if (tag === Tag.info) return ["info", value.toString()];
  if (!name || opaqueTags.includes(tag))
    return [name ?? `0x${tag.toString(16).padStart(4, "0")}`, value.toString("hex")];
  const numbers = Array.from({ length: value.length / 4 }, (_, index) => value.readUInt32BE(4 * index));
  return [name, numbers.length === 1 ? numbers[0] : numbers];
}
