/** Connections, as links see them. */
import type { Resolver } from "./dns.js";
import type { LinkPeer } from "./link-observer.js";
import type { SignallingPoint } from "./mtp.js";
import type { Cancellable, Milliseconds } from "./runtime.js";

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** What a connection is about to write to its stream. */
export interface WriteBuffer {
  readonly bytes: Buffer;
  /** Adds this many octets to the stream, and returns their offset in `bytes`, which it may replace. Fill them at once. */
  reserve(octets: number): number;
}

export interface Connection {
  readonly peer: Endpoint;
  /** Our own end, if the transport has just one. */
  readonly local?: Endpoint;
  /** The number of outbound streams, on SCTP. A transport with streams also keeps the boundaries of messages. */
  readonly streams?: number;
  /** Messages sent in one turn of the event loop may leave in one write. */
  send(bytes: Buffer, stream?: number): void;
  /** On a byte stream, where a message can be encoded in place of being sent. */
  readonly output?: WriteBuffer;
  /** Sends what is waiting, then closes. The receiver hears nothing more, `closed` included. */
  close(): void;
}

export interface Receiver {
  received(bytes: Buffer): void;
  closed(reason: string): void;
  /** The peer is not reading as fast as we send. */
  congested?(): void;
  pathChanged?(host: string, up: boolean): void;
}

/** Returning nothing refuses the connection. */
export type Accept = (connection: Connection) => Receiver | undefined;

export interface Listener {
  /** The addresses as bound, with the real port in place of port 0. */
  readonly endpoints: readonly Endpoint[];
  close(): void;
}

export interface Transport {
  /** With `ipv6Only`, the address `::` takes no IPv4 connections. */
  listen(endpoints: readonly Endpoint[], accept: Accept, ipv6Only?: boolean): Promise<Listener>;
  /** Reaches one peer by any of its `endpoints`. */
  connect(
    endpoints: readonly Endpoint[],
    accept: Accept,
    failed: (reason: string) => void,
    options?: ConnectOptions,
  ): Cancellable;
}

export interface ConnectOptions {
  /** Our own address, for a peer that knows us by it. */
  readonly from?: string | undefined;
  /** The name that the peer's certificate must hold. Without one, it must hold the peer's address. */
  readonly name?: string | undefined;
}

/** The certificates and the key are PEM text. */
export interface TlsOptions {
  readonly certificate?: string | undefined;
  readonly key?: string | undefined;
  /** Whom we trust to sign a peer's certificate. Without it, the authorities that Node trusts. */
  readonly authorities?: string | undefined;
  /** A peer that connects to us must show a certificate that we trust. */
  readonly clientCertificates?: boolean | undefined;
  /** With false, any certificate of a server is accepted. */
  readonly verify?: boolean | undefined;
}

export interface TlsTransport extends Transport {
  /** New connections use these options, and open ones stay. It throws, and changes nothing, if they cannot be used. */
  renew(options: TlsOptions): void;
}

/** Watches over the connections that come to a TLS listener. */
export interface HandshakeGuard {
  /** Asked before the handshake, which is costly. */
  admits(peer: Endpoint): boolean;
  refused(peer: Endpoint, reason: string): void;
}

export interface DatagramPort {
  /** The address as bound, with the real port in place of port 0. */
  readonly local: Endpoint;
  send(bytes: Buffer, to: Endpoint): void;
  close(): void;
}

export interface DatagramTransport {
  bind(local: Endpoint, received: (bytes: Buffer, host: string, port: number) => void): Promise<DatagramPort>;
}

/** What SIP runs on. */
export interface IpTransports {
  readonly udp: DatagramTransport;
  readonly tcp: Transport;
  /** Throws if the certificate or the key cannot be used. */
  tls(options: TlsOptions, guard?: HandshakeGuard): TlsTransport;
  /** Without `servers`, it asks those of the host. A query is repeated after `retryAfter` ms. */
  resolver(servers?: readonly Endpoint[], retryAfter?: number): Resolver;
}

export interface SctpOptions {
  /** Our own addresses and port, when we connect. */
  readonly bind?: readonly Endpoint[] | undefined;
  readonly rtoMin: Milliseconds;
  readonly rtoMax: Milliseconds;
  readonly heartbeat: Milliseconds;
  /** Retransmissions before a path is given up. The association is given up after twice as many. */
  readonly retransmissions: number;
}

export interface Transports extends IpTransports {
  sctp(options: SctpOptions): Transport;
}

export interface Link {
  readonly name: string;
  /** The link can carry calls. */
  readonly up: boolean;
  /** While the link is down, a short phrase that says why. It holds no secret. */
  readonly downCause?: string;
  /** While the link is up, a short phrase for what it has lost, if anything. */
  readonly impairment?: string | undefined;
  /** Only an SS7 link has a signalling point. */
  readonly point?: SignallingPoint;
  /** The gateway's part on the link, in the words of its protocol. */
  readonly role: string;
  /** The addresses that the link connects to. */
  readonly connecting?: readonly Endpoint[] | undefined;
  /** The far ends that are connected. Those of a SIP link belong to its trunks. */
  readonly farEnds?: readonly LinkPeer[];
  readonly listening: readonly Endpoint[];
  readonly messages: { readonly received: number; readonly sent: number };
  start(): Promise<void>;
  stop(): void;
}
