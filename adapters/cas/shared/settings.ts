import { z } from "zod";
import { CIC_COUNT } from "../../common/circuit/pool.js";
import { rtpSettings } from "../../common/settings/rtp.js";
import { ANSWER_RANGE, CLEAR_BACK_RANGE, minutes, within } from "../../common/settings/timers.js";
import { trunkKeys } from "../../common/settings/trunk.js";
import { boolean, choice, circuitNumbers } from "../../common/settings/values.js";

/** The keys that R2 and No. 5 trunks share. */
export const casKeys = {
  ...trunkKeys,
  circuits: circuitNumbers(CIC_COUNT - 1),
  rtp: rtpSettings,
  tones: choice("events", "inband").default("events"),
  blocked: circuitNumbers(CIC_COUNT - 1).default([]),
  selection: choice("longest-idle", "ascending", "descending").default("longest-idle"),
  satellite: boolean.default(false),
};

const casSettings = z.object(casKeys);
export type CasSettings = z.output<typeof casSettings>;

export const casTimers = {
  answer: { initial: undefined, range: ANSWER_RANGE },
  clearBack: { initial: undefined, range: CLEAR_BACK_RANGE },
  /** Q.118 §4.3.3: for the clear-forward that must follow our clear-back or refusal. */
  clearForward: within(minutes(2), minutes(3), minutes(2) + 10_000),
} as const;
