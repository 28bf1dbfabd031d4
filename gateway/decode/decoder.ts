/** Decodes signalling messages into named fields, for `crossoffice decode` and the console. */
import { octetAt, octetsAt } from "../../adapters/common/codec/octets.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { decodeM3ua, type M3uaParameter, Tag, transferOf } from "../../adapters/ss7/m3ua/codec.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { describeBssap } from "./bssap.js";
import { type Decoded, orUnreadable } from "./decoded.js";
import { describeIsup } from "./isup.js";
import { describeM2pa, describeM2ua } from "./link-adaptation.js";
import { SccpDecoder } from "./sccp.js";
import { describeSip } from "./sip.js";
import { describeTcap } from "./tcap.js";
import { describeTup } from "./tup.js";

export const layers = ["m3ua", "m2ua", "m2pa", "mtp3", "isup", "tup", "sccp", "tcap", "bssap", "sip"] as const;
export type Layer = (typeof layers)[number];

const tagNames = new Map<number, string>(Object.entries(Tag).map(([name, tag]) => [tag, name]));
/** M3UA parameters that are shown as hex rather than as 32-bit numbers. */
const opaqueTags: readonly number[] = [Tag.diagnostic, Tag.heartbeatData, Tag.routingKey];

/** Use one decoder for a whole capture or trace, because it joins segments and follows dialogues and connections. */
export class Decoder {
  private readonly sccp: SccpDecoder;
  private readonly describers: Readonly<Record<Layer, (bytes: Buffer, sls: number) => Decoded>> = {
    m3ua: (bytes) => this.m3ua(bytes),
    m2ua: (bytes) => describeM2ua(bytes, (unit) => this.decode("mtp3", unit)),
    m2pa: (bytes) => describeM2pa(bytes, (unit) => this.decode("mtp3", unit)),
    mtp3: (bytes) => this.mtp3(bytes),
    isup: describeIsup,
    tup: (bytes, sls) => describeTup(bytes, sls, this.pointCodeBits),
    sccp: (bytes) => this.sccp.describe(bytes, {}),
    tcap: (bytes) => describeTcap(bytes),
    bssap: describeBssap,
    sip: describeSip,
  };

  constructor(private readonly pointCodeBits: 14 | 24 = 14) {
    this.sccp = new SccpDecoder(pointCodeBits);
  }

  /** A malformed message is returned as unreadable. TUP needs `sls`, which holds the low bits of its circuit code. */
  decode(layer: Layer, bytes: Buffer, sls = 0): Decoded {
    return orUnreadable(layer, bytes, () => this.describers[layer](bytes, sls));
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
    if (label.si === ServiceIndicator.sccp)
      return { ...orUnreadable("sccp", data, () => this.sccp.describe(data, label)), ...label };
    const layer = (["tup", "isup"] as const).find((name) => ServiceIndicator[name] === label.si);
    if (layer) return { ...this.decode(layer, data, label.sls), ...label };
    const type = ["management", "test", "test"][label.si] ?? `service ${label.si}`;
    return { layer: "mtp3", type, summary: type, hex: data.toString("hex"), ...label };
  }
}

function m3uaField({ tag, value }: M3uaParameter): [string, unknown] {
  const name = tagNames.get(tag);
  if (tag === Tag.info) return ["info", value.toString()];
  if (!name || opaqueTags.includes(tag))
    return [name ?? `0x${tag.toString(16).padStart(4, "0")}`, value.toString("hex")];
  const numbers = Array.from({ length: value.length / 4 }, (_, index) => value.readUInt32BE(4 * index));
  return [name, numbers.length === 1 ? numbers[0] : numbers];
}
