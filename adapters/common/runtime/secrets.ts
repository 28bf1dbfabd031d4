/** Checks tokens and link secrets. */
import { createHash, timingSafeEqual } from "node:crypto";

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Digests are compared, so that the time taken shows neither the secret's length nor its start. */
export const isSecret = (offered: string, secret: string): boolean =>
  timingSafeEqual(digestOf(offered), digestOf(secret));
