/** A simulated ISUP or TUP exchange. */
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { slsOf } from "../../adapters/ss7/tup/codec.js";
import { readIsup, writeIsup } from "./isup-signals.js";
import { type Fields, Peer, type Signal } from "./peer.js";
import type { AspLink } from "./peer-link.js";
import { readTup, writeTup } from "./tup-signals.js";

/** Where a simulated SS7 node sits: its link, its point code, and the gateway's point code. */
export interface SignallingPoint {
  readonly link: AspLink;
  readonly pointCode: number;
  readonly gateway: number;
  readonly networkIndicator?: number;
  readonly pointCodeBits?: 14 | 24;
}

/** Sends a user part's message from a simulated signalling point to the gateway. */
export function transferFrom(
  { link, pointCode, gateway, networkIndicator = 0 }: SignallingPoint,
  si: number,
  sls: number,
  data: Buffer,
): void {
  link.transfer({ opc: pointCode, dpc: gateway, si, ni: networkIndicator, sls, data });
}

export class Exchange extends Peer {
  /** The default circuit for a signal that names none: the circuit of the last IAM sent or received. */
  cic = 1;
  private readonly pointCodeBits: 14 | 24;

  constructor(
    name: string,
    readonly system: "isup" | "tup",
    readonly placement: SignallingPoint,
  ) {
    super(name);
    this.pointCodeBits = placement.pointCodeBits ?? 14;
    placement.link.serve(placement.pointCode, ServiceIndicator[system], ({ data, sls }) =>
      this.deliver(this.decode(data, sls)),
    );
  }

  /** Sends a message given in hex, starting at the ISUP message type or the TUP heading. */
  sendsHex(hex: string, cic = this.cic): void {
    const label = this.system === "isup" ? [cic & 0xff, cic >> 8] : [cic >> (this.pointCodeBits === 14 ? 4 : 8)];
    this.transfer(cic, Buffer.of(...label, ...Buffer.from(hex.replaceAll(" ", ""), "hex")));
  }

  /** Acknowledges a circuit reset or a group reset that the exchange has received. */
  acknowledge({ type, cic, range }: Signal): void {
    if (type === "GRS") this.sends("GRA", { cic, range });
    else this.sends(this.system === "isup" ? "RLC" : "RLG", { cic });
  }

  protected transmit(type: string, overrides: Fields): Signal {
    const fields = { cic: this.cic, ...overrides };
    const data = this.system === "isup" ? writeIsup(type, fields) : writeTup(type, fields, this.pointCodeBits);
    const signal = this.decode(data, slsOf(fields.cic, this.pointCodeBits));
    this.transfer(fields.cic, data);
    return signal;
  }

  private transfer(cic: number, data: Buffer): void {
    transferFrom(
      this.placement,
      ServiceIndicator[this.system],
      slsOf(cic, this.system === "tup" ? this.pointCodeBits : 14),
      data,
    );
  }

  private decode(data: Buffer, sls: number): Signal {
    const signal = this.system === "isup" ? readIsup(data) : readTup(data, sls, this.pointCodeBits);
    if (signal.type === "IAM" || signal.type === "IAI") this.cic = Number(signal.cic);
    return signal;
  }
}
