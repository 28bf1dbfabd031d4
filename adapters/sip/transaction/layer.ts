/** The transactions of one link: it matches messages to them (RFC 3261 §17.1.3, §17.2.3), and CANCELs to INVITEs (§9.2). */
import { SlotMap } from "../../common/collections/slot-map.js";
import type { Instant, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import { formatHostPort } from "../message/uri.js";
import type { Content } from "../message/writer.js";
import type { Flow, MessageTracer } from "../transport/flow.js";
import type { SipTransport } from "../transport/transport.js";
import {
  type ClientOwner,
  ClientTransaction,
  type ClientUser,
  type OutgoingRequest,
  USUAL_HOPS,
  writeOutgoing,
} from "./client.js";
import { newBranch } from "./identifiers.js";
import { type ServerOwner, ServerTransaction } from "./server.js";
import type { BaseTimers } from "./transaction.js";

/** A larger request goes by TCP (§18.1.1). */
export const LARGEST_UDP_REQUEST = 1300;
/** For so long after a peer has refused TCP, its large requests go straight by UDP. */
const WITHOUT_TCP: Milliseconds = 300_000;
const MOST_WITHOUT_TCP = 1024;

/**
 * A server transaction is found by what identifies its request from end to end, and then by its branch. That also finds
 * merged requests (§8.2.2.2), and serves peers whose branches are missing or not unique (RFC 2543).
 */
function keyOf(request: SipRequest, method: string): string {
  if (request !== last.request || method !== last.method) {
    last.request = request;
    last.method = method;
    last.key = `${request.callId} ${request.fromTag ?? ""} ${request.cseq} ${method}`;
  }
  return last.key;
}

/** A new request is looked up several times, and a key is costly only the first time that it is hashed. */
const last: { request: SipRequest | undefined; method: string; key: string } = {
  request: undefined,
  method: "",
  key: "",
};

const keyWithBranch = (key: string, { via }: SipRequest): string => `${key} ${via.branch}`;
const clientKey = (branch: string, method: string): string => (method === "CANCEL" ? `${branch} CANCEL` : branch);

export class TransactionLayer implements ClientOwner, ServerOwner {
  private readonly clients = new SlotMap<ClientTransaction, string>();
  private readonly servers = new SlotMap<ServerTransaction, string>();
  /** Those whose key another has, by key and branch. */
  private readonly namesakes = new SlotMap<ServerTransaction, string>();
  private readonly withoutTcp = new Map<string, Instant>();

  constructor(
    readonly runtime: Runtime,
    readonly transport: SipTransport,
    public timers: BaseTimers,
  ) {}

  get size(): number {
    return this.clients.size + this.serverCount;
  }

  get serverCount(): number {
    return this.servers.size + this.namesakes.size;
  }

  request(
    request: OutgoingRequest,
    user: ClientUser | undefined,
    tracer: MessageTracer | undefined,
  ): ClientTransaction {
    const branch = newBranch();
    let { flow } = request;
    let bytes = writeOutgoing(request, flow, branch);
    if (bytes.length > LARGEST_UDP_REQUEST && flow.transport === "udp" && !request.largeByUdp && this.mayTryTcp(flow)) {
      flow = { ...flow, transport: "tcp" };
      bytes = writeOutgoing(request, flow, branch);
    }
    return this.open(request, branch, bytes, flow, user, tracer);
  }

  /** Cancels an INVITE that has had a provisional response and no final one (§9.1). */
  cancel(invite: ClientTransaction, content: Content | undefined): void {
    const { request, flow, branch, tracer } = invite;
    if (!request) return;
    const cancel = { ...request, method: "CANCEL", flow, extra: USUAL_HOPS, content };
    invite.post("cancelled", undefined);
    this.open(cancel, branch, writeOutgoing(cancel, flow, branch), flow, undefined, tracer);
  }

  /** Returns false if the response belongs to no transaction. */
  takeResponse(response: SipResponse, source: Flow): boolean {
    const { via, method } = response;
    const transaction = this.clients.get(clientKey(via.branch ?? "", method));
    if (transaction?.method !== method) return false;
    transaction.receive(response, source);
    return true;
  }

  /** Returns whether the request was a copy, or the ACK of a failure. */
  absorbs(request: SipRequest, source: Flow): boolean {
    const ack = request.method === "ACK";
    const key = keyOf(request, ack ? "INVITE" : request.method);
    // Some peers give the ACK of a failure a branch of its own.
    const transaction = this.find(key, request) ?? (ack ? this.servers.get(key) : undefined);
    if (!transaction) return false;
    if (ack && (!transaction.answered || transaction.state === "accepted")) return false;
    if (ack && transaction.tag && transaction.tag !== request.toTag && transaction.branch !== request.via.branch)
      return false;
    transaction.tracer?.traced(request.bytes, false, source);
    transaction.handle(ack ? "ACK" : "repeated", undefined);
    return true;
  }

  /** The same INVITE has come by another path. If we have refused the first, a proxy is trying again, and may. */
  isMerged(invite: SipRequest): boolean {
    const state = this.servers.get(keyOf(invite, "INVITE"))?.state;
    return state === "proceeding" || state === "accepted";
  }

  serve(
    request: SipRequest,
    source: Flow,
    tag: string | undefined,
    tracer: MessageTracer | undefined,
  ): ServerTransaction {
    const key = keyOf(request, request.method);
    const taken = this.servers.has(key);
    const transaction = new ServerTransaction(
      this,
      taken ? keyWithBranch(key, request) : key,
      request,
      source,
      tag,
      tracer,
    );
    (taken ? this.namesakes : this.servers).set(transaction.key, transaction);
    return transaction;
  }

  /** Returns false if the CANCEL matches no INVITE. */
  takeCancel(cancel: SipRequest, source: Flow): boolean {
    const invite = this.find(keyOf(cancel, "INVITE"), cancel);
    if (!invite) return false;
    invite.tracer?.traced(cancel.bytes, false, source);
    this.serve(cancel, source, cancel.toTag ? undefined : invite.tag, invite.tracer).respond(200);
    if (!invite.answered) invite.user?.cancelled(cancel);
    return true;
  }

  removeClient(key: string): void {
    this.clients.delete(key);
  }

  removeServer(transaction: ServerTransaction): void {
    const { key } = transaction;
    (this.servers.get(key) === transaction ? this.servers : this.namesakes).delete(key);
  }

  tcpFailed({ host, port }: Flow): void {
    const peer = formatHostPort(host, port);
    if (this.withoutTcp.size >= MOST_WITHOUT_TCP) this.withoutTcp.clear();
    if (!this.withoutTcp.has(peer))
      this.runtime.monitor.log("info", "a peer takes no TCP, so large requests go by UDP", this.transport, { peer });
    this.withoutTcp.set(peer, this.runtime.clock.now() + WITHOUT_TCP);
  }

  stop(): void {
    for (const transaction of [...this.clients.values()]) transaction.discard();
    for (const map of [this.servers, this.namesakes])
      for (const transaction of [...map.values()]) {
        transaction.halt();
        map.delete(transaction.key);
      }
  }

  private mayTryTcp({ host, port }: Flow): boolean {
    return (this.withoutTcp.get(formatHostPort(host, port)) ?? 0) <= this.runtime.clock.now();
  }

  private find(key: string, request: SipRequest): ServerTransaction | undefined {
    const transaction = this.servers.get(key);
    if (transaction?.branch === (request.via.branch ?? "")) return transaction;
    return this.namesakes.size > 0 ? this.namesakes.get(keyWithBranch(key, request)) : undefined;
  }

  private open(
    request: OutgoingRequest,
    branch: string,
    bytes: Buffer,
    flow: Flow,
    user: ClientUser | undefined,
    tracer: MessageTracer | undefined,
  ): ClientTransaction {
    const { method } = request;
    const key = clientKey(branch, method);
    const transaction = new ClientTransaction(this, key, branch, request, bytes, flow, user, tracer, method);
    this.clients.set(key, transaction);
    transaction.open();
    return transaction;
  }
}
