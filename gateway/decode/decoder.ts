/** Decodes signalling messages into named fields, for `crossoffice decode` and the console. */
import { octetAt, octetsAt } from "../../adapters/common/codec/octets.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { decodeM3ua, transferOf } from "../../adapters/ss7/m3ua/codec.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { describeBssap } from "./bssap.js";
import { type Decoded, orUnreadable } from "./decoded.js";
import { describeIsup } from "./isup.js";
import { describeM2pa, describeM2ua } from "./link-adaptation.js";
import { describeM3ua } from "./m3ua.js";
import { MgcpDecoder } from "./mgcp.js";
import { SccpDecoder } from "./sccp.js";
import { describeSip } from "./sip.js";
import { describeTcap } from "./tcap.js";
import { describeTup } from "./tup.js";

export const layers = ["m3ua", "m2ua", "m2pa", "mtp3", "isup", "tup", "sccp", "tcap", "bssap", "sip", "mgcp"] as const;
export type Layer = (typeof layers)[number];

/** Use one decoder for a whole capture or trace, because it joins segments and follows dialogues and connections. */
export class Decoder {
  readonly mgcp = new MgcpDecoder();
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
    mgcp: (bytes) => this.mgcp.describe(bytes),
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
    const described = describeM3ua(message);
    if (message.type !== "DATA") return described;
    const { layer: _, summary: __, ...m3ua } = described;
    return { ...this.transfer(transferOf(message)), m3ua };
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
