/** SCCP routing control for an end point (Q.714 §2): global title translation, delivery to subsystems, and message return. */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import { PrefixTree } from "../../common/collections/prefix-tree.js";
import { type Destination, type MtpStatus, type PointCode, ServiceIndicator } from "../../contracts/mtp.js";
import type { ObservedUserPart } from "../../contracts/reachability.js";
import type { Runtime } from "../../contracts/runtime.js";
import { addressByPointCode, type SccpAddress, Subsystem } from "./address.js";
import { decodeSccp, encodeSccp, ReturnCause, type SccpMessage } from "./codec.js";
import { isConnectionOriented } from "./connection-codec.js";
import { Connections, type ConnectionUser } from "./connections.js";
import { Management } from "./management.js";
import { encodeUnitdata, Reassembler, unsegmented } from "./segmentation.js";

export interface TitleRoute {
  readonly prefix: string;
  readonly destination: Destination;
}

/** The SCCP node that unitdata goes to or comes from. Without `via`, its global title is translated to find the route. */
export interface Peer {
  readonly address: SccpAddress;
  readonly via?: Destination | undefined;
}

/** Sees each SCCP message, for a trace. */
export type Tap = (sent: boolean, bytes: Buffer, via: Destination) => void;

export interface Arrival extends Peer {
  readonly via: Destination;
  /** Undefined if the message comes from another of our own subsystems. */
  readonly link?: string | undefined;
  /** The message as it came, or its segments. */
  readonly raw: readonly Buffer[];
}

export interface SccpUser extends ConnectionUser {
  /** N-UNITDATA. A reply to `from` goes to the point code that sent this. */
  received(data: Buffer, from: Arrival): void;
  /** N-NOTICE: our message came back, and no other route is left. */
  returned(data: Buffer, from: Arrival): void;
  /** N-STATE and N-PCSTATE: `reaches` may now answer differently for this destination. */
  reachabilityChanged?(destination: Destination): void;
}

export class Sccp implements ObservedUserPart {
  readonly connections: Connections;
  private titles = new PrefixTree<Destination>();
  private readonly prefixes = new Map<Destination, string[]>();
  private readonly users = new Map<number, SccpUser>();
  private readonly management: Management;
  private readonly reassembler: Reassembler;
  private lastSegmentationReference = 0;
  /** The route to our own global title, which needs no link. */
  private readonly loopback: Destination = {
    networkIndicator: 0,
    pointCodeBits: 14,
    local: 0 as PointCode,
    remote: 0 as PointCode,
    available: true,
    describe: () => ({ title: this.ownTitle }),
    send: (_, sls, bytes) =>
      queueMicrotask(() => this.runtime.executor.run(() => this.received(bytes, sls, this.loopback))),
    userPart: (_, create) => create(),
    removeUserPart: () => undefined,
  };

  constructor(
    private readonly runtime: Runtime,
    /** Empty on a node that is addressed only by its point code. */
    private readonly ownTitle: string,
  ) {
    this.management = new Management(
      runtime,
      (subsystem) => this.users.has(subsystem),
      (destination) => this.tellUsers(destination),
    );
    this.connections = new Connections(runtime, (subsystem) => this.users.get(subsystem));
    this.reassembler = new Reassembler(runtime.clock, (first, from) =>
      this.refuse(first, from, ReturnCause.cannotReassemble, "reassembly-failed"),
    );
  }

  useRoutes(routes: readonly TitleRoute[]): void {
    this.titles = new PrefixTree();
    this.prefixes.clear();
    for (const { prefix, destination } of routes) {
      this.titles.add(prefix, destination);
      if (!this.prefixes.has(destination)) this.prefixes.set(destination, []);
      this.prefixes.get(destination)?.push(prefix);
    }
  }

  prefixesTo(destination: Destination): readonly string[] {
    return this.prefixes.get(destination) ?? [];
  }

  prohibitedAt(destination: Destination): readonly number[] {
    return this.management.prohibitedAt(destination);
  }

  isUnavailableAt(destination: Destination): boolean {
    return this.prohibitedAt(destination).includes(Subsystem.management);
  }

  serve(destination: Destination): void {
    destination.userPart(ServiceIndicator.sccp, () => this);
  }

  bind(subsystem: number, user: SccpUser): void {
    this.users.set(subsystem, user);
  }

  unbind(subsystem: number): void {
    this.users.delete(subsystem);
  }

  reaches(destination: Destination, subsystem: number): boolean {
    return this.management.allows(destination, subsystem);
  }

  /** The subsystem has been heard from, so it is allowed whether or not it has answered a test. */
  heardFrom(destination: Destination, subsystem: number): void {
    for (const each of [Subsystem.management, subsystem]) this.management.allow(destination, each);
  }

  /** Sends in protocol class 0 to the same subsystem at another point code. */
  sendToSubsystem(data: Buffer, subsystem: number, to: Destination, tap?: Tap): void {
    const [called, calling] = [addressByPointCode(to.remote, subsystem), addressByPointCode(to.local, subsystem)];
    this.transfer({ type: "UDT", protocolClass: 0, called, calling, data }, to, 0, tap);
  }

