/** The range and status field, which Q.763 §3.43 and Q.723 §3.10 code alike. */
import { octetAt, octetsAt } from "../../common/codec/octets.js";
import type { Group } from "./dialect.js";

export function readGroup(cic: number, bytes: Buffer, offset: number, withStatus: boolean): Group {
  const range = octetAt(bytes, offset, "range");
  const marked: number[] = [];
  if (withStatus && range > 0) {
    const status = octetsAt(bytes, offset + 1, (range >> 3) + 1, "the status field");
    for (let bit = 0; bit <= range; bit++) if ((status[bit >> 3] as number) & (1 << (bit & 7))) marked.push(cic + bit);
  }
  return { cic, range, marked };
}

export function writeGroup({ cic, range, marked }: Group, withStatus: boolean): Buffer {
  const bytes = Buffer.alloc(withStatus ? 2 + (range >> 3) : 1);
  bytes[0] = range;
  if (!withStatus) return bytes;
  for (const member of marked) {
    const bit = member - cic;
    bytes[1 + (bit >> 3)] = (bytes[1 + (bit >> 3)] as number) | (1 << (bit & 7));
  }
  return bytes;
}
