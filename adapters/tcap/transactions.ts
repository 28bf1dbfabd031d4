/** The transaction sublayer (Q.774 §3.3), for dialogues that we begin. Their users hold the timers. */
import { attempt, DecodeError } from "../common/octets.js";
import type { Runtime } from "../contracts/runtime.js";
import type { SccpAddress } from "../sccp/address.js";
import type { Arrival, Peer, Sccp, SccpUser, Tap } from "../sccp/sccp.js";
import {
  AbortCause,
  Associate,
  type Component,
  decodeTcap,
  encodeTcap,
  salvageIdentifiers,
  type TcapMessage,
} from "./codec.js";

export interface TransactionUser {
  readonly tap?: Tap;
  /** After an end or an abort the transaction is over. */
  received(message: TcapMessage): void;
  /** The transaction is over. */
  failed(reason: "undelivered" | "garbled"): void;
}

export interface Transaction {
  /** Frees it. A peer that has answered with Continue, and so has an ID of its own, is told. */
  close(how: "end" | "abort"): void;
}

interface Open {
  readonly user: TransactionUser;
  readonly hasContext: boolean;
  peer?: Peer;
  peerId?: Buffer;
}

export class Transactions implements SccpUser {
  private readonly open = new Map<number, Open>();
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

  /** Undefined if no route reaches `to`. Without a context, the message has no dialogue portion. */
  begin(
    to: SccpAddress,
    context: string | undefined,
    invoke: Component<Buffer>,
    user: TransactionUser,
  ): Transaction | undefined {
    do this.lastId = (this.lastId + 1) >>> 0;
    while (this.open.has(this.lastId));
    const id = this.lastId;
    const otid = Buffer.allocUnsafe(4);
    otid.writeUInt32BE(id);
    const dialogue = context === undefined ? undefined : ({ kind: "request", context } as const);
    if (!this.send({ type: "begin", otid, dialogue, components: [invoke] }, { address: to }, id, user.tap))
      return undefined;
    this.open.set(id, { user, hasContext: dialogue !== undefined });
    return { close: (how) => this.close(id, how) };
  }

  received(data: Buffer, from: Arrival): void {
    const message = attempt(() => decodeTcap(data));
    if (message instanceof DecodeError) {
      this.runtime.monitor.malformed("tcap", message, data, subjectOf(from));
      const { otid, dtid, knownType } = salvageIdentifiers(data);
      const pAbortCause = knownType ? AbortCause.badlyFormatted : AbortCause.unrecognizedType;
      if (otid) this.send({ type: "abort", dtid: otid, pAbortCause }, from);
      heard(this.take(idOf(dtid)), from)?.user.failed("garbled");
      return;
    }
    const id = idOf(message.dtid);
    const open = heard(message.type === "continue" ? this.open.get(id) : this.take(id), from);
    if (!open) this.stray(message, from);
    else {
      if (message.otid && !open.peerId)
        Object.assign(open, { peer: { address: from.address, via: from.via }, peerId: Buffer.from(message.otid) });
      open.user.received(message);
    }
  }

  returned(data: Buffer, from: Arrival): void {
    heard(this.take(idOf(salvageIdentifiers(data).otid)), from)?.user.failed("undelivered");
  }

  /** We serve no application context, so a Begin is refused. */
  private stray({ type, otid, dialogue }: TcapMessage, from: Required<Peer>): void {
    this.runtime.monitor.dropped(
      "tcap",
      type === "begin" ? "unserved-context" : "unknown-transaction",
      subjectOf(from),
    );
    if (!otid) return;
    if (type !== "begin")
      this.send({ type: "abort", dtid: otid, pAbortCause: AbortCause.unrecognizedTransaction }, from);
    else {
      const refusal = {
        kind: "response",
        result: Associate.rejected,
        diagnostic: Associate.contextNotSupported,
      } as const;
      const context = dialogue?.context?.match(/^\d(\.\d{1,9}){1,15}$/)?.[0];
      this.send({ type: "abort", dtid: otid, dialogue: context ? { ...refusal, context } : undefined }, from);
    }
  }

  private close(id: number, type: "end" | "abort"): void {
    const open = this.take(id);
    if (!open?.peer) return;
    const dialogue = type === "abort" && open.hasContext ? ({ kind: "abort" } as const) : undefined;
    this.send({ type, dtid: open.peerId, dialogue }, open.peer, id, open.user.tap);
  }

  private take(id: number): Open | undefined {
    const open = this.open.get(id);
    this.open.delete(id);
    return open;
  }

  private send(message: TcapMessage<Buffer>, to: Peer, sequence = 0, tap?: Tap): boolean {
    return this.sccp.send(encodeTcap(message), this.address, to, sequence, tap);
  }
}

function heard(open: Open | undefined, { raw, via }: Arrival): Open | undefined {
  for (const bytes of raw) open?.user.tap?.(false, bytes, via);
  return open;
}

/** Ours are always four octets. */
function idOf(identifier: Buffer | undefined): number {
  return identifier?.length === 4 ? identifier.readUInt32BE() : -1;
}

function subjectOf({ address, via }: Required<Peer>): { describe(): Record<string, string | number | undefined> } {
  return { describe: () => ({ pointCode: via?.remote, title: address.title?.digits }) };
}
