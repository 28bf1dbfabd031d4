/** The signals that an endpoint is to play and the events that it is to report (RFC 3435 §2.3.3, RFC 3660). */
import { KEYS } from "../../common/codec/rtp-formats.js";
import { line } from "./message.js";
import type { Packages } from "./profiles.js";

/** More keys than this cannot be waiting unless the gateway has stopped answering. */
const MOST_KEYS = 32;

/** What a gateway has been asked for. Each request replaces the last, but leaves an on/off signal as it is. */
interface Request {
  readonly tone: string;
  readonly events: string;
  /** Undefined if it is not known. */
  readonly looped: boolean | undefined;
}

/** The one thing that a request asks for anew, and so the thing that a refusal of it blames. */
export type Novelty = "loop" | "check" | "tone" | "key" | "events";

const NOTHING: Request = { tone: "", events: "", looped: false };

export class Signals {
  /** The name of the progress tone's signal. */
  tone = "";
  checking = false;
  looped = false;
  /** The RequestIdentifier of the last request. */
  requestId = "";
  /** Undefined if the last request only ends signals and events. */
  novelty: Novelty | undefined;
  /** How many requests in a row have met a transient error. */
  setbacks = 0;
  private keys = "";
  private sent = NOTHING;
  private before = NOTHING;
  /** The gateway needs a request, even if it is the same as the last. */
  private stale = false;
  private serial = 0;

  /** The events that the gateway is watching for. */
  get events(): string {
    return this.sent.events;
  }

  /** The tone that the gateway has been asked for. */
  get playing(): string {
    return this.sent.tone;
  }

  /** The gateway should be playing nothing. */
  get quiet(): boolean {
    return this.sent.tone === "" && this.sent.looped === false;
  }

  /** Returns false if the key is dropped. */
  press(code: number): boolean {
    if (this.keys.length >= MOST_KEYS) return false;
    this.keys += KEYS[code] ?? "";
    return true;
  }

  clear(): void {
    this.tone = "";
    this.keys = "";
    this.checking = false;
    this.looped = false;
    this.setbacks = 0;
  }

  /**
   * The lines of the request that is due, or "". It counts as sent. `events` are wanted unless a tone plays, since any
   * of them would stop it. A change of the loop goes first and a key last, each in a request of its own, so that none
   * is refused for another's sake. `scope` begins the request's identifier. A key is played only `withKey`.
   */
  write(packages: Packages, events: string, scope: string, withKey: boolean): string {
    const { sent, looped, checking } = this;
    const loops = looped !== sent.looped;
    const due = checking ? packages.check : this.tone;
    const tone = loops && due !== sent.tone ? "" : due;
    const wanted = checking ? tone : tone || loops ? "" : events;
    const changes = loops || tone !== sent.tone || wanted !== sent.events;
    const keys = withKey && !changes ? this.keys : "";
    if (!this.stale && !keys && !changes) return "";
    const playing = checking ? "check" : "tone";
    this.novelty = loops ? "loop" : keys ? "key" : tone ? playing : wanted ? "events" : undefined;
    let signals = tone;
    if (loops) signals += (signals && ", ") + (looped ? packages.loop.on : packages.loop.off);
    if (keys) signals += `${signals && ", "}${packages.dtmf.name}/${keys[0]}`;
    if (keys) this.keys = keys.slice(1);
    this.stale = false;
    this.before = sent;
    this.sent = tone || wanted || looped ? { tone, events: wanted, looped } : NOTHING;
    this.serial = (this.serial % 0xffff) + 1;
    this.requestId = scope + this.serial.toString(16).toUpperCase().padStart(4, "0");
    return `X: ${this.requestId}\r\n${line("R", wanted)}${line("S", signals)}`;
  }

  /** §4.4.3: the command that carried the request has failed, so the earlier request stands. */
  refused(): void {
    this.sent = this.before;
  }

  /** The request is made again, without what the gateway has been found to lack. */
  withdraw(): void {
    const { novelty } = this;
    this.refused();
    this.stale = true;
    if (novelty === "key") this.keys = "";
    if (novelty !== "loop") return;
    this.looped = false;
    this.sent = { ...this.sent, looped: false };
  }

  /** The last request may not have arrived, or the gateway has said that it plays something. */
  doubt(ofLoop = this.sent.looped !== this.before.looped): void {
    this.stale = true;
    if (ofLoop) this.sent = { ...this.sent, looped: undefined };
  }

  /** §4.4.1: after a notification, the gateway holds further events back until the next request. */
  notified(): void {
    this.stale ||= this.sent.events !== "";
  }

  /** The gateway is known to watch for `events`, and to play nothing. */
  assume(events: string): void {
    this.sent = events ? { ...NOTHING, events } : NOTHING;
    this.before = this.sent;
    this.stale = false;
  }
}
