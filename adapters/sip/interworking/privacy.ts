/** Privacy (RFC 3323): what a caller asks for, and which numbers of a call may be shown. */
import type { Address, PartyNumber, Setup } from "../../../mappings/events.js";
import type { Headers } from "../message/headers.js";
import { sameNumber } from "./numbers.js";

export const ANONYMOUS_URI = "sip:anonymous@anonymous.invalid";

export interface Privacy {
  readonly identity: boolean;
  readonly history: boolean;
}

const NO_PRIVACY: Privacy = { identity: false, history: false };

/** The values are separated by semicolons, but some peers write commas. A request for privacy beats `none`. */
export function readPrivacy(headers: Headers): Privacy {
  if (!headers.has("privacy")) return NO_PRIVACY;
  const values = headers
    .lines("privacy")
    .join(";")
    .toLowerCase()
    .split(/[;,\s]+/);
  const header = values.includes("header");
  return {
    identity: header || values.includes("id") || values.includes("user"),
    history: header || values.includes("history"),
  };
}

export const restrict = <Number extends PartyNumber>(number: Number | undefined): Number | undefined =>
  number && { ...number, restricted: true };

export const hasRestriction = ({ calling, additionalCalling, original, redirecting, diversion }: Setup): boolean =>
  Boolean(
    calling?.restricted ||
      additionalCalling?.restricted ||
      original?.restricted ||
      redirecting?.restricted ||
      diversion?.restricted,
  );

/** A number that is restricted in one role is restricted in all, and a withheld caller has no second number to show. */
export function spreadRestrictions(setup: Setup, hidden: readonly Address[]): Setup {
  const all = [setup.calling, setup.additionalCalling, setup.original, setup.redirecting];
  const restricted = [
    ...hidden,
    ...all.filter((number, index) => number?.restricted || (index < 2 ? setup.calling : setup.diversion)?.restricted),
  ];
  const spread = <Number extends PartyNumber>(number: Number | undefined): Number | undefined =>
    restricted.some((other) => sameNumber(number, other)) ? restrict(number) : number;
  const dialledIsRestricted = restricted.some((other) => sameNumber(setup.dialled, other));
  return {
    ...setup,
    calling: spread(setup.calling),
    additionalCalling: spread(setup.additionalCalling),
    original: spread(setup.original),
    redirecting: spread(setup.redirecting),
    dialled: dialledIsRestricted ? undefined : setup.dialled,
  };
}

export const shown = <Number extends PartyNumber>(number: Number | undefined): Number | undefined =>
  number?.restricted ? undefined : number;

/** The setup as an untrusted peer may have it. */
export function withoutRestricted(setup: Setup): Setup {
  return {
    ...setup,
    calling: shown(setup.calling),
    additionalCalling: shown(setup.additionalCalling),
    original: shown(setup.original),
    redirecting: shown(setup.redirecting),
  };
}
