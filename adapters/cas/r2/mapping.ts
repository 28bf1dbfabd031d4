/** The columns of mappings/r2.yaml and of its variants. */
import { flag, integer, oneOf, or, orCarried } from "../../../mappings/domains.js";
import { calledPartyDetails, progressDetails, setupDetails } from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { casTables, releaseConditions, releaseResults, signalNumber, tone } from "../shared/mapping.js";

/** The groups of backward signals. Some national variants ask for the calling number in a group C. */
const groups = ["A", "B", "C"] as const;
export type Group = (typeof groups)[number];
export type BackwardSignal = `${Group}-${number}`;

export const SIGNALS: readonly number[] = Array.from({ length: 15 }, (_, index) => index + 1);
const backwardSignals = groups.flatMap((group) => SIGNALS.map((signal): BackwardSignal => `${group}-${signal}`));

/** What a backward signal asks of the outgoing register. The `backward` table gives each signal one meaning. */
const meanings = [
  "next-digit",
  "last-but-1",
  "last-but-2",
  "last-but-3",
  "first-digit",
  "country-indicator",
  "language",
  "satellite",
  "echo",
  "category",
  "category-then-calling",
  "category-and-group-c",
  "calling-digit",
  "group-b",
  "connect",
  "release",
  "spare",
] as const;
export type Meaning = (typeof meanings)[number];

const backward = oneOf(...backwardSignals);
const { category, priority, traffic, echoControl } = setupDetails;
const { status, charge } = calledPartyDetails;
const collect = flag;

export const r2Schema = {
  name: "r2",
  tables: {
    ...casTables,
    procedure: {
      when: {},
      gives: {
        international: flag,
        addressEnd: or(signalNumber, "none"),
        requestCalling: flag,
        callingEnd: signalNumber,
        afterCallingEnd: oneOf("repeat", "next-digit"),
        callingRestricted: signalNumber,
        callingUnavailable: signalNumber,
        longestPulse: integer(1, 5000),
      },
    },
    backward: { when: { signal: backward }, gives: { meaning: oneOf(...meanings) } },
    "receive-first": { when: { signal: signalNumber }, gives: { countryCode: flag, echoControl } },
    "send-indicator": {
      when: { asked: oneOf("country-indicator", "echo", "satellite"), echoControl, satellite: flag },
      gives: { signal: or(signalNumber, "next-digit") },
    },
    "receive-category": { when: { signal: signalNumber }, gives: { category: orCarried(category), traffic, collect } },
    "send-category": { when: { category, priority, collect }, gives: { signal: signalNumber } },
    "receive-progress": { when: { signal: backward }, gives: { status, charge } },
    "send-progress": { when: { status, charge, stage: progressDetails.stage }, gives: { signal: signalNumber } },
    "receive-release": {
      when: { signal: oneOf(...backwardSignals, "clear-forward", "forced-release", "double-answer") },
      gives: releaseResults,
    },
    "send-release": { when: { group: oneOf(...groups), ...releaseConditions }, gives: { signal: signalNumber } },
    "send-clearing": {
      when: { stage: oneOf("unanswered", "answered", "overdue"), ...releaseConditions },
      gives: { line: oneOf("none", "clear-back", "forced-release"), tone },
    },
  },
} as const satisfies MappingSchema;

export type R2Mapping = Mapping<typeof r2Schema>;
export type Procedure = ReturnType<R2Mapping["procedure"]["lookup"]>;
/** A line or register signal by which the far end ends a call. */
export type ReleasingSignal = Parameters<R2Mapping["receive-release"]["lookup"]>[0]["signal"];
