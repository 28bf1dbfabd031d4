/** A mobile that has a signalling connection. Its behaviour is the table in mobile-states.ts. */
import { Machine } from "../../common/fsm/machine.js";
import type { Assignment, BssConnection, BssListener, BssNews, BssUser } from "../../contracts/bss.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Tracer } from "../../contracts/trace.js";
import { causes, type Encryption } from "../bssap/elements.js";
import type { AInterface, CellCalls } from "./a-interface.js";
import type { BscCell } from "./cells.js";
import type { BssmapConnection } from "./connection.js";
import type { Loss, MobileMessage } from "./connection-states.js";
import type { Handover } from "./handover.js";
import { Longest, type MobileContext } from "./messages.js";
import { type MobileInputs, type MobileState, type MobileTimer, servedMobileStates } from "./mobile-states.js";
import type { Request } from "./procedures.js";
import type { Speech } from "./speech.js";
import type { MobileTrace } from "./tracing.js";

const FROM_TARGET: ReadonlySet<MobileMessage["type"]> = new Set([
  "handover-request-acknowledge",
  "handover-detect",
  "handover-complete",
]);

export class ServedMobile extends Machine<MobileState, MobileInputs, MobileTimer> implements BssConnection {
  readonly aInterface: AInterface;
  readonly messages: MobileTrace;
  readonly context: MobileContext = {
    imsi: undefined,
    classmark2: undefined,
    classmark3: undefined,
    encryption: undefined,
    algorithm: undefined,
    priority: undefined,
  };
  /** The ciphering that has been commanded, and is not yet complete. */
  commanded: Encryption | undefined;
  speech: Speech | undefined;
  handover: Handover | undefined;
  /** The user's requests that wait for the end of a handover. */
  readonly held: Request[] = [];
  private listener: BssListener | undefined;
  private cleared = false;
  private counted: { readonly calls: CellCalls; readonly as: keyof CellCalls } | undefined;

  constructor(
    public serving: BssmapConnection,
    public servingCell: BscCell,
  ) {
    super(serving.runtime, servedMobileStates, "served");
    this.aInterface = serving.bsc.aInterface;
    this.messages = serving.trace;
    serving.mobile = this;
  }

  get cell(): string {
    return this.servingCell.name;
  }

  get path(): SpeechPath | undefined {
    return this.speech?.remote && this.speech.path;
  }

  describe(): LogFields {
    const { bsc, sccp } = this.serving;
    return { bsc: bsc.name, reference: sccp?.localReference, cell: this.cell, state: this.state };
  }

  send(message: Buffer, sapi = 0): void {
    this.post("request", { kind: "send", message, sapi });
  }

  trace(tracer: Tracer): void {
    this.messages.follow(tracer);
  }

  classmark(classmark2: Buffer): void {
    this.context.classmark2 ??= Buffer.from(classmark2.subarray(0, Longest.classmark2));
  }

  requestClassmark(): void {
    this.post("request", { kind: "classmark" });
  }

  cipher(key: Buffer, algorithms: readonly number[], imeisv = false): void {
    this.post("request", { kind: "cipher", encryption: { key, algorithms }, imeisv });
  }

  identify(imsi: string): void {
    this.post("request", { kind: "identify", imsi });
  }

  assign(assignment: Assignment): void {
    this.post("request", { kind: "assign", assignment });
  }

  clear(): void {
    this.cleared = true;
    this.post("clear", undefined);
  }

  attach(user: BssUser, firstMessage: Buffer): void {
    this.listener = user.connected(this, firstMessage);
  }

  /** The target of a handover may speak only of that handover, and pass on what the mobile says on its new channel. */
  receive(message: MobileMessage, from: BssmapConnection): void {
    const { type } = message;
    const speaker = FROM_TARGET.has(type) ? this.handover?.target : this.serving;
    if (type === "dtap") this.handle(type, message);
    else if (from === speaker || type === "classmark-update") this.handle(type, message);
    else if (type === "handover-failure") this.handle("target-failure", message);
    // A target may queue the request, for as long as T101.
    else if (type !== "queuing-indication") this.unexpected(type);
  }

  tell(news: BssNews): void {
    if (!this.cleared) this.listener?.(news);
  }

  /** Keeps the cell's counts of busy and queued calls in step with this mobile. */
  recount(): void {
    if (this.counted) this.counted.calls[this.counted.as]--;
    const as = this.speech?.remote ? "busy" : this.speech?.queued ? "queued" : undefined;
    this.counted = as && { calls: this.aInterface.calls(this.cell), as };
    if (this.counted) this.counted.calls[this.counted.as]++;
  }

  closeSpeech(): void {
    this.speech?.close();
    this.speech = undefined;
    this.recount();
  }

  /** Frees all that the mobile holds. `loss` is given unless the user has asked for this. */
  end(loss?: Loss): MobileState {
    const { listener, handover } = this;
    const cause = loss ? causes.failed : causes["call-control"];
    this.listener = undefined;
    this.handover = undefined;
    this.held.length = 0;
    this.closeSpeech();
    for (const connection of [this.serving, handover?.target]) if (connection?.mobile) connection.clear(cause);
    if (loss && !this.cleared) listener?.({ kind: "released", why: loss.why, since: loss.since });
    return "ended";
  }

  protected duration(timer: MobileTimer): Milliseconds {
    return this.aInterface.timers[timer];
  }

  protected unexpected(input: keyof MobileInputs | MobileTimer): undefined {
    if (this.state !== "ended") this.runtime.monitor.unexpected("bssap", input, this);
  }

  protected recover(): MobileState {
    return this.end({ why: "radio-lost" });
  }
}
