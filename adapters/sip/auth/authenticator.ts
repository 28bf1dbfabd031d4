/**
 * Challenges requests and checks their credentials (RFC 3261 §22.1). A nonce is its time, a serial number and our
 * signature, so a challenge costs no memory. Only nonces that came with the right password are remembered, against replay.
 */
import { createHmac, randomBytes } from "node:crypto";
import { isSecret } from "../../common/runtime/secrets.js";
import type { Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest } from "../message/message.js";
import { own, quote } from "../message/text.js";
import type { Header } from "../message/writer.js";
import { type Algorithm, type Credentials, digestOf, readDigest } from "./digest.js";

export const NONCE_LIFETIME: Milliseconds = 60_000;

export interface AuthenticationRefusal {
  readonly status: 401 | 403;
  /** With 403, the user that the peer claimed to be. */
  readonly username?: string | undefined;
  readonly headers: readonly Header[];
}

const FORBIDDEN: AuthenticationRefusal = { status: 403, headers: [] };

export class Authenticator {
  private readonly key = randomBytes(32);
  private serial = 0;
  /** The highest count of each nonce, in two generations that each last a nonce's lifetime. */
  private counts = new Map<string, number>();
  private olderCounts = new Map<string, number>();
  private generationEnds: Instant = 0;

  constructor(private readonly clock: Clock) {}

  /** Returns undefined if the request passes. MD5 is first by default, since many peers read only the first challenge. */
  check(
    request: SipRequest,
    realm: string,
    credentials: Credentials,
    algorithms: readonly Algorithm[] = ["MD5", "SHA-256"],
  ): AuthenticationRefusal | undefined {
    const fields = request.headers
      .lines("authorization")
      .map(readDigest)
      .find((offered) => offered?.get("realm") === realm);
    const written = (fields?.get("algorithm") ?? "MD5").toUpperCase();
    const algorithm = algorithms.find((known) => known === written);
    // A client that has had no challenge yet may send an empty response (RFC 8760 §2.7).
    if (!fields?.get("response") || !algorithm) return this.challenge(realm, algorithms, false);

    const [nonce = "", uri = "", nc = "", cnonce = "", response = "", username, qop] = FIELDS.map((name) =>
      fields.get(name),
    );
    const expected = digestOf({
      ...credentials,
      algorithm,
      realm,
      nonce,
      method: request.method,
      uri,
      qop,
      nc,
      cnonce,
    });
    const count = qop === undefined ? 1 : qop === "auth" ? Number.parseInt(nc, 16) : Number.NaN;
    if (!isSecret(response.toLowerCase(), expected) || username !== credentials.username || !(count > 0))
      return { ...FORBIDDEN, username };
    // A proxy may have changed the Request-URI (§22.4), so `uri` is not compared: that a count serves once stops a replay.
    return this.isFresh(nonce) && this.isFirstUse(nonce, count) ? undefined : this.challenge(realm, algorithms, true);
  }

  private challenge(realm: string, algorithms: readonly Algorithm[], stale: boolean): AuthenticationRefusal {
    const nonce = this.signed(`${Math.floor(this.clock.now()).toString(36)}.${(this.serial++).toString(36)}`);
    const start = `Digest realm=${quote(realm)}, nonce="${nonce}", qop="auth"${stale ? ", stale=true" : ""}`;
    return { status: 401, headers: algorithms.map((name) => ["WWW-Authenticate", `${start}, algorithm=${name}`]) };
  }

  private signed(text: string): string {
    return `${text}.${createHmac("sha256", this.key).update(text).digest("hex").slice(0, 32)}`;
  }

  private isFresh(nonce: string): boolean {
    if (!isSecret(nonce, this.signed(nonce.slice(0, nonce.lastIndexOf("."))))) return false;
    return this.clock.now() - Number.parseInt(nonce, 36) < NONCE_LIFETIME;
  }

  private isFirstUse(nonce: string, count: number): boolean {
    const now = this.clock.now();
    if (now >= this.generationEnds) {
      this.olderCounts = this.counts;
      this.counts = new Map();
      this.generationEnds = now + NONCE_LIFETIME;
    }
    if (count <= (this.counts.get(nonce) ?? this.olderCounts.get(nonce) ?? 0)) return false;
    this.counts.set(own(nonce), count);
    return true;
  }
}

const FIELDS = ["nonce", "uri", "nc", "cnonce", "response", "username", "qop"];
