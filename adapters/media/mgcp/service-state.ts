/** Whether an endpoint is in service (RFC 3435 §4.4.5), by what its gateway has announced and what audits have found. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import { isTransient, type Response } from "./message.js";

const SILENT = "it does not answer";

/** §2.4: the return codes with which an endpoint is out of service. */
export const faults: Readonly<Record<number, string>> = {
  405: "it is restarting (405)",
  500: "the media gateway does not know it (500)",
  501: "it is not ready (501)",
  520: "it is restarting (520)",
  529: "its hardware has failed (529)",
  531: "its line has failed (531)",
};

export class ServiceState {
  /** An endpoint that is out of service may still pass an audit, so only another command can show that it is back. */
  mayRefuseCommands = false;
  /** The last response was a transient error, which says nothing of the endpoint. */
  private inconclusive = false;
  /** What an RSIP has said, and the time until which an audit cannot contradict it. */
  private announced: string | undefined;
  private firmUntil: Instant = 0;
  private found: string | undefined;
  /** The timer of an RSIP's restart delay. */
  private delay: Cancellable | undefined;

  constructor(private readonly clock: Clock) {}

  /** Why the endpoint is out of service. */
  get cause(): string | undefined {
    return this.announced ?? this.found;
  }

  /** The last command or audit had no response. */
  get wasSilent(): boolean {
    return this.found === SILENT;
  }

  /** With `ended`, the announcement lapses by itself after `firm`. Without a `cause`, it is withdrawn. */
  announce(cause: string | undefined, firm: Milliseconds = 0, ended?: () => void): void {
    this.delay?.cancel();
    this.delay = ended && this.clock.schedule(firm, ended);
    // An endpoint comes back only when an audit has seen it.
    if (!cause) this.found ??= this.announced;
    this.announced = cause;
    this.firmUntil = this.clock.now() + firm;
  }

  /** The RSIP that brings the endpoint back may be missed in the silence, so the next audit decides. */
  fellSilent(): void {
    this.announce(undefined);
    this.found = SILENT;
  }

  /** An audit has given a restart method of an endpoint in service. An RSIP may have overtaken it, or have been lost. */
  foundInService(): void {
    if (this.clock.now() >= this.firmUntil) this.announce(undefined);
  }

  /** What has been announced may be out of date, so the next audit decides. */
  reconsider(): void {
    this.mayRefuseCommands ||= this.announced !== undefined;
    this.announce(undefined);
  }

  answered({ code }: Response, toAudit: boolean): void {
    this.inconclusive = isTransient(code);
    if (faults[code]) this.mayRefuseCommands ||= !toAudit;
    else if (!toAudit && !this.inconclusive) this.mayRefuseCommands = false;
  }

  audited(fault: string | undefined): void {
    if (fault || !this.inconclusive || this.wasSilent) this.found = fault;
  }
}
