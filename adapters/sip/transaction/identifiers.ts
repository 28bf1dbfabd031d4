/** Tags, branches and Call-IDs. Nobody may guess them (RFC 3261 §19.3), so they do not come from the runtime's numbers. */
import { randomFillSync } from "node:crypto";
import { MAGIC_COOKIE } from "../message/via.js";

const pool = Buffer.alloc(6144);
let used = pool.length;

function randomText(octets: number): string {
  if (used + octets > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += octets;
  return pool.toString("hex", used - octets, used);
}

export const newTag = (): string => randomText(8);
export const newCallId = (): string => randomText(16);
export const newBranch = (): string => MAGIC_COOKIE + randomText(8);
