/** The network's mobility management (MM) entity for one connection with an MS. Its states are in mobility-states.ts. */

import { Machine } from "../../common/fsm/machine.js";
import type { BssConnection, BssNews } from "../../contracts/bss.js";
import type { ChallengeReply, MobileConnection } from "../../contracts/mobile.js";
import type { AccessResult } from "../../contracts/msc.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { BssRan } from "./bss-ran.js";
import type { CallEntity } from "./call.js";
import { ProtocolError } from "./causes.js";
import { encode, type Undecodable } from "./codec.js";
import { distribute } from "./distribution.js";
import type { MobileIdentity } from "./elements.js";
import type { Downlink } from "./messages.js";
import { type MmInputs, type MmState, type MmTimer, mobilityStates } from "./mobility-states.js";
import { LAYER } from "./settings.js";

/** What the MS has asked for, and what it has said of itself. */
export interface Request {
  readonly purpose: "update" | "call" | "emergency" | "page";
  readonly identity: MobileIdentity;
  /** After its location update, the MS wants a call or another service (§4.4.4.6). */
  readonly followOn?: boolean;
}

export class MobilityEntity extends Machine<MmState, MmInputs, MmTimer> implements MobileConnection {
  request: Request | undefined;
  /** What the MS has given as its IMSI, or the VLR has found. */
  imsi: string | undefined;
  /** The VLR's verdict on the request. */
  result: AccessResult | undefined;
  /** Classmark 2, or only its first octet, which is classmark 1. */
  classmark: Buffer = Buffer.alloc(0);
  /** The ciphering key sequence number that the MS holds. */
  cksn = 0;
  /** The ciphering key Kc, once the MS has been authenticated. */
  key: Buffer | undefined;
  ciphered = false;
  call: CallEntity | undefined;
  /** The last message that had a send sequence number. */
  lastNumbered: Buffer | undefined;
  /** The VLR's procedures that wait for the MS's reply. */
  onChallengeReply: ((reply: ChallengeReply) => void) | undefined;
  onIdentity: ((identity: MobileIdentity) => void) | undefined;

  constructor(
    readonly ran: BssRan,
    readonly bss: BssConnection,
  ) {
    super(ran.runtime, mobilityStates, "idle");
  }

  get emergency(): boolean {
    return this.request?.purpose === "emergency";
  }

  /** The connection is ciphered, or the trunk lets it go without. */
  get meetsCiphering(): boolean {
    return this.ciphered || this.ran.settings.ciphering.includes("a5/0");
  }

  describe(): LogFields {
    return {
      call: this.call?.user?.callId,
      trunk: this.ran.user.context.name,
      cell: this.bss.cell,
      imsi: this.imsi,
      mm: this.state,
    };
  }

  send(message: Downlink, sapi?: number): void {
    this.bss.send(encode(message, "downlink"), sapi);
  }

  /** Counts and logs a message or a request that is not served. */
  dropped(reason: string, fields?: LogFields): void {
    this.runtime.monitor.dropped(LAYER, reason, this, fields);
  }

  malformed(error: Undecodable, bytes: Buffer): void {
    this.runtime.monitor.malformed(LAYER, error, bytes, this);
  }

  /** §8.1: a connection whose first message has started nothing is cleared. */
  endIfUnused(): void {
    if (this.state === "idle") this.handle("end", undefined);
  }

  receive(news: BssNews): undefined {
    if (this.state === "released") return;
    switch (news.kind) {
      case "layer3":
        return distribute(this, news.message, news.sapi);
      case "classmark":
        this.classmark = Buffer.from(news.classmark2);
        return void this.handle("classmarkUpdate", undefined);
      case "ciphered":
      case "cipher-refused":
        return void this.handle(news.kind, undefined);
      case "released":
        this.call?.cutOff(news.why, news.since);
        return void this.handle("end", undefined);
      default:
        return this.call?.onChannelNews(news);
    }
  }

  challenge(rand: Buffer, autn: Buffer | undefined): Promise<ChallengeReply> {
    return new Promise((resolve) => this.post("challenge", { rand, autn, resolve }));
  }

  async identify(kind: "imsi" | "imei"): Promise<string | undefined> {
    const identity = await new Promise<MobileIdentity>((resolve) => this.post("identify", { kind, resolve }));
    return kind === "imsi" ? identity.imsi : (identity.imei ?? identity.imeisv);
  }

  authenticated(key: Buffer): void {
    this.key = key;
  }

  protected duration(timer: MmTimer): Milliseconds {
    const { timers } = this.ran.settings;
    const checks = timer === "register" || timer === "T3260" || timer === "T3270";
    return timers[this.emergency && checks ? "emergencyCheck" : timer];
  }

  /** §8.4: a message that does not fit the state is answered with MM STATUS. Late events need nothing. */
  protected unexpected(input: keyof MmInputs | MmTimer): MmState | undefined {
    if (input !== input.toUpperCase()) return undefined;
    this.runtime.monitor.unexpected(LAYER, input, this);
    if (this.state === "idle") return "released";
    this.send({ type: "MM STATUS", cause: ProtocolError.wrongState });
    return undefined;
  }

  protected recover(): MmState {
    return "released";
  }

  /** No procedure of the VLR is left waiting for a reply that cannot come. */
  protected override entered(): void {
    if (this.state !== "authenticating") this.answerChallenge(undefined);
    if (this.state !== "identifying") this.answerIdentification({});
    if (this.state === "active") this.call?.post("established", undefined);
    if (this.state !== "released") return;
    this.bss.clear();
    this.call?.cutOff("radio-lost", undefined);
  }

  answerChallenge(reply: ChallengeReply): void {
    this.onChallengeReply?.(reply);
    this.onChallengeReply = undefined;
  }

  answerIdentification(identity: MobileIdentity): void {
    this.onIdentity?.(identity);
    this.onIdentity = undefined;
  }
}
