/** Authentication, origin checks and rate limiting for the REST API and the WebSocket. */
import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { performance } from "node:perf_hooks";
import { isSecret } from "../../adapters/common/runtime/secrets.js";
import type { TopLevel } from "../config/schema.js";
import { Refusal, type Role } from "./command.js";

/**
 * The rate limit for each client address. Requests with a wrong token are counted separately, so that someone who
 * guesses tokens cannot lock out a valid user.
 */
const RateLimit = { perSecond: 200, burst: 400 } as const;
const MAX_ADDRESSES = 10_000;

export class Access {
  /** The operator's token when the configuration sets no http.token. */
  readonly generatedToken = randomBytes(18).toString("hex");
  private readonly buckets = new Map<string, { credit: number; updated: number }>();

  constructor(private readonly settings: () => TopLevel["http"]) {}

  /**
   * Returns the tokens in a request's Authorization header and in its WebSocket subprotocols. A browser can use only
   * the latter, since it cannot set headers on a WebSocket.
   */
  tokensOf({ headers }: IncomingMessage): string[] {
    const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.slice(1) ?? [];
    const protocols = headers["sec-websocket-protocol"]?.split(/\s*,\s*/).slice(0, 4) ?? [];
    const decoded = protocols.map((protocol) =>
      protocol.startsWith("bearer64.")
        ? Buffer.from(protocol.slice(9), "base64url").toString()
        : protocol.replace(/^bearer\./, ""),
    );
    return [...bearer, ...decoded];
  }

  roleOf(offered: readonly string[]): Role | undefined {
    const { token = this.generatedToken, readToken } = this.settings();
    const wasOffered = (secret: string): boolean => offered.some((each) => isSecret(each, secret));
    const isOperator = wasOffered(token);
    const isReader = readToken !== undefined && wasOffered(readToken);
    if (isOperator) return "operator";
    return isReader ? "reader" : undefined;
  }

  /** Returns the role of a request's token. Throws if the token, the origin or the request rate is not acceptable. */
  admit(request: IncomingMessage): Role {
    const role = this.roleOf(this.tokensOf(request));
    this.limitRate(`${role} ${request.socket.remoteAddress}`);
    if (!role) throw new Refusal(401, "the token is missing or wrong");
    const { origin, host } = request.headers;
    const sameOrigin = origin !== undefined && URL.canParse(origin) && new URL(origin).host === host;
    if (origin === undefined || sameOrigin || this.settings().origins.includes(origin)) return role;
    throw new Refusal(403, "this origin is not among http.origins");
  }

  /** Counts one request against a client's rate limit, and throws if the limit is exceeded. */
  limitRate(client: string): void {
    const now = performance.now();
    const { credit, updated } = this.buckets.get(client) ?? { credit: RateLimit.burst, updated: now };
    const available = Math.min(RateLimit.burst, credit + ((now - updated) * RateLimit.perSecond) / 1000);
    if (available < 1) throw new Refusal(429, `more than ${RateLimit.perSecond} requests a second`);
    if (this.buckets.size >= MAX_ADDRESSES) this.buckets.clear();
    this.buckets.set(client, { credit: available - 1, updated: now });
  }
}
