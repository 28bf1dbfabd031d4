/** The configuration keys and timers of a No. 5 trunk. */
import type { z } from "zod";
import { minutes, seconds, timerSettings, within } from "../../common/settings/timers.js";
import { boolean, section } from "../../common/settings/values.js";
import { casKeys, casTimers } from "../shared/settings.js";

/** The ranges are those of Q.141, Q.142 and Q.156. */
export const no5Timers = {
  ...casTimers,
  signal: {
    ...within(seconds(10), seconds(20)),
    start: "The gateway starts a line signal that must be acknowledged.",
    expiry:
      "After a seizing signal, the call tries another circuit. After any other signal, the alarm `release-unanswered` is raised, and the circuit is taken out of service.",
  },
  acknowledgement: {
    ...within(seconds(4), seconds(9), seconds(6)),
    start: "The gateway starts an acknowledgement, which lasts until the far end's signal stops.",
    expiry: "The call is released. After a release guard, the alarm `release-unanswered` is raised.",
  },
  doubleSeizure: {
    ...within(650, 1050, 850),
    start: "A double seizure is detected.",
    expiry: "The gateway stops its seizing signal, which the far end has had time to notice.",
  },
  forwardTransfer: {
    ...within(650, 1050, 850),
    start: "The gateway starts a forward-transfer pulse.",
    expiry: "The pulse ends.",
  },
  register: {
    ...within(seconds(10), seconds(20), seconds(15)),
    start: "Proceed-to-send is sent or received. The end-of-pulsing signal (ST) stops the timer.",
    expiry: "The call is released with cause 102.",
  },
  repeat: {
    default: minutes(1),
    start: "The circuit is taken out of service with the alarm `release-unanswered`.",
    expiry: "A clear-forward is sent. This is repeated until a release guard comes.",
  },
} as const;

export const no5Settings = section({
  ...casKeys,
  echoControl: boolean
    .default(false)
    .describe("Mark calls from this trunk as already having an outgoing half echo suppressor."),
  timers: timerSettings(no5Timers),
});
export type No5Settings = z.output<typeof no5Settings>;
