import type { z } from "zod";
import { minutes, seconds, timerSettings, within } from "../../common/settings/timers.js";
import { boolean, section } from "../../common/settings/values.js";
import { casKeys, casTimers } from "../shared/settings.js";

/** Q.141, Q.142 and Q.156. */
export const no5Timers = {
  ...casTimers,
  /** The longest that an unacknowledged signal, and an acknowledgement, are sent. */
  signal: within(seconds(10), seconds(20)),
  acknowledgement: within(seconds(4), seconds(9), seconds(6)),
  doubleSeizure: within(650, 1050, 850),
  forwardTransfer: within(650, 1050, 850),
  /** From proceed-to-send to ST. */
  register: within(seconds(10), seconds(20), seconds(15)),
  /** Between clear-forwards that get no release guard. */
  repeat: { initial: minutes(1) },
} as const;

export const no5Settings = section({
  ...casKeys,
  echoControl: boolean.default(false),
  timers: timerSettings(no5Timers),
});
export type No5Settings = z.output<typeof no5Settings>;
