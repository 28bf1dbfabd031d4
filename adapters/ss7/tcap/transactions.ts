/** The transaction sublayer (Q.774 §3.3), for one subsystem. Its users hold the timers. */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import { SlotMap } from "../../common/collections/slot-map.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { SccpAddress } from "../sccp/address.js";
import type { Arrival, Peer, Sccp, SccpUser, Tap } from "../sccp/sccp.js";
import {
  AbortCause,
  Associate,
  type Component,
  type Dialogue,
  decodeTcap,
  encodeTcap,
  salvageIdentifiers,
  type TcapMessage,
} from "./codec.js";

export interface TransactionUser {
  readonly tap?: Tap | undefined;
  /** Handles a message of the transaction. After an End or an Abort the transaction is over. */
  received(message: TcapMessage): void;
  /** Our message was returned undelivered, or the peer's could not be decoded. The transaction is over. */
  failed(reason: "undelivered" | "garbled"): void;
}

export interface Transaction {
  /** Frees the transaction. End or Abort is sent only if the peer's transaction ID is known. */
  close(how: "end" | "abort" | "silently", userInformation?: Buffer): void;
  /** Sends nothing until the peer's transaction ID is known. An End frees the transaction. */
  send(type: "continue" | "end", components: readonly Component<Buffer>[]): void;
  /** Whether an End with these components would go in one UDT. */
  fits(components: readonly Component<Buffer>[]): boolean;
}

/** What a transaction needs of its sublayer. */
interface Sublayer {
  readonly open: SlotMap<OpenTransaction>;
  send(message: TcapMessage<Buffer>, to: Peer, sequence: number, tap: Tap | undefined): void;
  fits(message: TcapMessage<Buffer>, to: Peer): boolean;
}

class OpenTransaction implements Transaction {
  /** Set from the peer's first message until the transaction is freed. */
  private peer: (Peer & { readonly id: Buffer }) | undefined;

  constructor(
    private readonly sublayer: Sublayer,
    private readonly id: number,
    readonly user: TransactionUser,
    private readonly hasContext: boolean,
    /** The acceptance of the peer's context, which goes with our first message. */
    private response?: Dialogue | undefined,
  ) {
    sublayer.open.set(id, this);
  }

  heardFrom({ address, via }: Arrival, otid: Buffer | undefined): void {
    if (otid) this.peer ??= { address, via, id: Buffer.from(otid) };
  }

  close(how: "end" | "abort" | "silently", userInformation?: Buffer): void {
    if (how === "silently") this.free();
    else this.reply(how, undefined, userInformation);
  }

  send(type: "continue" | "end", components: readonly Component<Buffer>[]): void {
    this.reply(type, components);
  }

  fits(components: readonly Component<Buffer>[]): boolean {
    const { peer, response: dialogue } = this;
    return !peer || this.sublayer.fits({ type: "end", dtid: peer.id, dialogue, components }, peer);
  }

  free(): this {
    this.peer = undefined;
    this.sublayer.open.delete(this.id);
    return this;
  }

  private reply(
    type: "continue" | "end" | "abort",
    components?: readonly Component<Buffer>[],
    userInformation?: Buffer,
  ): void {
    const { id, peer, response } = this;
    if (type !== "continue") this.free();
    if (!peer) return;
    // Q.774 §3.2.1.2: an abort before we have accepted is a refusal.
    const refusal = response && { ...response, result: Associate.rejected, diagnostic: Associate.noReasonGiven };
    const dialogue =
      type === "abort" && this.hasContext ? (refusal ?? ({ kind: "abort", userInformation } as const)) : response;
    this.response = undefined;
    const otid = type === "continue" ? identifierOf(id) : undefined;
    this.sublayer.send({ type, otid, dtid: peer.id, dialogue, components }, peer, id, this.user.tap);
  }
}

export class Transactions implements SccpUser {
  /** Handles a received Begin. The handler must call `accept` or `refuse`. */
  onBegin = (begin: TcapMessage, from: Arrival): void => this.refuse(begin, from, "unserved-context");
  private readonly open = new SlotMap<OpenTransaction>();
  private readonly sublayer: Sublayer = {
    open: this.open,
    send: (message, to, sequence, tap) => this.send(message, to, sequence, tap),
    fits: (message, to) => this.sccp.fitsUnitdata(encodeTcap(message), this.address, to),
  };
  private lastId: number;

  constructor(
    private readonly runtime: Runtime,
    private readonly sccp: Sccp,
    private readonly address: SccpAddress & { readonly subsystem: number },
  ) {
    // A late reply to the process before this one must not match a new transaction.
    this.lastId = Math.floor(runtime.random() * 2 ** 32);
    sccp.bind(address.subsystem, this);
  }

