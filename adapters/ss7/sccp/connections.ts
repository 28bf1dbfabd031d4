/** Connection-oriented control (Q.714 §3): the node's local references, and which connection a message belongs to. */
import { SlotMap } from "../../common/collections/slot-map.js";
import { type Destination, ServiceIndicator } from "../../contracts/mtp.js";
import type { Runtime } from "../../contracts/runtime.js";
import { type ConnectionListener, SccpConnection } from "./connection.js";
import {
  type ConnectionMessage,
  decodeConnectionMessage,
  ErrorCause,
  encodeConnectionMessage,
  RefusalCause,
} from "./connection-codec.js";

/** Q.713 §3.2: a reference has three octets, and all ones is reserved. We leave out 0 too. */
const LAST_REFERENCE = 0xfffffe;
/** The most connections with one point code, including those that are being released. */
export const MAX_CONNECTIONS_OF_A_PEER = 50_000;

export interface ConnectionUser {
  /** N-CONNECT indication. Returns the listener that takes the connection, or a refusal cause. */
  requested?(connection: SccpConnection): ConnectionListener | number;
}

export class Connections {
  private readonly byReference = new SlotMap<SccpConnection>();
  private readonly counts = new Map<Destination, number>();
  private lastReference: number | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly userOf: (subsystem: number) => ConnectionUser | undefined,
  ) {}

  get size(): number {
    return this.byReference.size;
  }

  countWith(peer: Destination): number {
    return this.counts.get(peer) ?? 0;
  }

  with(peer: Destination): SccpConnection[] {
    return [...this.byReference.values()].filter((connection) => connection.peer === peer);
  }

  /** N-CONNECT request, to the same subsystem at `peer`. Returns undefined if the peer has too many connections. */
  connect(
    peer: Destination,
    subsystem: number,
    data: Buffer,
    listener: ConnectionListener,
  ): SccpConnection | undefined {
    const connection = this.create(peer, subsystem);
    if (connection) this.add(connection, listener).handle("connect", data);
    return connection;
  }

  /** Throws a DecodeError if the message is malformed. */
  received(bytes: Buffer, from: Destination): void {
    const message = decodeConnectionMessage(bytes, from.pointCodeBits);
    const connection = message.type === "CR" ? this.accept(message, from) : this.find(message, from);
    connection?.listener.traced(false, bytes);
    connection?.handle(message.type, message);
  }

  private accept(request: ConnectionMessage, from: Destination): SccpConnection | undefined {
    const { called, protocolClass, sourceReference: destinationReference = 0 } = request;
    const refuse = (cause: number, reason?: string): undefined => {
      if (reason) this.runtime.monitor.dropped("sccp", reason, from);
      this.reply({ type: "CREF", destinationReference, cause }, from);
    };
    const subsystem = called?.subsystem ?? 0;
    const user = this.userOf(subsystem);
    if (!user?.requested) return refuse(RefusalCause.unequippedUser, "other-subsystem");
    if (protocolClass !== 2 && protocolClass !== 3) return refuse(RefusalCause.classUnavailable, "other-class");
    const connection = this.create(from, subsystem);
    if (!connection) return refuse(RefusalCause.congestion);
    const listener = user.requested(connection);
    return typeof listener === "number" ? refuse(listener) : this.add(connection, listener);
  }

  /**
   * Annex B: a message for a connection that we do not have is answered if it names its sender's reference. That ends
   * the connections that a peer still holds after our restart.
   */
  private find(message: ConnectionMessage, from: Destination): SccpConnection | undefined {
    const { type, destinationReference: ours = 0, sourceReference: theirs } = message;
    const connection = this.byReference.get(ours);
    // An inactivity test with the wrong source reference is the connection's own business (§3.4).
    const named = theirs === undefined || type === "IT" || theirs === (connection?.remoteReference ?? theirs);
    if (connection?.peer === from && named) return connection;
    if (type === "RLC") return undefined;
    if (type === "RLSD") this.reply({ type: "RLC", destinationReference: theirs ?? 0, sourceReference: ours }, from);
    else {
      this.runtime.monitor.dropped("sccp", "unknown-connection", from, { type, reference: ours });
      if (theirs !== undefined)
        this.reply({ type: "ERR", destinationReference: theirs, cause: ErrorCause.unassignedReference }, from);
    }
    return undefined;
  }

  private reply(message: ConnectionMessage, to: Destination): void {
    const sls = (message.destinationReference ?? 0) & 0x0f;
    to.send(ServiceIndicator.sccp, sls, encodeConnectionMessage(message, to.pointCodeBits));
  }

  /**
   * References are taken in turn, so a freed one rests for 16 million connections (§3.3.2). The first is random, so
   * that a peer's messages for the process before this one are unlikely to find a connection.
   */
  private create(peer: Destination, subsystem: number): SccpConnection | undefined {
    if (this.countWith(peer) >= MAX_CONNECTIONS_OF_A_PEER) {
      this.runtime.monitor.dropped("sccp", "too-many-connections", peer);
      return undefined;
    }
    let reference = this.lastReference ?? Math.floor(this.runtime.random() * LAST_REFERENCE);
    do reference = (reference % LAST_REFERENCE) + 1;
    while (this.byReference.has(reference));
    this.lastReference = reference;
    return new SccpConnection(this.runtime, peer, subsystem, reference, this.remove);
  }

  private add(connection: SccpConnection, listener: ConnectionListener): SccpConnection {
    connection.listener = listener;
    this.byReference.set(connection.localReference, connection);
    this.counts.set(connection.peer, this.countWith(connection.peer) + 1);
    return connection;
  }

  private readonly remove = (connection: SccpConnection): void => {
    const { localReference, peer } = connection;
    if (this.byReference.get(localReference) !== connection) return;
    this.byReference.delete(localReference);
    const left = this.countWith(peer) - 1;
    if (left > 0) this.counts.set(peer, left);
    else this.counts.delete(peer);
  };
}
