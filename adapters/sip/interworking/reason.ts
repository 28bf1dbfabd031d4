/** The Reason header (RFC 3326, RFC 6432), with the location of RFC 8606. */
import type { Cause } from "../../../mappings/events.js";
import type { Headers } from "../message/headers.js";
import { decimal, parameter, withoutParameters } from "../message/text.js";
import type { Header } from "../message/writer.js";

/** By their codes in Q.850. */
const LOCATIONS = "U LPN LN TN RLN RPN LOC-6 INTL LOC-8 LOC-9 BI LOC-11 LOC-12 LOC-13 LOC-14 LOC-15".split(" ");

const valueFor = (headers: Headers, protocol: string): string | undefined =>
  headers.list("reason").find((value) => withoutParameters(value).toUpperCase() === protocol);

export function readReason(headers: Headers): { cause: number; location: number | undefined } | undefined {
  const value = valueFor(headers, "Q.850");
  const cause = value && decimal(parameter(value, "cause"), 127);
  if (!cause) return undefined;
  const location = LOCATIONS.indexOf(parameter(value, "location")?.toUpperCase() ?? "");
  return { cause, location: location < 0 ? undefined : location };
}

export function readSipReason(headers: Headers): number | undefined {
  const value = valueFor(headers, "SIP");
  const status = value && decimal(parameter(value, "cause"), 699);
  return status && status >= 100 ? status : undefined;
}

export const reasonHeader = ({ cause, location }: Cause): Header => [
  "Reason",
  `Q.850;cause=${cause};location=${LOCATIONS[location]}`,
];

export const sipReasonHeader = (status: number): Header => ["Reason", `SIP;cause=${status}`];
