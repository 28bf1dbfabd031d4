/** Reads and writes the messages that either side may send: REL, SUS, RES and those that only pass through. */
import { resolveCarried } from "../../../mappings/domains.js";
import type { Information, Release, SuspendOrResume } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { type Draft, draftFrom } from "./draft.js";
import { carriedBy, carry, type IsupMapping } from "./mapping.js";
import type { IsupMessage } from "./message.js";
import { Code, causeWord, readAddress, readCause, signalsOf, writeAddress } from "./parameters.js";

/** Q.764 2.9.5.3.3: an unreadable cause counts as "normal, unspecified". */
const UNSPECIFIED = { cause: 31, location: 10 };
/** The longest cause that is passed on: Q.850 §2.2.6, with Q.931's limit on the cause element. */
const MAX_CAUSE_OCTETS = 30;

export function readRelease(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Release {
  const { cause, location } = message.read(Code.cause, readCause) ?? UNSPECIFIED;
  const number = message.find(Code.redirectionNumber);
  const digits = number ? splitAtSt(signalsOf(number)).digits : "";
  const newAddress = number && digits !== "" ? readAddress(number, digits) : undefined;
  const row = mapping["receive-release"].lookup({ cause, location, newAddress: newAddress !== undefined }, call);
  return {
    kind: "release",
    cause: resolveCarried(row.cause, cause),
    location: resolveCarried(row.location, location),
    reason: row.reason,
    origin: "remote",
    retry: row.retry,
    newAddress,
    carried: carry(message),
  };
}

/**
 * `otherSystem`: the call's other leg is not ISUP. `caller` is the signalling system of the caller's trunk.
 * A received diagnostic is kept unless the cause has changed.
 */
export function writeRelease(
  release: Release,
  direction: "forward" | "backward",
  otherSystem: boolean,
  mapping: IsupMapping,
  call: RowObserver | undefined,
  caller = "none",
): Draft {
  const { cause, location, reason, origin, newAddress } = release;
  const interworking = otherSystem && !carriedBy(release);
  const input = { direction, interworking, caller, cause, location, reason, origin };
  const row = mapping["send-release"].lookup(input, call);
  const sent = { cause: resolveCarried(row.cause, cause), location: resolveCarried(row.location, location) };
  const draft = draftFrom(carriedBy(release));
  // Q.764 2.11: a congestion level is for the next exchange only.
  draft.remove(Code.automaticCongestionLevel);
  const before = draft.lengthOf(Code.cause) <= MAX_CAUSE_OCTETS ? draft.read(Code.cause, readCause) : undefined;
  if (before?.cause !== sent.cause || before.location !== sent.location) draft.putWord(Code.cause, causeWord(sent));
  if (newAddress) draft.put(Code.redirectionNumber, writeAddress(newAddress, newAddress.digits));
  return draft;
}

export function readPause(message: IsupMessage): SuspendOrResume<"suspend"> | SuspendOrResume<"resume"> {
  const by = message.octet(Code.suspendResume) & 1 ? "network" : "user";
  const carried = carry(message);
  return message.type === "SUS" ? { kind: "suspend", by, carried } : { kind: "resume", by, carried };
}

export function writePause(pause: SuspendOrResume<"suspend" | "resume">): Draft {
  const draft = draftFrom(carriedBy(pause));
  draft.putOctet(Code.suspendResume, Number(pause.by === "network"));
  return draft;
}

export function readInformation(message: IsupMessage): Information {
  const meaning = message.type === "FOT" ? "forward-transfer" : undefined;
  return { kind: "information", meaning, carried: carry(message) };
}
