/** Translates one SIP leg's messages into neutral events, and events into what the leg should send. It does no I/O. */
import type { Answer, CallEvent, Failure, Progress, Release, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import { type Content, type LegContext, type LegState, type Profile, procedureOf, type Reply } from "./context.js";
import { type Hosts, type Invitation, readInvite, writeInvite } from "./invite.js";
import { type MidCall, readHold, readInfo, writeMidCall } from "./mid-call.js";
import {
  authorizesEarlyMedia,
  earlyProgress,
  type Provisional,
  readAnswer,
  readProvisional,
  writeAnswer,
  writeProgress,
} from "./progress.js";
import { readClearing, readFailure, releaseFor, writeClearing, writeFailure } from "./release.js";

export type SavedTranslator = Readonly<LegState>;

const TRYING = 100;

export class Translator implements LegContext {
  peerSendsIsup = false;
  addressComplete = false;
  withholding = false;
  peerHolds = false;
  held = false;
  suspended = false;
  calledCountry: string | undefined = undefined;
  bodyRefused = false;
  /** What the last P-Early-Media said, which holds until another says otherwise (RFC 5009 §8). */
  private earlyMediaAuthorized: boolean | undefined = undefined;
  /** The status of the last provisional response, if it had neither media nor a body. */
  private lastPlainStatus = 0;

  constructor(
    readonly profile: Profile,
    readonly call: RowObserver,
    readonly outgoing: boolean,
    saved?: SavedTranslator,
  ) {
    if (saved) Object.assign(this, stateOf(saved));
  }

  save(): SavedTranslator {
    return stateOf(this);
  }

  /** `bearer` is what the SDP offer asks for. A failure refuses the call. */
  readInvite(invite: SipRequest, bearer: Setup["bearer"]): Setup | Failure {
    return readInvite(invite, bearer, this);
  }

  writeProgress(progress: Progress): Provisional | undefined {
    return writeProgress(progress, this);
  }

  writeAnswer(answer: Answer): Content {
    return writeAnswer(answer, this);
  }

  /** `local` is the gateway's host, for the Contact of a redirection. */
  writeFailure(release: Release, local: string): Reply {
    return writeFailure(release, local, this);
  }

  writeInvite(setup: Setup, hosts: Hosts): Invitation | Failure {
    return writeInvite(setup, hosts, this);
  }

  /** `media`: the response's dialog has an SDP answer, or RTP is arriving. A repeated response gives no event. */
  readProvisional(response: SipResponse, media: boolean): Progress[] {
    const { status, headers, body } = response;
    if (status === TRYING) return [];
    if (procedureOf(this.profile).earlyMediaHeader)
      this.earlyMediaAuthorized = authorizesEarlyMedia(headers) ?? this.earlyMediaAuthorized;
    const audible = this.earlyMediaAuthorized ?? media;
    const plainStatus = audible || body.length > 0 ? 0 : status;
    if (plainStatus !== 0 && plainStatus === this.lastPlainStatus) return [];
    this.lastPlainStatus = plainStatus;
    return readProvisional(response, audible, this);
  }

  /** How long after the INVITE the leg should ask for `earlyProgress`, if its profile has such a timer (TOIW2). */
  get earlyProgressAfter(): Milliseconds | undefined {
    return procedureOf(this.profile).earlyProgress * 1000 || undefined;
  }

  earlyProgress(): Progress[] {
    return earlyProgress(this);
  }

  readAnswer(response: SipResponse): Answer {
    return readAnswer(response, this);
  }

  /** `follow`: the trunk follows a redirection. */
  readFailure(response: SipResponse, follow: boolean): Release {
    return readFailure(response, follow, this);
  }

  noResponse(why: "timeout" | "transport"): Release {
    return releaseFor(why, this);
  }

  /** Reads a BYE or a CANCEL. `reply` goes in its 200. */
  readClearing(request: SipRequest): { release: Release; reply: Content } {
    return readClearing(request, this);
  }

  writeClearing(release: Release, method: "BYE" | "CANCEL"): Content {
    return writeClearing(release, method, this);
  }

  readInfo(request: SipRequest): CallEvent[] | undefined {
    return readInfo(request, this);
  }

  /** `held`: the peer's last offer holds the call. */
  readHold(held: boolean): CallEvent[] {
    return readHold(held, this);
  }

  writeMidCall(event: CallEvent): MidCall | undefined {
    return writeMidCall(event, this);
  }
}

function stateOf({ peerSendsIsup, addressComplete, withholding, peerHolds, held, suspended }: LegState): LegState {
  return { peerSendsIsup, addressComplete, withholding, peerHolds, held, suspended };
}
