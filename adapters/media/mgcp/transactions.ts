/** The transactions between the call agent and one media gateway, in both directions (RFC 3435 §3.5). */
import { SlotMap } from "../../common/collections/slot-map.js";
import { wallTime } from "../../common/runtime/wall-time.js";
import type { Instant, Runtime } from "../../contracts/runtime.js";
import type { MediaGateway } from "./gateway.js";
import { LAST_TRANSACTION, parameter, type Response, succeeded, writeCommand, writeResponse } from "./message.js";
import type { MediaGatewaySettings } from "./settings.js";
import { Transaction, type TransactionLayer, type TransactionUser, type Verb, verbs } from "./transaction.js";

/**
 * §3.2.1.2: no identifier may be used again within three minutes, even by the next process, whose clock may be behind.
 * Each process therefore counts from a random point, which also moves on by this many with each millisecond of the day.
 */
const IDS_PER_MILLISECOND = 100;
/** With so many repeats, a command's silence may be the whole gateway's. */
const SUSPICIOUS_REPEATS = 3;
const MOST_REMEMBERED = 10_000;

type Counts = Record<"done" | "refused" | "unanswered", number>;

export class Transactions implements TransactionLayer {
  readonly runtime: Runtime;
  readonly counts = Object.fromEntries(verbs.map((verb) => [verb, { done: 0, refused: 0, unanswered: 0 }])) as Record<
    Verb,
    Counts
  >;
  repeats = 0;
  readonly pending = new SlotMap<Transaction>();
  /** Our responses, oldest first. */
  private readonly remembered = new Map<
    number,
    { readonly command: string; readonly bytes: Buffer; readonly at: Instant }
  >();
  /** The identifiers of the CRCX commands that have been given up, oldest first. */
  private readonly abandoned = new Set<number>();
  private readonly firstSerial: number;
  private opened = 0;

  constructor(private readonly gateway: MediaGateway) {
    const { clock, random } = gateway.runtime;
    this.runtime = gateway.runtime;
    this.firstSerial =
      Math.floor(random() * LAST_TRANSACTION + wallTime(clock) * IDS_PER_MILLISECOND) % LAST_TRANSACTION;
  }

  get name(): string {
    return this.gateway.name;
  }

  get settings(): MediaGatewaySettings {
    return this.gateway.settings;
  }

  /** The caller sends it, so that a response cannot come before the caller is ready. */
  open(verb: Verb, endpoint: string, body: string, user: TransactionUser): Transaction {
    const id = 1 + ((this.firstSerial + this.opened++) % LAST_TRANSACTION);
    const transaction = new Transaction(this, verb, id, writeCommand(verb, id, endpoint, body), user);
    this.pending.set(id, transaction);
    return transaction;
  }

  transmit({ bytes, repeats, began, user }: Transaction): void {
    if (repeats > 0) this.repeats++;
    user.traced(true, bytes);
    this.gateway.send(bytes);
    if (repeats === SUSPICIOUS_REPEATS) this.gateway.slow(began);
  }

  responded(response: Response, text: string, port: number): void {
    const { id, code } = response;
    // We send no provisional response, so a response acknowledgement concerns nothing.
    if (code < 100) return;
    const transaction = this.pending.get(id);
    transaction?.user.traced(false, Buffer.from(text, "latin1"));
    // §3.5.6: a final response that follows a provisional one is repeated until it is acknowledged.
    if (code >= 200 && (transaction?.state === "executing" || parameter(response, "K") !== undefined)) {
      const acknowledgement = writeResponse(0, id, "");
      transaction?.user.traced(true, acknowledgement);
      this.gateway.send(acknowledgement, port);
    }
    if (transaction) transaction.handle(code < 200 ? "interim" : "final", response);
    // §3.5.6: a slow command may outlast its repeats, and so also the audit that followed them.
    else if (succeeded(response) && this.abandoned.delete(id)) this.gateway.auditor.suspectAll();
    // A second response to one of our commands is to be expected on UDP.
    else if ((id - 1 - this.firstSerial + LAST_TRANSACTION) % LAST_TRANSACTION >= this.opened) {
      this.runtime.monitor.dropped("mgcp", "stray-response", this.gateway, { transaction: id });
      // An earlier process's CRCX may have been executed after the audit of our start.
      if (succeeded(response) && parameter(response, "I")) this.gateway.auditor.suspectAll();
    }
  }

  ended(transaction: Transaction, response: Response | undefined): void {
    if (!this.pending.has(transaction.id)) return;
    this.pending.delete(transaction.id);
    this.counts[transaction.verb][succeeded(response) ? "done" : response ? "refused" : "unanswered"]++;
    if (!response && transaction.verb === "CRCX") this.abandon(transaction.id);
    if (!response) this.gateway.unanswered(transaction.began);
    transaction.user.finished(response);
  }

  /**
   * §3.5.1: a repeated command gets the same response, and is not executed again. Another command under the same
   * identifier is no repeat: a gateway that has rebooted may count from 1 again.
   */
  responseTo(id: number, command: string): Buffer | undefined {
    const oldest = this.runtime.clock.now() - this.settings.timers.history;
    for (const [each, { at }] of this.remembered) {
      if (at > oldest && this.remembered.size < MOST_REMEMBERED) break;
      this.remembered.delete(each);
    }
    const earlier = this.remembered.get(id);
    return earlier?.command === command.trimEnd() ? earlier.bytes : undefined;
  }

  remember(id: number, command: string, bytes: Buffer): void {
    this.remembered.delete(id);
    this.remembered.set(id, { command: command.trimEnd(), bytes, at: this.runtime.clock.now() });
  }

  stop(): void {
    for (const transaction of this.pending.values()) transaction.halt();
  }

  private abandon(id: number): void {
    const [oldest = id] = this.abandoned;
    if (this.abandoned.add(id).size > MOST_REMEMBERED) this.abandoned.delete(oldest);
  }
}
