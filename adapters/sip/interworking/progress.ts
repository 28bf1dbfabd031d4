/** Provisional responses and the 200, to and from progress and answer (RFC 3398 7.2.5 to 7.2.9, 8.2.3 and 8.2.4). */
import type { Answer, Carried, Progress, Release } from "../../../mappings/events.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Headers } from "../message/headers.js";
import type { SipResponse } from "../message/message.js";
import type { Header } from "../message/writer.js";
import { type Content, type LegContext, procedureOf, type Reply } from "./context.js";
import { readIsup, sendsIsup, writeIsup } from "./isup-body.js";
import { relay, relayedBy } from "./mapping.js";
import { reasonHeader } from "./reason.js";

export interface Provisional extends Reply {
  /** The response should carry the SDP answer, so that the caller hears the far side. */
  readonly earlyMedia: boolean;
  /** The call has failed, and ends with `release` once the announcement has had its time (RFC 3398 7.1.6). */
  readonly fails?: { readonly after: Milliseconds; readonly release: Release } | undefined;
}

const RINGING = 180;
const SESSION_PROGRESS = 183;
const PROGRESS = ["progress"] as const;
const ANSWER = ["answer"] as const;
const IMPLIED = relay({ kind: "implied" });
const EARLY = { stage: "address-complete", status: "unknown", charge: "charge" } as const;

/** RFC 5009 §8: whether the header lets the caller hear early media. Undefined if it names no direction. */
export function authorizesEarlyMedia(headers: Headers): boolean | undefined {
  for (const value of headers.list("p-early-media")) {
    if (/^(sendrecv|sendonly)$/i.test(value)) return true;
    if (/^(recvonly|inactive)$/i.test(value)) return false;
  }
  return undefined;
}

/** The indicators are those of RFC 3398 8.2.3, unless the profile says that interworking has been met. */
function progressWith(
  { stage, status, charge }: Pick<Progress, "stage" | "status" | "charge">,
  inBand: boolean,
  tone: Progress["tone"],
  carried: Carried | undefined,
  leg: LegContext,
): Progress {
  const { interworked } = procedureOf(leg.profile);
  return {
    kind: "progress",
    stage,
    status,
    charge,
    payphone: false,
    tone,
    ordinary: !interworked,
    interworked,
    isupAllTheWay: !interworked,
    inBand,
    carried,
  };
}

/** The address complete that keeps the preceding exchange waiting, if none has gone yet. */
export function earlyProgress(leg: LegContext): Progress[] {
  if (leg.addressComplete) return [];
  leg.addressComplete = true;
  return [progressWith(EARLY, false, "none", IMPLIED, leg)];
}

export function readProvisional(response: SipResponse, media: boolean, leg: LegContext): Progress[] {
  const { status } = response;
  const body = readIsup(response, PROGRESS, leg);
  const carried = relay({ kind: "response", status, explained: false }, body);
  const tone = status === RINGING && !media ? "ringing" : "none";
  if (body) {
    leg.addressComplete = true;
    return [{ ...body, tone, carried }];
  }
  const row = leg.profile.mapping["receive-progress"].lookup({ status, media }, leg.call);
  if (row.stage === "none") return [];
  leg.addressComplete = true;
  return [progressWith({ stage: row.stage, status: row.status, charge: row.charge }, media, tone, carried, leg)];
}

export function readAnswer(response: SipResponse, leg: LegContext): Answer {
  const body = readIsup(response, ANSWER, leg);
  leg.addressComplete = true;
  if (body) return body;
  const { interworked } = procedureOf(leg.profile);
  return {
    kind: "answer",
    status: "unknown",
    charge: "charge",
    assumed: true,
    payphone: false,
    ordinary: !interworked,
    interworked,
    isupAllTheWay: !interworked,
  };
}

function kindOf({ stage, status, cause }: Progress): "proceeding" | "alerting" | "in-band" | "forwarded" | "failing" {
  if (cause) return "failing";
  if (stage === "address-complete") return status === "free" ? "alerting" : "proceeding";
  return stage === "other" ? "proceeding" : stage;
}

/** RFC 3398 7.2.6: beyond an interworking point, a call's fate may be told only by tones. */
function mayBeInBand({ inBand, stage, tone, interworked = true }: Progress, fromSip: boolean): boolean {
  if (inBand || stage === "in-band") return true;
  return !fromSip && stage === "address-complete" && tone === "none" && interworked;
}

export function writeProgress(progress: Progress, leg: LegContext): Provisional | undefined {
  const { profile, call } = leg;
  const relayed = relayedBy(progress);
  const isup = sendsIsup(leg);
  if (relayed?.kind === "implied" && !isup) return undefined;
  const received = relayed?.kind === "response" && !progress.cause ? relayed.status : undefined;
  // The response that an ISUP body came in says less than the body does.
  const inBand = mayBeInBand(progress, relayed !== undefined && !progress.carried?.also);
  const row = profile.mapping["send-progress"].lookup(
    { progress: received ? "relayed" : kindOf(progress), inBand, isup },
    call,
  );
  if (row.status === "none") return undefined;

  const { earlyMediaHeader, announcement } = procedureOf(profile);
  const earlyMedia = row.earlyMedia === "carried" ? inBand || isup : row.earlyMedia;
  const { cause } = progress;
  const headers: Header[] = cause ? [reasonHeader(cause)] : [];
  if (earlyMedia && earlyMediaHeader) headers.push(["P-Early-Media", "sendrecv"]);
  const parts = writeIsup(progress, leg);
  leg.addressComplete = true;
  return {
    status: row.status === "carried" ? (received ?? SESSION_PROGRESS) : row.status,
    headers,
    parts,
    earlyMedia,
    fails: cause && {
      after: announcement * 1000,
      release: { kind: "release", ...cause, reason: "none", origin: "remote", retry: "never" },
    },
  };
}

export function writeAnswer(answer: Answer, leg: LegContext): Content {
  const parts = writeIsup(answer, leg);
  leg.addressComplete = true;
  return { headers: [], parts };
}
