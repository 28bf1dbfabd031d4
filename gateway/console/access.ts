/** Who may use the API and the WebSocket, and how fast. */
import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { performance } from "node:perf_hooks";
import { isSecret } from "../../adapters/common/runtime/secrets.js";
import type { TopLevel } from "../config/schema.js";
import { Refusal, type Role } from "./command.js";

/** Requests from one address. Wrong tokens have an allowance of their own, so that guessing locks nobody out. */
const Rate = { perSecond: 200, burst: 400 } as const;
const MAX_ADDRESSES = 10_000;

export class Access {
  readonly fallback = randomBytes(18).toString("hex");
  private readonly allowances = new Map<string, { left: number; at: number }>();

  constructor(private readonly settings: () => TopLevel["http"]) {}

  /** The tokens that a request offers: in its header, or as a browser must, among its WebSocket subprotocols. */
  offeredBy({ headers }: IncomingMessage): string[] {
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
    const { token = this.fallback, readToken } = this.settings();
    const among = (secret: string): boolean => offered.some((each) => isSecret(each, secret));
    const [operates, reads] = [among(token), readToken !== undefined && among(readToken)];
    return operates ? "operator" : reads ? "reader" : undefined;
  }

  admit(request: IncomingMessage): Role {
    const role = this.roleOf(this.offeredBy(request));
    this.charge(`${role} ${request.socket.remoteAddress}`);
    if (!role) throw new Refusal(401, "the token is missing or wrong");
    const { origin, host } = request.headers;
    const own = origin !== undefined && URL.canParse(origin) && new URL(origin).host === host;
    if (origin === undefined || own || this.settings().origins.includes(origin)) return role;
    throw new Refusal(403, "this origin is not among http.origins");
  }

  charge(client: string): void {
    const now = performance.now();
    const { left, at } = this.allowances.get(client) ?? { left: Rate.burst, at: now };
    const available = Math.min(Rate.burst, left + ((now - at) * Rate.perSecond) / 1000);
    if (available < 1) throw new Refusal(429, `more than ${Rate.perSecond} requests a second`);
    if (this.allowances.size >= MAX_ADDRESSES) this.allowances.clear();
    this.allowances.set(client, { left: available - 1, at: now });
  }
}
