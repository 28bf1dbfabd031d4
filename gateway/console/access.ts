/** Authentication, origin checks and rate limiting for the REST API and the WebSocket. */
import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { performance } from "node:perf_hooks";
import { isSecret } from "../../adapters/common/runtime/secrets.js";
import type { TopLevel } from "../config/schema.js";
import { Refusal, type Role } from "./command.js";

/** The WebSocket's subprotocol, which a browser offers beside its token. */
export const PROTOCOL = "crossoffice";

/** The rate limit for each client address. Wrong tokens are counted separately from valid requests. */
const RateLimit = { perSecond: 200, burst: 400 } as const;
/**
 * The part of an address's allowance of wrong tokens that is closed to a connection which has just offered one. A client that
 * repeats a stale token thus does not lock out an operator at the same address.
 */
const RESERVE = 50;
const MAX_ADDRESSES = 10_000;

export class Access {
  /** The operator's token when the configuration sets no http.token. */
  readonly generatedToken = randomBytes(18).toString("hex");
  private readonly buckets = new Map<string, { credit: number; updated: number }>();
  /** Whether the last request on a connection had only right tokens. */
  private readonly proven = new WeakMap<IncomingMessage["socket"], boolean>();

  constructor(
    private readonly settings: () => TopLevel["http"],
    private readonly now = (): number => performance.now(),
  ) {}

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
    const role = this.authenticate(request);
    this.limitRate(`${role} ${request.socket.remoteAddress}`);
    const { origin, host } = request.headers;
    const sameOrigin = origin !== undefined && URL.canParse(origin) && new URL(origin).host === host;
    if (origin === undefined || sameOrigin || this.settings().origins.includes(origin)) return role;
    throw new Refusal(403, "this origin is not among http.origins");
  }

  /** Counts one request against a client's rate limit, and throws if the limit is exceeded. */
  limitRate(client: string): void {
    if (this.creditOf(client) < 1) throw new Refusal(429, `more than ${RateLimit.perSecond} requests a second`);
    this.spend(client, 1);
  }

  /** The limit comes before the token is looked at: otherwise the reply would still tell a right guess from a wrong one. */
  private authenticate(request: IncomingMessage): Role {
    const { socket } = request;
    const guesser = `wrong ${socket.remoteAddress}`;
    const proven = this.proven.get(socket);
    if (!proven && this.creditOf(guesser) < 1 + (proven === false ? RESERVE : 0))
      throw new Refusal(429, "too many wrong tokens have come from this address");
    const offered = this.tokensOf(request);
    const role = this.roleOf(offered);
    // One request can offer several tokens, and the read-only one must not cover guesses at the operator's.
    const guesses = offered.filter((token) => token !== PROTOCOL && !this.roleOf([token])).length || (role ? 0 : 1);
    this.proven.set(socket, guesses === 0);
    if (guesses > 0) this.spend(guesser, guesses);
    if (!role) throw new Refusal(401, "the token is missing or wrong");
    return role;
  }

  private creditOf(client: string): number {
    const now = this.now();
    const { credit, updated } = this.buckets.get(client) ?? { credit: RateLimit.burst, updated: now };
    return Math.min(RateLimit.burst, credit + ((now - updated) * RateLimit.perSecond) / 1000);
  }

  private spend(client: string, count: number): void {
    const credit = this.creditOf(client) - count;
    if (this.buckets.size >= MAX_ADDRESSES) this.buckets.clear();
    this.buckets.set(client, { credit, updated: this.now() });
  }
}
