import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { readIsup, writeIsup } from "./isup-signals.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import type { AspLink } from "./peer-link.js";
import { readTup, writeTup } from "./tup-signals.js";

/** A simulated signalling point, and the gateway as it sees it. */
export interface SignallingPoint {
  readonly link: AspLink;
  readonly pointCode: number;
  readonly gateway: number;
  readonly networkIndicator?: number;
  readonly pointCodeBits?: 14 | 24;
}

export function transferFrom(
  { link, pointCode, gateway, networkIndicator = 0 }: SignallingPoint,
  si: number,
  sls: number,
  data: Buffer,
): void {
  link.transfer({ opc: pointCode, dpc: gateway, si, ni: networkIndicator, sls, data });
}

/** A simulated ISUP or TUP exchange. */
export class Exchange extends Peer {
  /** The circuit of a signal that names none: that of the last IAM, sent or received. */
  cic = 1;
  private readonly bits: 14 | 24;

  constructor(
    name: string,
    readonly system: "isup" | "tup",
    readonly placement: SignallingPoint,
  ) {
    super(name);
    this.bits = placement.pointCodeBits ?? 14;
    placement.link.serve(placement.pointCode, ServiceIndicator[system], ({ data, sls }) =>
      this.deliver(this.read(data, sls)),
    );
  }

  /** Octets of the caller's own making, from the message type or heading on. */
  sendsHex(hex: string, cic = this.cic): void {
    const label = this.system === "isup" ? [cic & 0xff, cic >> 8] : [cic >> (this.bits === 14 ? 4 : 8)];
    this.transfer(cic, Buffer.of(...label, ...Buffer.from(hex.replaceAll(" ", ""), "hex")));
  }

  /** Answers the reset that has just been received. */
  acknowledge({ type, cic, range }: Signal): void {
    if (type === "GRS") this.sends("GRA", { cic, range });
    else this.sends(this.system === "isup" ? "RLC" : "RLG", { cic });
  }

  protected transmit(type: string, given: Fields): Signal {
    const fields = { cic: this.cic, ...given };
    const data = this.system === "isup" ? writeIsup(type, fields) : writeTup(type, fields, this.bits);
    const signal = this.read(data, slsOf(fields.cic, this.bits));
    this.transfer(fields.cic, data);
    return signal;
  }

  private transfer(cic: number, data: Buffer): void {
    transferFrom(
      this.placement,
      ServiceIndicator[this.system],
      slsOf(cic, this.system === "tup" ? this.bits : 14),
      data,
    );
  }

  private read(data: Buffer, sls: number): Signal {
    const signal = this.system === "isup" ? readIsup(data) : readTup(data, sls, this.bits);
    if (signal.type === "IAM" || signal.type === "IAI") this.cic = Number(signal.cic);
    return signal;
  }
}