  /** Sends in protocol class 1, so that messages with one `sequence` stay in order. False if there is no route. */
  send(data: Buffer, calling: SccpAddress, { address, via }: Peer, sequence: number, tap?: Tap): boolean {
    const isOurs = address.title?.digits === this.ownTitle && this.users.has(address.subsystem ?? 0);
    const to = via ?? (isOurs ? this.loopback : this.translate(address));
    if (!to?.available) return false;
    const message = { type: "UDT", protocolClass: 1, returnOnError: true, called: address, calling, data } as const;
    return this.transfer(message, to, sequence, tap);
  }

  /** Whether this much data would reach the peer in one UDT. */
  fitsUnitdata(data: Buffer, calling: SccpAddress, { address, via = this.loopback }: Peer): boolean {
    return unsegmented({ type: "UDT", called: address, calling, data }, via) !== undefined;
  }

  received(bytes: Buffer, sls: number, from: Destination, link?: string): void {
    const error = attempt(() =>
      isConnectionOriented(bytes)
        ? this.connections.received(bytes, from)
        : this.route(decodeSccp(bytes, from.pointCodeBits), bytes, sls, from, link),
    );
    if (error instanceof DecodeError) this.runtime.monitor.malformed("sccp", error, bytes, from);
  }

  availabilityChanged(destination: Destination): void {
    this.management.forget(destination);
    this.tellUsers(destination);
  }

  status(cause: MtpStatus, destination: Destination): void {
    if (cause === "user-part-unavailable") this.management.prohibit(destination, Subsystem.management);
  }

  private tellUsers(destination: Destination): void {
    for (const user of this.users.values()) user.reachabilityChanged?.(destination);
  }

  private transfer(message: SccpMessage, to: Destination, sequence: number, tap: Tap | undefined): boolean {
    const segments = this.encode(message, to);
    for (const bytes of segments) {
      tap?.(true, bytes, to);
      to.send(ServiceIndicator.sccp, sequence & 0x0f, bytes);
    }
    return segments.length > 0;
  }

  /** The message or its segments. The list is empty if a peer's address leaves no room for the data. */
  private encode(message: SccpMessage, to: Destination): Buffer[] {
    try {
      return encodeUnitdata(message, to, () => ++this.lastSegmentationReference & 0xffffff);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.runtime.monitor.dropped("sccp", "too-long", to);
      return [];
    }
  }

  /** The first usable route of the longest prefix, or the first that comes after `failed`. */
  private translate({ title, subsystem = 0 }: SccpAddress, failed?: Destination): Destination | undefined {
    const { entries } = this.titles.match(title?.digits ?? "");
    if (failed && !entries.includes(failed)) return undefined;
    for (let index = failed ? entries.lastIndexOf(failed) + 1 : 0; index < entries.length; index++)
      if (this.management.allows(entries[index] as Destination, subsystem)) return entries[index];
    return undefined;
  }

  private route(message: SccpMessage, bytes: Buffer, sls: number, from: Destination, link?: string): void {
    const { called, calling, data, segmentation } = message;
    // A subsystem of 0 is "not known", which a translation may leave.
    const user = called.subsystem ? this.users.get(called.subsystem) : [...this.users.values()][0];
    // An HLR is addressed by its mobiles' numbers and E.214 titles, as well as by its own.
    const forHlr = user !== undefined && called.subsystem === Subsystem.hlr;
    if (message.returnCause !== undefined) {
      this.runtime.monitor.dropped("sccp", "returned", from, { returnCause: message.returnCause });
      const next = segmentation ? undefined : this.translate(calling, from);
      if (!next || !this.send(data, called, { address: calling, via: next }, sls))
        user?.returned(data, { address: calling, via: from, raw: [bytes] });
    } else if (called.routeOn === "title" && called.title && called.title.digits !== this.ownTitle && !forHlr) {
      this.refuse(message, from, ReturnCause.noTranslation, "other-title");
    } else if (called.subsystem === Subsystem.management) this.management.received(data, from);
    else if (!user) this.refuse(message, from, ReturnCause.unequippedUser, "other-subsystem");
    else {
      const whole = segmentation ? this.reassembler.add(message, bytes, segmentation, from) : { data, raw: [bytes] };
      if (whole) user.received(whole.data, { address: calling, via: from, link, raw: whole.raw });
    }
  }

  /** §4.2: drops a message, and returns it to its sender if it has the return option set. */
  private refuse(message: SccpMessage | undefined, from: Destination, returnCause: number, reason: string): void {
    this.runtime.monitor.dropped("sccp", reason, from);
    if (!message?.returnOnError) return;
    const { called, calling, data, segmentation } = message;
    const type = `${message.type as "UDT" | "XUDT" | "LUDT"}S` as const;
    // The sender may have ordered the parameters otherwise. If a pointer overflows in our order, nothing is returned.
    try {
      const bytes = encodeSccp(
        { type, returnCause, called: calling, calling: called, data, segmentation },
        from.pointCodeBits,
      );
      from.send(ServiceIndicator.sccp, 0, bytes);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
}
