/** The MILENAGE authentication algorithms (TS 35.206 §4.1), for UMTS and as GSM uses them (TS 55.205). */
import { createCipheriv, timingSafeEqual } from "node:crypto";

const SQN_OCTETS = 6;
const NO_AMF: Buffer = Buffer.alloc(2);

const hex = (text: string): Buffer => Buffer.from(text, "hex");
const xor = (first: Buffer, ...others: Buffer[]): Buffer =>
  Buffer.from(first.map((octet, at) => others.reduce((sum, other) => sum ^ (other[at] ?? 0), octet)));

function encrypt(k: Buffer, block: Buffer): Buffer {
  return createCipheriv("aes-128-ecb", k, null).setAutoPadding(false).update(block);
}

/** OUT1 to OUT5 share this form. `temp` is TEMP, and is added after the rotation only in OUT1. */
function out(k: Buffer, opc: Buffer, input: Buffer, rotation: number, constant: number, temp?: Buffer): Buffer {
  const masked = xor(input, opc);
  const block = Buffer.concat([masked.subarray(rotation / 8), masked.subarray(0, rotation / 8)]);
  block[15] = (block[15] as number) ^ constant;
  return xor(encrypt(k, temp ? xor(block, temp) : block), opc);
}

/** Computes RES (f2), CK (f3), IK (f4), and the anonymity keys of f5 and f5*. */
export function milenage(
  k: Buffer,
  opc: Buffer,
  rand: Buffer,
): Record<"res" | "ck" | "ik" | "ak" | "akOfResynchronisation", Buffer> {
  const temp = encrypt(k, xor(rand, opc));
  const second = out(k, opc, temp, 0, 1);
  return {
    res: second.subarray(8),
    ck: out(k, opc, temp, 32, 2),
    ik: out(k, opc, temp, 64, 4),
    ak: second.subarray(0, SQN_OCTETS),
    akOfResynchronisation: out(k, opc, temp, 96, 8).subarray(0, SQN_OCTETS),
  };
}

/** Computes MAC-A (f1) and MAC-S (f1*). */
function macs(k: Buffer, opc: Buffer, rand: Buffer, sqn: Buffer, amf: Buffer): { macA: Buffer; macS: Buffer } {
  const first = out(k, opc, Buffer.concat([sqn, amf, sqn, amf]), 64, 0, encrypt(k, xor(rand, opc)));
  return { macA: first.subarray(0, 8), macS: first.subarray(8) };
}

/** Derives OPc from the operator's OP. All three values are in hexadecimal. */
export const opcOf = (k: string, op: string): string => xor(encrypt(hex(k), hex(op)), hex(op)).toString("hex");

/** Computes a UMTS authentication vector (TS 33.102 §6.3.2). */
export function quintuplet(
  k: string,
  opc: string,
  rand: Buffer,
  sequenceNumber: number,
  amf = NO_AMF,
): Record<"rand" | "xres" | "ck" | "ik" | "autn", Buffer> {
  const sqn = Buffer.alloc(SQN_OCTETS);
  sqn.writeUIntBE(sequenceNumber, 0, SQN_OCTETS);
  const { res, ck, ik, ak } = milenage(hex(k), hex(opc), rand);
  const autn = Buffer.concat([xor(sqn, ak), amf, macs(hex(k), hex(opc), rand, sqn, amf).macA]);
  return { rand, xres: res, ck, ik, autn };
}

/** The card's own sequence number, from its AUTS (TS 33.102 §6.3.5). Undefined if the AUTS is not genuine. */
export function sequenceNumberIn(k: string, opc: string, rand: Buffer, auts: Buffer): number | undefined {
  if (rand.length !== 16 || auts.length !== SQN_OCTETS + 8) return undefined;
  const sqn = xor(auts.subarray(0, SQN_OCTETS), milenage(hex(k), hex(opc), rand).akOfResynchronisation);
  const genuine = timingSafeEqual(macs(hex(k), hex(opc), rand, sqn, NO_AMF).macS, auts.subarray(SQN_OCTETS));
  return genuine ? sqn.readUIntBE(0, SQN_OCTETS) : undefined;
}

/** Converts a RES to GSM's SRES (TS 33.102 §6.8.1.2, conversion c2). */
export const sresOf = (res: Buffer): Buffer => xor(res.subarray(0, 4), ...[4, 8, 12].map((at) => res.subarray(at)));

/** Converts CK and IK to GSM's ciphering key (TS 33.102 §6.8.1.2, conversion c3). */
export const kcOf = (ck: Buffer, ik: Buffer): Buffer => xor(ck.subarray(0, 8), ck.subarray(8), ik, ik.subarray(8));

/** Computes a GSM authentication triplet. `k` and `opc` are in hexadecimal. */
export function triplet(k: string, opc: string, rand: Buffer): { rand: Buffer; sres: Buffer; kc: Buffer } {
  const { res, ck, ik } = milenage(hex(k), hex(opc), rand);
  return { rand, sres: sresOf(res), kc: kcOf(ck, ik) };
}
