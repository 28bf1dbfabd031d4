/** The MILENAGE authentication algorithms (TS 35.206 §4.1), as GSM uses them (TS 55.205). */
import { createCipheriv } from "node:crypto";

const xor = (first: Buffer, ...others: Buffer[]): Buffer =>
  Buffer.from(first.map((octet, at) => others.reduce((sum, other) => sum ^ (other[at] ?? 0), octet)));

function encrypt(k: Buffer, block: Buffer): Buffer {
  return createCipheriv("aes-128-ecb", k, null).setAutoPadding(false).update(block);
}

/** Computes RES (f2), CK (f3) and IK (f4). */
export function milenage(k: Buffer, opc: Buffer, rand: Buffer): { res: Buffer; ck: Buffer; ik: Buffer } {
  const input = xor(encrypt(k, xor(rand, opc)), opc);
  const out = (rotation: number, constant: number): Buffer => {
    const block = Buffer.concat([input.subarray(rotation / 8), input.subarray(0, rotation / 8)]);
    block[15] = (block[15] as number) ^ constant;
    return xor(encrypt(k, block), opc);
  };
  return { res: out(0, 1).subarray(8), ck: out(32, 2), ik: out(64, 4) };
}

/** Converts a RES to GSM's SRES (TS 33.102 §6.8.1.2, conversion c2). */
export const sresOf = (res: Buffer): Buffer => xor(res.subarray(0, 4), ...[4, 8, 12].map((at) => res.subarray(at)));

/** Computes a GSM authentication triplet. `k` and `opc` are in hexadecimal. */
export function triplet(k: string, opc: string, rand: Buffer): { rand: Buffer; sres: Buffer; kc: Buffer } {
  const { res, ck, ik } = milenage(Buffer.from(k, "hex"), Buffer.from(opc, "hex"), rand);
  return { rand, sres: sresOf(res), kc: xor(ck.subarray(0, 8), ck.subarray(8), ik, ik.subarray(8)) };
}
