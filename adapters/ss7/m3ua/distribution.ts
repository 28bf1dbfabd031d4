/** A link's application servers: which of them carries a message, and the queue for those that are pending. */
import type { Transfer } from "../mtp/router.js";
import { ApplicationServer } from "./application-server.js";
import type { Flow } from "./association.js";
import type { M3uaLink } from "./link.js";
import { MAX_CONTEXTS } from "./settings.js";

/** Bounds the memory that a long T(r) can take. */
const MAX_QUEUED = 50_000;

const userAt = (pointCode: number, serviceIndicator: number): number => pointCode * 256 + serviceIndicator;

/** An active server that is not restricted comes first, and a pending one last. */
function bestOf(servers: readonly ApplicationServer[], remote: number): ApplicationServer | undefined {
  let best: ApplicationServer | undefined;
  for (const server of servers) {
    if (server.unavailable.has(remote)) continue;
    if (server.state === "pending") best ??= server;
    else if (server.state !== "active") continue;
    else if (!server.restricted.has(remote)) return server;
    else if (best?.state !== "active") best = server;
  }
  return best;
}

export class Distribution {
  servers: readonly ApplicationServer[] = [];
  /** The contexts in which we send, unless the link takes whichever its peers name. */
  private readonly listed: readonly number[] | undefined;
  /** The servers in which each far user part has sent to us, the latest first. They stand in for routing keys. */
  private readonly origins = new Map<number, ApplicationServer[]>();
  private queue: Transfer[] = [];

  constructor(private readonly link: M3uaLink) {
    this.listed = link.settings.peerRoutingContext ?? link.settings.routingContext;
    this.reset();
  }

  /** Begins again with every server down. */
  reset(): void {
    for (const server of this.servers) server.halt();
    this.servers = (this.listed ?? [undefined]).map((context) => new ApplicationServer(this.link, context));
    this.origins.clear();
  }

  find(context: number | undefined): ApplicationServer | undefined {
    return this.servers.find((server) => server.context === context);
  }

  /** The server that an ASP Active names. A link that lists no contexts makes it (RFC 4666 §4.3.2). */
  obtain(context: number): ApplicationServer | undefined {
    const known = this.find(context);
    if (known || this.listed) return known;
    const unnamed = this.find(undefined);
    if (unnamed) {
      unnamed.context = context;
      return unnamed;
    }
    if (this.servers.length >= MAX_CONTEXTS) return undefined;
    const server = new ApplicationServer(this.link, context, "inactive");
    this.servers = [...this.servers, server];
    return server;
  }

  /** Contexts that were learnt from the peers go when the peers have gone. */
  forgetUnused(): void {
    if (!this.listed && this.servers.every(({ state }) => state === "down")) this.reset();
  }

  /** The servers that would send or queue a message for `remote`. */
  reaching(remote: number): ApplicationServer[] {
    return this.servers.filter((server) => bestOf([server], remote));
  }

  /** The first server keeps no account of what it carried while it was the only one. */
  hasCarried(server: ApplicationServer, remote: number): boolean {
    return server === this.servers[0] || server.carried.has(remote);
  }

  /** Notes the context of a received message, so that the replies go in the same one. */
  heard({ opc, si }: Transfer, { server }: Flow): void {
    if (this.servers.length === 1 || !server || !this.link.port.served.has(opc)) return;
    const origins = this.origins.get(userAt(opc, si));
    if (origins?.[0] === server) return;
    server.carried.add(opc);
    this.origins.set(userAt(opc, si), [server, ...(origins ?? []).filter((other) => other !== server)]);
    this.drain();
  }

  transfer(message: Transfer): void {
    const server = this.serverFor(message);
    const flow = server?.flows[message.sls % server.flows.length];
    if (flow) flow.association.transfer(message, flow.scope);
    else if (server?.state !== "pending") this.discard("recovery-expired", 1);
    else if (this.queue.length >= MAX_QUEUED) this.discard("queue-full", 1);
    else this.queue.push({ ...message, data: Buffer.from(message.data) });
  }

  retrieve(remote: number): Transfer[] {
    const retrieved = this.queue.filter(({ dpc }) => dpc === remote);
    this.queue = this.queue.filter(({ dpc }) => dpc !== remote);
    return retrieved;
  }

  /** Sends each queued message whose server is active again, and discards each that no server waits for. */
  drain(): void {
    let expired = 0;
    for (const message of this.queue.splice(0)) {
      const state = this.serverFor(message)?.state;
      if (state === "active") this.transfer(message);
      else if (state === "pending") this.queue.push(message);
      else expired++;
    }
    if (expired > 0) this.discard("recovery-expired", expired);
  }

  private serverFor({ dpc, si }: Transfer): ApplicationServer | undefined {
    const { servers } = this;
    if (servers.length === 1) return servers[0];
    const server = bestOf(this.origins.get(userAt(dpc, si)) ?? [], dpc) ?? bestOf(servers, dpc);
    server?.carried.add(dpc);
    return server;
  }

  private discard(reason: string, count: number): void {
    this.link.runtime.monitor.dropped("m3ua", reason, this.link, undefined, count);
  }
}
