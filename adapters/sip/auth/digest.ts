/** Digest's arithmetic and syntax (RFC 3261 §22.4, RFC 2617 §3.2; SHA-256 by RFC 8760). */
import { createHash } from "node:crypto";
import { splitList, trimmed, unquote } from "../message/text.js";

export interface Credentials {
  readonly username: string;
  readonly password: string;
}

export type Algorithm = "MD5" | "SHA-256";

const HASHES = new Map([
  ["MD5", "md5"],
  ["SHA-256", "sha256"],
  ["SHA-512-256", "sha512-256"],
]);

const baseOf = (algorithm: string): string => algorithm.toUpperCase().replace(/-SESS$/, "");

export const isSessionAlgorithm = (algorithm: string): boolean => /-sess$/i.test(algorithm);

export const isKnownAlgorithm = (algorithm: string): boolean => HASHES.has(baseOf(algorithm));

/** The fields of a challenge or of credentials, by their names in lower case. Undefined for another scheme. */
export function readDigest(value: string): ReadonlyMap<string, string> | undefined {
  if (!/^digest[ \t]/i.test(value)) return undefined;
  const fields = new Map<string, string>();
  for (const field of splitList(value.slice("Digest ".length))) {
    const equals = field.indexOf("=");
    if (equals > 0) fields.set(trimmed(field, 0, equals).toLowerCase(), unquote(trimmed(field, equals + 1)));
  }
  return fields;
}

export interface DigestInput extends Credentials {
  readonly algorithm: string;
  readonly realm: string;
  readonly nonce: string;
  readonly method: string;
  readonly uri: string;
  /** Without `qop`, the digest is that of RFC 2069, and `nc` and `cnonce` play no part. */
  readonly qop: string | undefined;
  readonly nc: string;
  readonly cnonce: string;
  /** For the qop `auth-int`. */
  readonly body?: Buffer | undefined;
}

export function digestOf(input: DigestInput): string {
  const { algorithm, username, realm, password, nonce, method, uri, qop, nc, cnonce, body } = input;
  const name = HASHES.get(baseOf(algorithm)) as string;
  const hash = (data: string | Buffer): string => createHash(name).update(data).digest("hex");
  const secret = hash(`${username}:${realm}:${password}`);
  const a1 = isSessionAlgorithm(algorithm) ? hash(`${secret}:${nonce}:${cnonce}`) : secret;
  const a2 = hash(qop === "auth-int" ? `${method}:${uri}:${hash(body ?? "")}` : `${method}:${uri}`);
  return hash(qop ? `${a1}:${nonce}:${nc}:${cnonce}:${qop}:${a2}` : `${a1}:${nonce}:${a2}`);
}
