/** One TCP or TLS connection that carries SIP, made by either side. */
import type { Cancellable, LogFields, LogSubject, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Connection, Receiver, Transport } from "../../contracts/transport.js";
import { type FrameReceiver, Framer } from "../message/framer.js";
import type { Malformed, SipMessage } from "../message/message.js";
import { formatHostPort } from "../message/uri.js";
import type { Flow, LocalAddress, Sender, Stream, Target } from "./flow.js";

/** How long the rest of a message may take, once it has begun. */
export const MESSAGE_TIMEOUT: Milliseconds = 10_000;
/** The messages that may wait for a connection to be made. */
const MOST_WAITING = 4096;
const FEWEST_PRUNED = 16;
const PONG = Buffer.from("\r\n");

export interface ConnectionOwner extends LogSubject {
  readonly runtime: Runtime;
  readonly idleLimit: Milliseconds;
  arrived(message: SipMessage | Malformed, bytes: Buffer | undefined, source: Flow): void;
  forget(connection: SipConnection): void;
}

export class SipConnection implements Stream, Receiver, FrameReceiver, LogSubject {
  /** True from the attempt to connect until the end. */
  open = true;
  readonly flow: Flow;
  private socket: Connection | undefined;
  private attempt: Cancellable | undefined;
  private waiting: { readonly bytes: Buffer; readonly sender: Sender | undefined }[] = [];
  /** The senders of what has been written. Those that have been answered are taken out from time to time. */
  private senders: Sender[] = [];
  private pruneAt = FEWEST_PRUNED;
  private readonly framer = new Framer(this);
  private lastUsed = 0;
  private idleTimer: Cancellable | undefined;
  private messageTimer: Cancellable | undefined;

  constructor(
    private readonly owner: ConnectionOwner,
    { transport, host, port, name }: Target,
    local: LocalAddress,
  ) {
    this.flow = { transport, host, port, name, local, stream: this };
  }

  describe(): LogFields {
    const { transport, host, port } = this.flow;
    return { ...this.owner.describe(), peer: formatHostPort(host, port), transport };
  }

  connect(transport: Transport, from: string | undefined): void {
    const { host, port, name } = this.flow;
    this.attempt = transport.connect(
      [{ host, port }],
      (socket) => this.attach(socket),
      (reason) => this.closed(reason),
      { from, name },
    );
  }

  attach(socket: Connection): Receiver | undefined {
    if (!this.open) return undefined;
    this.socket = socket;
    this.lastUsed = this.owner.runtime.clock.now();
    this.closeIfIdle();
    for (const { bytes, sender } of this.waiting.splice(0)) this.write(socket, bytes, sender);
    return this;
  }

  send(bytes: Buffer, sender?: Sender): void {
    this.lastUsed = this.owner.runtime.executor.eventTime();
    if (this.socket) this.write(this.socket, bytes, sender);
    else if (this.waiting.length < MOST_WAITING) this.waiting.push({ bytes, sender });
    else this.giveUp(sender, "too many messages are waiting for the connection");
  }

  received(chunk: Buffer): void {
    const { clock, executor } = this.owner.runtime;
    this.lastUsed = clock.now();
    this.framer.push(chunk);
    if (this.open && this.framer.waiting)
      this.messageTimer ??= clock.schedule(MESSAGE_TIMEOUT, () =>
        executor.run(() => {
          this.owner.runtime.monitor.dropped("sip", "unfinished-message", this);
          this.close();
        }),
      );
  }

  framed(message: SipMessage | Malformed, bytes: Buffer): void {
    this.messageTimer?.cancel();
    this.messageTimer = undefined;
    this.owner.runtime.executor.run(() => this.owner.arrived(message, bytes, this.flow));
  }

  pinged(): void {
    this.socket?.send(PONG);
  }

  lost(fault: Malformed): void {
    this.owner.runtime.executor.run(() => {
      this.owner.arrived(fault, undefined, this.flow);
      this.close();
    });
  }

  closed(reason: string): void {
    if (!this.open) return;
    if (this.framer.waiting) this.owner.runtime.monitor.dropped("sip", "unfinished-message", this);
    this.end(reason);
  }

  close(): void {
    if (!this.open) return;
    this.attempt?.cancel();
    this.socket?.close();
    this.end("we have closed the connection");
  }

  private write(socket: Connection, bytes: Buffer, sender: Sender | undefined): void {
    if (sender && this.senders.push(sender) >= this.pruneAt) {
      this.senders = this.senders.filter(({ unanswered }) => unanswered);
      this.pruneAt = FEWEST_PRUNED + 2 * this.senders.length;
    }
    socket.send(bytes);
  }

  private giveUp(sender: Sender | undefined, reason: string): void {
    if (sender) sender.unsent(reason);
    else this.owner.runtime.monitor.dropped("sip", "unsent", this, { cause: reason });
  }

  private end(reason: string): void {
    const { waiting, senders } = this;
    this.open = false;
    this.socket = undefined;
    this.waiting = [];
    this.senders = [];
    this.framer.stop();
    this.idleTimer?.cancel();
    this.messageTimer?.cancel();
    this.owner.forget(this);
    this.owner.runtime.executor.run(() => {
      for (const { sender } of waiting) this.giveUp(sender, reason);
      for (const sender of senders) if (sender.unanswered) sender.interrupted(reason);
    });
  }

  private closeIfIdle(): void {
    const { clock, executor } = this.owner.runtime;
    const left = this.lastUsed + this.owner.idleLimit - clock.now();
    if (left <= 0) this.close();
    else if (this.open) this.idleTimer = clock.schedule(left, () => executor.run(() => this.closeIfIdle()));
  }
}