  get count(): number {
    return this.open.size;
  }

  /** Sends a Begin, or returns undefined if no route reaches `to`. Without a context it has no dialogue portion. */
  begin(
    to: SccpAddress,
    context: string | undefined,
    invoke: Component<Buffer>,
    user: TransactionUser,
    userInformation?: Buffer,
  ): Transaction | undefined {
    const id = this.allocateId();
    const otid = identifierOf(id);
    const dialogue = context === undefined ? undefined : ({ kind: "request", context, userInformation } as const);
    if (!this.send({ type: "begin", otid, dialogue, components: [invoke] }, { address: to }, id, user.tap))
      return undefined;
    return new OpenTransaction(this.sublayer, id, user, dialogue !== undefined);
  }

  accept({ otid, dialogue }: TcapMessage, from: Arrival, user: TransactionUser): Transaction {
    const response = dialogue && ({ kind: "response", context: dialogue.context } as const);
    const open = new OpenTransaction(this.sublayer, this.allocateId(), user, !!dialogue, response);
    open.heardFrom(from, otid);
    return open;
  }

  /** Aborts a Begin. The peer is told the reason only for an unserved context, with `offered` as the version to use. */
  refuse({ otid, dialogue }: TcapMessage, from: Arrival, reason: string, offered?: string): void {
    this.runtime.monitor.dropped("tcap", reason, subjectOf(from));
    const diagnostic = reason === "unserved-context" ? Associate.contextNotSupported : Associate.noReasonGiven;
    const context = offered ?? dialogue?.context?.match(/^\d(\.\d{1,9}){1,15}$/)?.[0];
    const refusal = { kind: "response", result: Associate.rejected, diagnostic, context } as const;
    this.send({ type: "abort", dtid: otid, dialogue: context ? refusal : undefined }, from);
  }

  received(data: Buffer, from: Arrival): void {
    const message = attempt(() => decodeTcap(data));
    if (message instanceof DecodeError) {
      this.runtime.monitor.malformed("tcap", message, data, subjectOf(from));
      const { otid, dtid, knownType } = salvageIdentifiers(data);
      const pAbortCause = knownType ? AbortCause.badlyFormatted : AbortCause.unrecognizedType;
      if (otid) this.send({ type: "abort", dtid: otid, pAbortCause }, from);
      traceReceived(this.open.get(idOf(dtid))?.free(), from)?.user.failed("garbled");
      return;
    }
    if (message.type === "begin") {
      this.onBegin(message, from);
      return;
    }
    const open = traceReceived(this.open.get(idOf(message.dtid)), from);
    if (!open) this.unknownTransaction(message, from);
    else if (message.type === "continue") open.heardFrom(from, message.otid);
    else open.free();
    open?.user.received(message);
  }

  returned(data: Buffer, from: Arrival): void {
    traceReceived(this.open.get(idOf(salvageIdentifiers(data).otid))?.free(), from)?.user.failed("undelivered");
  }

  private unknownTransaction({ otid }: TcapMessage, from: Required<Peer>): void {
    this.runtime.monitor.dropped("tcap", "unknown-transaction", subjectOf(from));
    if (otid) this.send({ type: "abort", dtid: otid, pAbortCause: AbortCause.unrecognizedTransaction }, from);
  }

  private allocateId(): number {
    do this.lastId = (this.lastId + 1) >>> 0;
    while (this.open.has(this.lastId));
    return this.lastId;
  }

  private send(message: TcapMessage<Buffer>, to: Peer, sequence = 0, tap?: Tap): boolean {
    return this.sccp.send(encodeTcap(message), this.address, to, sequence, tap);
  }
}

function traceReceived(open: OpenTransaction | undefined, { raw, via }: Arrival): OpenTransaction | undefined {
  for (const bytes of raw) open?.user.tap?.(false, bytes, via);
  return open;
}

function identifierOf(id: number): Buffer {
  const identifier = Buffer.allocUnsafe(4);
  identifier.writeUInt32BE(id);
  return identifier;
}

/** Our transaction IDs always have four octets, so any other gives -1, which matches nothing. */
function idOf(identifier: Buffer | undefined): number {
  return identifier?.length === 4 ? identifier.readUInt32BE() : -1;
}

function subjectOf({ address, via }: Required<Peer>): { describe(): Record<string, string | number | undefined> } {
  return { describe: () => ({ pointCode: via?.remote, title: address.title?.digits }) };
}
