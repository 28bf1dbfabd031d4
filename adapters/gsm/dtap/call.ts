/** The network's call control entity for one call, and the MSC's connection with its MS. Its states are in call-states.ts. */
import type { Failure } from "../../../mappings/events.js";
import { releaseBearer } from "../../common/circuit/release-bearer.js";
import { Machine } from "../../common/fsm/machine.js";
import type { AssignmentFailure, BssNews, BssRelease } from "../../contracts/bss.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { ChallengeReply } from "../../contracts/mobile.js";
import {
  type CallOffer,
  type ChannelRequest,
  QueueRank,
  type RanConnection,
  type RanConnectionUser,
  type RanEvents,
  type Downlink as ToMobile,
} from "../../contracts/ran.js";
import type { Instant, LogFields, Milliseconds } from "../../contracts/runtime.js";
import { type CcInputs, type CcState, type CcTimer, callControlStates, callStateValues } from "./call-states.js";
import { ownCause, ProtocolError } from "./causes.js";
import { TI_FLAG } from "./codec.js";
import type { Cause } from "./elements.js";
import type { Downlink, Uplink } from "./messages.js";
import type { MobilityEntity } from "./mobility.js";
import { LAYER } from "./settings.js";

/** The priority level of each rank in the BSC's queue (TS 48.008 §3.2.2.18). */
const priorities: Readonly<Record<number, number>> = { [QueueRank.emergency]: 1, [QueueRank.priority]: 7 };
const LOWEST_PRIORITY = 14;

const assignmentFailures: Readonly<Record<AssignmentFailure, Failure>> = {
  "no-channel": "radio-congestion",
  "no-port": "no-media-port",
  "no-codec": "media-incompatible",
  failed: "radio-failure",
};

const losses: Readonly<Record<BssRelease, Failure>> = {
  "radio-lost": "radio-failure",
  "no-channel": "radio-congestion",
  "bsc-reset": "bsc-failure",
  "bsc-lost": "bsc-failure",
  "media-failed": "media-failed",
};

export class CallEntity extends Machine<CcState, CcInputs, CcTimer> implements RanConnection {
  readonly confirmsCalls = true;
  readonly channel = undefined;
  /** The transaction identifier in our messages. An MS has one call, so the network always chooses 0. */
  readonly ti: number;
  user: RanConnectionUser | undefined;
  cutOffAt: Instant | undefined;
  /** A call to the MS, until the connection is ready for its SETUP. */
  offer: CallOffer | undefined;
  /** The cause that RELEASE carries, each time that it is sent. */
  releaseCause: Cause | undefined;
  releaseRepeated = false;

  /** `setup` is absent in a call to the MS. */
  constructor(
    readonly mm: MobilityEntity,
    readonly setup: Uplink<"SETUP" | "EMERGENCY SETUP"> | undefined,
  ) {
    super(mm.runtime, callControlStates, setup ? "null" : "mmConnectionPending");
    this.ti = setup ? (setup.ti ?? 0) ^ TI_FLAG : 0;
  }

  get open(): boolean {
    return this.state !== "ended";
  }

  /** Neither side has begun to clear the call. */
  get inProgress(): boolean {
    return this.open && this.state !== "disconnectIndication" && this.state !== "releaseRequest";
  }

  get cell(): string {
    return this.mm.bss.cell;
  }

  get speech(): SpeechPath | undefined {
    return this.mm.bss.path;
  }

  describe(): LogFields {
    return { ...this.mm.describe(), cc: this.state };
  }

  /** The MS knows of a call to it only from its SETUP. */
  hasTransaction(ti: number): boolean {
    return ti === this.ti && this.open && this.state !== "mmConnectionPending";
  }

  transmit(message: Downlink): void {
    this.mm.send({ ...message, ti: this.ti });
  }

  sendStatus(cause: number): void {
    this.transmit({ type: "STATUS", cause: ownCause(cause), state: callStateValues[this.state] });
  }

  report<Name extends keyof RanEvents>(name: Name, payload: RanEvents[Name]): undefined {
    this.user?.report(name, payload);
  }

  adopt(user: RanConnectionUser): void {
    this.user = user;
    this.mm.bss.trace(user.tracer);
  }

  challenge(rand: Buffer, autn: Buffer | undefined): Promise<ChallengeReply> {
    return this.mm.challenge(rand, autn);
  }

  identify(kind: "imsi" | "imei"): Promise<string | undefined> {
    return this.mm.identify(kind);
  }

  authenticated(key: Buffer): void {
    this.mm.authenticated(key);
  }

  send(message: ToMobile): void {
    if (message.type === "access-result") this.mm.post("verdict", message.result);
    else if (message.type === "setup") this.post("offer", message);
    else if (message.type === "release") this.post("clear", { value: message.cause, location: message.location });
    else if (message.type !== "queued" && message.type !== "duration-limit") this.post(message.type, undefined);
  }

  assign({ rank, mayQueue }: ChannelRequest): void {
    const { ran, bss } = this.mm;
    if (!ran.admits(this.cell)) {
      this.report("refused", "no-channel");
      return;
    }
    // CALL PROCEEDING goes first: the MS's T303 runs until then, and the BSC holds messages back during an assignment.
    this.post("proceeding", undefined);
    this.runtime.executor.run(() => {
      if (!this.inProgress) return;
      const priority = priorities[rank] ?? LOWEST_PRIORITY;
      bss.assign({ priority, mayQueue: mayQueue && ran.settings.cells[this.cell]?.queue !== 0 });
      this.report("granted", undefined);
    });
  }

  /** The BSC frees the channel when the connection is cleared. */
  releaseChannel(): void {}

  close(): void {
    const { speech } = this;
    if (speech) releaseBearer(speech.bearer, this.runtime.monitor, this);
    this.post("close", undefined);
  }

  onChannelNews(news: BssNews): undefined {
    if (news.kind === "queued" || news.kind === "assigned") this.report(news.kind, undefined);
    else if (news.kind === "assignment-failed") this.report("unassignable", assignmentFailures[news.why]);
    else if (news.kind === "moved") this.report("movedWithin", undefined);
  }

  /** The connection with the MS has ended. A called MS that has not passed its checks counts as absent. */
  cutOff(why: BssRelease, since: Instant | undefined): void {
    this.cutOffAt ??= since;
    this.post("lost", why === "radio-lost" && this.state === "mmConnectionPending" ? "mobile-absent" : losses[why]);
  }

  protected duration(timer: CcTimer): Milliseconds {
    return this.mm.ran.settings.timers[timer];
  }

  /** §8.4: a message that does not fit the state is answered with STATUS. The MSC's requests may cross a clearing. */
  protected unexpected(input: keyof CcInputs | CcTimer): undefined {
    if (input !== input.toUpperCase()) return;
    this.runtime.monitor.unexpected(LAYER, input, this);
    this.sendStatus(ProtocolError.wrongState);
  }

  protected recover(): CcState {
    this.report("lost", "internal-error");
    return "ended";
  }

  protected override entered(): void {
    if (this.state === "ended") this.mm.post("end", undefined);
  }
}
