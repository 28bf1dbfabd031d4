/** Reads and writes the messages that either side may send: REL, SUS, RES and those that only pass through. */
import { resolveCarried } from "../../../mappings/domains.js";
import type { Information, Release, SuspendOrResume } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { splitAtSt } from "../../common/codec/digits.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { find, type IsupMessage, octet, octetOf, put } from "./codec.js";
import { carriedBy, carriedParameters, carry, type IsupMapping } from "./mapping.js";
import { Code, readAddress, readCause, signalsOf, writeAddress, writeCause } from "./parameters.js";

/** Q.764 2.9.5.3.3: an unreadable cause counts as "normal, unspecified". */
const UNSPECIFIED = { cause: 31, location: 10 };
/** The longest cause that is passed on: Q.850 §2.2.6, with Q.931's limit on the cause element. */
const MAX_CAUSE_OCTETS = 30;

export function readRelease(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Release {
  const { cause, location } = readCause(find(message.parameters, Code.cause) as Buffer) ?? UNSPECIFIED;
  const number = find(message.parameters, Code.redirectionNumber);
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
): Parameter[] {
  const { cause, location, reason, origin, newAddress } = release;
  const interworking = otherSystem && !carriedBy(release);
  const input = { direction, interworking, caller, cause, location, reason, origin };
  const row = mapping["send-release"].lookup(input, call);
  const sent = { cause: resolveCarried(row.cause, cause), location: resolveCarried(row.location, location) };
  // Q.764 2.11: a congestion level is for the next exchange only.
  const parameters = carriedParameters(release, Code.automaticCongestionLevel);
  const received = find(parameters, Code.cause);
  const before = received && received.length <= MAX_CAUSE_OCTETS ? readCause(received) : undefined;
  if (before?.cause !== sent.cause || before.location !== sent.location) put(parameters, Code.cause, writeCause(sent));
  if (newAddress) put(parameters, Code.redirectionNumber, writeAddress(newAddress, newAddress.digits));
  return parameters;
}

export function readPause(message: IsupMessage): SuspendOrResume<"suspend"> | SuspendOrResume<"resume"> {
  const by = octetOf(message.parameters, Code.suspendResume) & 1 ? "network" : "user";
  const carried = carry(message);
  return message.type === "SUS" ? { kind: "suspend", by, carried } : { kind: "resume", by, carried };
}

export function writePause(pause: SuspendOrResume<"suspend" | "resume">): Parameter[] {
  return [octet(Code.suspendResume, Number(pause.by === "network")), ...carriedParameters(pause)];
}

export function readInformation(message: IsupMessage): Information {
  const meaning = message.type === "FOT" ? "forward-transfer" : undefined;
  return { kind: "information", meaning, carried: carry(message) };
}
