/** SIP's transport layer (RFC 3261 §18): the sockets of one link, and the connections that it has open. */
import type { LinkObserver } from "../../contracts/link-observer.js";
import type { LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type {
  Connection,
  DatagramPort,
  Endpoint,
  IpTransports,
  Receiver,
  TlsOptions,
  TlsTransport,
  Transport,
} from "../../contracts/transport.js";
import { parseAddress } from "../message/address.js";
import type { Headers } from "../message/headers.js";
import type { Malformed, SipMessage } from "../message/message.js";
import { parseMessage } from "../message/parser.js";
import { quote } from "../message/text.js";
import { formatHostPort } from "../message/uri.js";
import { parseVia, type Via } from "../message/via.js";
import { type Content, echo, join, NO_LINES, writeResponse } from "../message/writer.js";
import { type ConnectionOwner, SipConnection } from "./connection.js";
import { type Flow, familyOf, type Sender, type Target, type TransportName } from "./flow.js";
import { responseFlow, responseHead, statelessTag } from "./responses.js";

const FREE_PORT_TRIES = 10;

export interface TransportSettings {
  readonly name: string;
  readonly listen: readonly Endpoint[];
  readonly tls?: (TlsOptions & { readonly listen: readonly Endpoint[] }) | undefined;
  readonly limits: { readonly connections: number; readonly idle: Milliseconds };
}

export interface TransportUser {
  acceptsConnection(peer: Endpoint): boolean;
  received(message: SipMessage, source: Flow): void;
}

/** It exists before it is bound, so that a restored session can refer to it. */
interface Local {
  readonly host: string;
  port: number;
  socket: DatagramPort | undefined;
}

const localOf = ({ host, port }: Endpoint): Local => ({ host, port, socket: undefined });
const keyOf = ({ transport, host, port, name }: Target): string =>
  `${transport} ${host} ${port} ${(transport === "tls" && name) || ""}`;
const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

/** Line ends or zeros alone, which peers send to keep a NAT open. */
const isKeepAlive = (bytes: Buffer): boolean => (bytes[0] ?? 0) <= 0x20 && bytes.every((octet) => octet <= 0x20);

const takeDatagram = (transport: SipTransport, bytes: Buffer, source: Flow): void =>
  transport.arrived(parseMessage(bytes), bytes, source);

export class SipTransport implements ConnectionOwner {
  readonly messages = { received: 0, sent: 0 };
  readonly observer: LinkObserver | undefined;
  private readonly plain: readonly Local[];
  private readonly secure: readonly Local[];
  private readonly accepted = new Set<SipConnection>();
  private readonly dialled = new Map<string, SipConnection>();
  private readonly listeners: { close(): void }[] = [];
  private tls: TlsTransport | undefined;
  private running = false;

  constructor(
    readonly runtime: Runtime,
    private readonly transports: IpTransports,
    private settings: TransportSettings,
    private readonly user: TransportUser,
  ) {
    this.observer = runtime.monitor.observerOf?.(settings.name);
    this.plain = settings.listen.map(localOf);
    this.secure = settings.tls?.listen.map(localOf) ?? [];
    if (this.listening.length === 0) throw new Error(`the link ${settings.name} has no address to listen on`);
  }

  describe(): LogFields {
    return { link: this.settings.name };
  }

  get listening(): readonly Endpoint[] {
    return [...this.plain, ...this.secure].map(({ host, port }) => ({ host, port }));
  }

  get connections(): number {
    return this.accepted.size + this.dialled.size;
  }

  get idleLimit(): Milliseconds {
    return this.settings.limits.idle;
  }

  /** The addresses that are listened on stay as they are. */
  reconfigure(settings: TransportSettings): void {
    this.tls?.renew(settings.tls ?? {});
    this.settings = settings;
  }

  async start(): Promise<void> {
    this.running = true;
    try {
      for (const local of this.plain) await this.listenPlain(local, local.port === 0 ? FREE_PORT_TRIES : 1);
      for (const local of this.secure) await this.listen(this.secureTransport(), "tls", local);
    } catch (error) {
      this.running = false;
      throw error;
    } finally {
      if (!this.running) this.stop();
    }
  }

  stop(): void {
    this.running = false;
    for (const listener of this.listeners.splice(0)) listener.close();
    for (const local of this.plain) local.socket = undefined;
    for (const connection of [...this.accepted, ...this.dialled.values()]) connection.close();
  }

  /** The families of address that we can reach by a transport. */
  families(transport: TransportName): (4 | 6)[] {
    return [...new Set(this.localsFor(transport).map(({ host }) => familyOf(host)))];
  }

  /** It leaves from our address `from` if it can, and else from our first address of the target's family. */
  flowTo({ transport, host, port, name }: Target, from?: Endpoint): Flow {
    const locals = this.localsFor(transport);
    const family = familyOf(host);
    const local =
      (from &&
        locals.find((own) => own.host === from.host && own.port === from.port && familyOf(own.host) === family)) ??
      locals.find((own) => familyOf(own.host) === family) ??
      ((locals[0] ?? this.secure[0]) as Local);
    return { transport, host, port, name, local, stream: undefined };
  }

  send(flow: Flow, bytes: Buffer, sender?: Sender): void {
    const { local, stream } = flow;
    if (!this.running) this.unsent("the link is not listening", sender);
    else if (familyOf(local.host) !== familyOf(flow.host))
      this.unsent(`the link has no IPv${familyOf(flow.host)} address`, sender);
    else if (flow.transport !== "udp") {
      this.messages.sent++;
      this.observer?.passed(true, flow, bytes);
      if (stream?.open) stream.send(bytes, sender);
      else this.sendByConnection(flow, bytes, sender);
    } else if (local.socket) {
      this.messages.sent++;
      this.observer?.passed(true, flow, bytes);
      local.socket.send(bytes, flow);
    } else this.unsent("the link has no UDP socket", sender);
  }

  /** Answers a request, and remembers nothing of it. */
  respondStatelessly(request: { headers: Headers; via: Via }, source: Flow, status: number, content?: Content): void {
    const { headers, via } = request;
    const to = headers.get("to");
    const tag = to && parseAddress(to)?.tag ? "" : `;tag=${statelessTag(headers.get("call-id") ?? "")}`;
    const head = join(responseHead(headers, via, source), to ? echo("To", to + tag) : NO_LINES);
    this.send(responseFlow(via, source), writeResponse(status, head, content));
  }

  arrived(message: SipMessage | Malformed, bytes: Buffer | undefined, source: Flow): void {
    if (!this.running) return;
    this.messages.received++;
    if (bytes) this.observer?.passed(false, source, bytes);
    if (message.kind !== "malformed") {
      this.user.received(message, source);
      return;
    }
    const describe = (): LogFields => ({ ...this.describe(), peer: formatHostPort(source.host, source.port) });
    this.runtime.monitor.malformed("sip", message, bytes, { describe });
    this.observer?.failed({ error: `a message cannot be read: ${message.message}`, peer: source });
    const { headers, status } = message;
    const via = parseVia(headers?.get("via") ?? "");
    if (headers && via)
      this.respondStatelessly({ headers, via }, source, status, {
        headers: [["Warning", `399 crossoffice ${quote(message.message)}`]],
      });
  }

  forget(connection: SipConnection): void {
    if (!this.accepted.delete(connection)) this.dialled.delete(keyOf(connection.flow));
  }

  private localsFor(transport: TransportName): readonly Local[] {
    return transport === "tls" && this.secure.length > 0 ? this.secure : this.plain;
  }

  private secureTransport(): Transport {
    this.tls ??= this.transports.tls(this.settings.tls ?? {}, {
      admits: (peer) => this.admits(peer),
      refused: (peer, cause) => {
        this.runtime.monitor.dropped("sip", "tls-handshake", this, {
          peer: formatHostPort(peer.host, peer.port),
          cause,
        });
        this.observer?.failed({ error: `the TLS handshake failed: ${cause}`, peer });
      },
    });
    return this.tls;
  }

  /** UDP and TCP share a port. The number that port 0 gives UDP may be taken for TCP, and then another is tried. */
  private async listenPlain(local: Local, tries: number): Promise<void> {
    const { udp, tcp } = this.transports;
    const { port: asked } = local;
    const socket = await udp.bind({ host: local.host, port: asked }, (bytes, host, port) =>
      this.datagram(bytes, { transport: "udp", host, port, name: undefined, local, stream: undefined }),
    );
    this.listeners.push(socket);
    local.socket = socket;
    local.port = socket.local.port;
    try {
      await this.listen(tcp, "tcp", local);
    } catch (error) {
      if (tries === 1 || !this.running) throw error;
      this.listeners.pop()?.close();
      local.port = asked;
      await this.listenPlain(local, tries - 1);
    }
  }

  private async listen(transport: Transport, name: TransportName, local: Local): Promise<void> {
    const accept = (socket: Connection): Receiver | undefined => this.accept(socket, name, local);
    const listener = await transport.listen([{ host: local.host, port: local.port }], accept, true);
    this.listeners.push(listener);
    local.port = listener.endpoints[0]?.port ?? local.port;
  }

  private admits(peer: Endpoint): boolean {
    const allowed = this.running && this.user.acceptsConnection(peer);
    if (allowed && this.accepted.size < this.settings.limits.connections) return true;
    const reason = allowed ? "too-many-connections" : "peer-not-allowed";
    this.runtime.monitor.dropped("sip", reason, this, { peer: formatHostPort(peer.host, peer.port) });
    return false;
  }

  private accept(socket: Connection, transport: TransportName, local: Local): Receiver | undefined {
    const { host, port } = socket.peer;
    if (!this.admits(socket.peer)) return undefined;
    const connection = new SipConnection(this, { transport, host, port }, local);
    this.accepted.add(connection);
    return connection.attach(socket);
  }

  private datagram(bytes: Buffer, source: Flow): void {
    // Port 0 can only be forged, and cannot be answered.
    if (isKeepAlive(bytes) || source.port === 0) return;
    this.runtime.executor.run(takeDatagram, this, bytes, source);
  }

  private sendByConnection(flow: Flow, bytes: Buffer, sender: Sender | undefined): void {
    const key = keyOf(flow);
    const open = this.dialled.get(key);
    if (open) open.send(bytes, sender);
    else if (this.dialled.size >= this.settings.limits.connections)
      this.unsent("too many connections are open", sender);
    else {
      const transport = flow.transport === "tls" ? this.secureTransport() : this.transports.tcp;
      const connection = new SipConnection(this, flow, flow.local);
      this.dialled.set(key, connection);
      connection.send(bytes, sender);
      connection.connect(transport, isWildcard(flow.local.host) ? undefined : flow.local.host);
    }
  }

  private unsent(cause: string, sender: Sender | undefined): void {
    if (sender) sender.unsent(cause);
    else this.runtime.monitor.dropped("sip", "unsent", this, { cause });
  }
}
