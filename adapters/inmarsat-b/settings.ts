import { z } from "zod";
import { ANSWER_RANGE, CLEAR_BACK_RANGE, seconds, timerSettings } from "../common/settings/timers.js";
import { linkedTrunkKeys } from "../common/settings/trunk.js";
import { choice, circuitNumbers, digits, oneOrMore, section } from "../common/settings/values.js";
import { services } from "./mapping.js";

export const inmarsatTimers = {
  /** Q.1112 3.3 and 4.3 give no value. */
  carrier: { initial: undefined },
  /** From the channel's assignment to the service address. Ours. */
  address: { initial: seconds(30) },
  answer: { initial: undefined, range: ANSWER_RANGE },
  clearBack: { initial: undefined, range: CLEAR_BACK_RANGE },
} as const;

export const inmarsatSettings = section({
  ...linkedTrunkKeys,
  circuits: circuitNumbers(65_535),
  oceanCode: digits(3, 3).default("870"),
  services: oneOrMore(choice(...services)).default([...services]),
  serviceCodes: z.record(z.string(), digits(1, 15)).default({}),
  timers: timerSettings(inmarsatTimers),
});
export type InmarsatSettings = z.output<typeof inmarsatSettings>;
