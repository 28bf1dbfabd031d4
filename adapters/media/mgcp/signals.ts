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

const NOTHING: Request = { tone: "", events: "", looped: false };

export class Signals {
  /** The name of the progress tone's signal. */
  tone = "";
  checking = false;
  looped = false;
  /** The RequestIdentifier of the last request. */
  requestId = "";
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

  /** The gateway should be playing nothing. */
  get quiet(): boolean {
    return this.sent.tone === "" && this.sent.looped === false;
  }

  get hasKey(): boolean {
    return this.keys !== "";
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
  }

  /**
   * The lines of the request that is due, or "". It counts as sent. `events` are wanted unless a tone plays, since any
   * of them would stop it. They also wait for a change of the loop, which must not be refused for an event that the
   * gateway lacks. `scope` begins the request's identifier. A key is played only `withKey`.
   */
  write(packages: Packages, events: string, scope: string, withKey: boolean): string {
    const { sent, looped, checking } = this;
    const keys = withKey ? this.keys : "";
    const tone = checking ? packages.check : this.tone;
    const wanted = checking ? packages.check : tone || looped !== sent.looped ? "" : events;
    if (!this.stale && !keys && tone === sent.tone && wanted === sent.events && looped === sent.looped) return "";
    let signals = tone;
    if (looped !== sent.looped) signals += (signals && ", ") + (looped ? packages.loop.on : packages.loop.off);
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
