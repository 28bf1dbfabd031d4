/** Where a SIP message goes to, or came from. */
import type { DatagramPort, Endpoint } from "../../contracts/transport.js";

export type TransportName = "udp" | "tcp" | "tls";

export const defaultPort = (transport: TransportName): number => (transport === "tls" ? 5061 : 5060);

export const familyOf = (address: string): 4 | 6 => (address.includes(":") ? 6 : 4);

const IPV4 = /^\d{1,3}(\.\d{1,3}){3}$/;
export const isAddress = (host: string): boolean => host.includes(":") || IPV4.test(host);

/** `host` is an IP address. */
export interface Target extends Endpoint {
  readonly transport: TransportName;
  /** The name that was looked up, which a TLS certificate must hold. */
  readonly name?: string | undefined;
}

/** One of the addresses that we listen on. */
export interface LocalAddress extends Endpoint {
  readonly socket: DatagramPort | undefined;
}

/** A connection, for as long as it is open. */
export interface Stream {
  readonly open: boolean;
  send(bytes: Buffer, sender?: Sender): void;
}

export interface Sender {
  /** Nothing has come back for its message yet. */
  readonly unanswered: boolean;
  /** The connection has closed with its message unanswered, so the message may never have been read. */
  interrupted(reason: string): void;
  /** The message could not be sent, or its connection could not be made. */
  unsent(reason: string): void;
}

/** A target with our own end. If its connection has closed, another is made to `host` and `port`. */
export interface Flow extends Target {
  readonly local: LocalAddress;
  readonly stream: Stream | undefined;
}

export interface MessageTracer {
  /** `bytes` may be a slice of a larger buffer, so copy it. */
  traced(bytes: Buffer, sent: boolean, flow: Flow): void;
}
