/** A SIM or USIM with MILENAGE, and what a handset stores on it. */
import { milenage, quintuplet, triplet } from "../../mobile/milenage.js";
import { writeMm } from "./layer3.js";
import { octets, tlv, writeIdentity } from "./octets.js";

/** TS 24.008 §10.5.1.2: the key sequence number that means "no key is available". */
const NO_KEY = 7;
/** TS 24.008 §10.5.3.6. */
const MAC_FAILURE = 20;
/** TS 24.008 §9.2.3: the part of a RES that is beyond four octets. */
const RESPONSE_EXTENSION = 0x21;
const SQN_OCTETS = 6;

export interface Card {
  readonly imsi: string;
  /** In hexadecimal. */
  readonly k: string;
  readonly opc: string;
}

export class Sim {
  /** In hexadecimal. */
  tmsi: string | undefined;
  /** The location area of the last update that was accepted. */
  area: string | undefined;
  keySequence = NO_KEY;
  kc: Buffer | undefined;

  constructor(public card: Card) {}

  /** The mobile identity with which the handset opens a connection. */
  get identity(): Buffer {
    return this.tmsi ? writeIdentity("tmsi", this.tmsi) : writeIdentity("imsi", this.card.imsi);
  }

  forget(): void {
    [this.tmsi, this.area, this.kc, this.keySequence] = [undefined, undefined, undefined, NO_KEY];
  }

  /** Answers a GSM challenge, or with `autn` a UMTS one (TS 24.008 §4.3.2.2). Any sequence number counts as fresh. */
  answer(keySequence: number, rand: Buffer, autn: Buffer | undefined): Buffer {
    const { k, opc } = this.card;
    if (autn && !this.isGenuine(rand, autn)) return writeMm("authentication-failure", MAC_FAILURE);
    const { sres, kc } = triplet(k, opc, rand);
    [this.keySequence, this.kc] = [keySequence, kc];
    if (!autn) return writeMm("authentication-response", sres);
    const { res } = milenage(octets(k), octets(opc), rand);
    return writeMm("authentication-response", res.subarray(0, 4), tlv(RESPONSE_EXTENSION, res.subarray(4)));
  }

  private isGenuine(rand: Buffer, autn: Buffer): boolean {
    const { k, opc } = this.card;
    const { ak } = milenage(octets(k), octets(opc), rand);
    const sqn = Buffer.from(ak.map((octet, at) => octet ^ autn.readUInt8(at))).readUIntBE(0, SQN_OCTETS);
    return quintuplet(k, opc, rand, sqn, Buffer.from(autn.subarray(SQN_OCTETS, SQN_OCTETS + 2))).autn.equals(autn);
  }
}
