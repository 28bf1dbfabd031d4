/** Our answers to the challenges that one request meets (RFC 3261 §22.2 and §22.3). */
import { randomBytes } from "node:crypto";
import type { SipResponse } from "../message/message.js";
import { quote, splitList } from "../message/text.js";
import { join, type Lines, line, NO_LINES } from "../message/writer.js";
import { type Credentials, digestOf, isKnownAlgorithm, isSessionAlgorithm, readDigest } from "./digest.js";

const HEADERS = [
  ["www-authenticate", "Authorization"],
  ["proxy-authenticate", "Proxy-Authorization"],
] as const;

/** Enough for two proxies and the callee, and a stale nonce. */
const MOST_ROUNDS = 4;

interface Challenge {
  readonly header: string;
  readonly fields: ReadonlyMap<string, string>;
  readonly qop: string | undefined;
  /** It stays the same, since a session algorithm's key is made from the first (RFC 2617 §3.2.2.2). */
  readonly cnonce: string;
  uses: number;
}

export class Challenges {
  private readonly byRealm = new Map<string, Challenge>();
  private rounds = 0;

  /**
   * Returns whether to try again. A realm that asks twice has refused our password, unless the nonce was stale, or had
   * already passed in an earlier request: a server may accept each nonce only once (RFC 2617 §3.2.1).
   */
  take({ headers }: SipResponse): boolean {
    const taken = new Set<string>();
    for (const [name, header] of HEADERS)
      for (const value of headers.lines(name)) {
        const fields = readDigest(value);
        if (!fields?.has("nonce") || !isKnownAlgorithm(fields.get("algorithm") ?? "MD5")) continue;
        const offered = splitList(fields.get("qop")?.toLowerCase() ?? "");
        const qop = ["auth", "auth-int"].find((known) => offered.includes(known));
        const key = `${header} ${fields.get("realm")}`;
        // The first challenge of a realm is the one that it prefers.
        if (taken.has(key) || (offered.length > 0 && !qop)) continue;
        // A session algorithm needs a cnonce, which may not be sent without a qop (RFC 3261 §22.4).
        if (!qop && isSessionAlgorithm(fields.get("algorithm") ?? "")) continue;
        if (this.byRealm.get(key)?.uses === 1 && fields.get("stale")?.toLowerCase() !== "true") continue;
        taken.add(key);
        this.byRealm.set(key, { header, fields, qop, cnonce: randomBytes(8).toString("hex"), uses: 0 });
      }
    return taken.size > 0 && ++this.rounds <= MOST_ROUNDS;
  }

  answer(credentials: Credentials, method: string, uri: string, body: Buffer | undefined): Lines {
    let text = NO_LINES;
    for (const challenge of this.byRealm.values()) {
      const { header, fields, qop, cnonce } = challenge;
      const [realm = "", nonce = "", algorithm = "MD5", opaque] = ["realm", "nonce", "algorithm", "opaque"].map(
        (name) => fields.get(name),
      );
      const nc = (++challenge.uses).toString(16).padStart(8, "0");
      const response = digestOf({ ...credentials, algorithm, realm, nonce, method, uri, qop, nc, cnonce, body });
      const answer = [
        `Digest username=${quote(credentials.username)}`,
        `realm=${quote(realm)}`,
        `nonce=${quote(nonce)}`,
        `uri=${quote(uri)}`,
        `response="${response}"`,
        `algorithm=${algorithm}`,
        ...(qop ? [`qop=${qop}`, `nc=${nc}`, `cnonce="${cnonce}"`] : []),
        ...(opaque === undefined ? [] : [`opaque=${quote(opaque)}`]),
      ];
      text = join(text, line(header, answer.join(", ")));
    }
    return text;
  }
}
