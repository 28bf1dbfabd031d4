/** The configuration keys and timers of an ISUP trunk. */
import type { z } from "zod";
import {
  answerTimer,
  clearBackTimer,
  exactly,
  minutes,
  seconds,
  timerSettings,
  within,
} from "../../common/settings/timers.js";
import { boolean, duration, integer, section } from "../../common/settings/values.js";
import type { Supervision } from "../../contracts/leg.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { RequestTimers, TrunkTimers } from "../circuits/dialect.js";
import {
  circuitKeys,
  overdueTimerText,
  repeatTimerText,
  resetTimerText,
  sharedTimers,
  sharedTimerText,
} from "../circuits/settings.js";

const REPEAT = within(seconds(15), seconds(60));
const GIVE_UP = within(minutes(5), minutes(15));

/** Q.764 Table A.1. */
export const isupTimers = {
  T1: { ...REPEAT, ...repeatTimerText("REL") },
  T2: {
    ...exactly(minutes(3)),
    start: "A user's suspend (SUS) arrives. RES stops the timer.",
    expiry: "The call is released with cause 102.",
  },
  T3: {
    ...exactly(minutes(2)),
    start: "An overload message (OLM) arrives, and the circuit is kept from outgoing calls.",
    expiry: "REL is sent, and the circuit returns to service.",
  },
  T4: {
    ...GIVE_UP,
    start:
      "The far exchange's user part is reported unavailable, and UPT is sent. Any message from it stops the timer.",
    expiry: "UPT is sent again.",
  },
  T5: {
    ...GIVE_UP,
    start: "REL is sent for the first time.",
    expiry: "The alarm `release-unanswered` is raised, and the circuit is reset.",
  },
  T6: clearBackTimer,
  T7: sharedTimers.addressComplete,
  T8: sharedTimers.continuityReport,
  T9: answerTimer,
  T10: sharedTimers.nextDigit,
  T11: { ...within(seconds(15), seconds(20), seconds(17)), ...sharedTimerText.earlyProgress },
  T12: { ...REPEAT, ...repeatTimerText("BLO") },
  T13: { ...GIVE_UP, ...overdueTimerText("BLO", "blocking-unanswered") },
  T14: { ...REPEAT, ...repeatTimerText("UBL") },
  T15: { ...GIVE_UP, ...overdueTimerText("UBL", "blocking-unanswered") },
  T16: { ...REPEAT, ...resetTimerText("RSC").repeat },
  T17: { ...GIVE_UP, ...resetTimerText("RSC").overdue },
  T18: { ...REPEAT, ...repeatTimerText("CGB") },
  T19: { ...GIVE_UP, ...overdueTimerText("CGB", "blocking-unanswered") },
  T20: { ...REPEAT, ...repeatTimerText("CGU") },
  T21: { ...GIVE_UP, ...overdueTimerText("CGU", "blocking-unanswered") },
  T22: { ...REPEAT, ...resetTimerText("GRS").repeat },
  T23: { ...GIVE_UP, ...resetTimerText("GRS").overdue },
  T24: sharedTimers.checkTone,
  T25: sharedTimers.firstRecheck,
  T26: sharedTimers.laterRecheck,
  T27: { ...exactly(minutes(4)), ...sharedTimerText.checkRequest },
  T28: {
    ...exactly(seconds(10)),
    start: "A circuit group query (CQM) is sent. CQR stops the timer.",
    expiry:
      "An operator's query raises the alarm `query-unanswered`. A query about calls after a restart or an outage is sent up to three times.",
  },
  T29: { ...within(300, 600), ...sharedTimerText.congestionHold },
  T30: { ...within(seconds(5), seconds(10)), ...sharedTimerText.congestionStep },
  T33: {
    ...within(seconds(12), seconds(15)),
    start: "With `requestCalling`, INR is sent. INF stops the timer.",
    expiry: "The call is released with cause 102.",
  },
  T34: {
    ...within(seconds(2), seconds(4)),
    start: "A message says that a segmentation message (SGM) follows.",
    expiry: "The message is handled without its second segment.",
  },
  T35: sharedTimers.minimumDigits,
  T36: { ...within(seconds(10), seconds(15)), ...sharedTimerText.loop },
} as const;

export const isupSettings = section({
  ...circuitKeys,
  redirects: boolean
    .default(true)
    .describe(
      "The far exchange can follow a release that carries a new address. A route with `redirect` depends on this.",
    ),
  acceptMissingPointer: boolean
    .default(false)
    .describe(
      "Accept a message that has no optional part and leaves out the pointer to it, or whose pointer leads just past its end. Without this, such a message is discarded as malformed.",
    ),
  acceptEarlyCpg: boolean
    .default(false)
    .describe(
      "Take a call progress message (CPG) that comes before ACM as address complete, and pass it on. Without this, such a CPG is dropped.",
    ),
  hopCounter: integer(1, 31)
    .optional()
    .describe("The hop counter to send on a call that arrived without one. Without it, such a call is sent with none."),
  propagationDelay: duration
    .default(0)
    .describe("The trunk's delay, which is added to the propagation delay counter of each outgoing call."),
  reportCongestion: boolean
    .default(true)
    .describe(
      "Put the automatic congestion level in REL: level 1 from 90% of `limits.calls`, and level 2 at the limit or in an overload.",
    ),
  reportUnequipped: boolean
    .optional()
    .describe(
      "Answer a message for an unknown CIC with UCIC. The default is true in a national network, and false in an international one.",
    ),
  timers: timerSettings(isupTimers),
});
export type IsupSettings = z.output<typeof isupSettings>;

/** Gives the ISUP timers the names by which the procedures shared with TUP know them. */
export function trunkTimersOf({ timers }: IsupSettings): TrunkTimers {
  const request = (repeat: Milliseconds, alarm: Milliseconds): RequestTimers => ({ repeat, alarm, slow: alarm });
  return {
    circuit: {
      releaseRepeat: timers.T1,
      overload: timers.T3,
      releaseGiveUp: timers.T5,
      addressComplete: timers.T7,
      continuityReport: timers.T8,
      resetRepeat: timers.T16,
      resetAlarm: timers.T17,
      checkTone: timers.T24,
      firstRecheck: timers.T25,
      laterRecheck: timers.T26,
      checkRequest: timers.T27,
      identityReply: timers.T33,
      loop: timers.T36,
    },
    blocking({ blocking, range }) {
      if (range === 0) return blocking ? request(timers.T12, timers.T13) : request(timers.T14, timers.T15);
      return blocking ? request(timers.T18, timers.T19) : request(timers.T20, timers.T21);
    },
    groupReset: request(timers.T22, timers.T23),
    congestionHold: timers.T29,
    congestionStep: timers.T30,
    // T1 and T17.
    slowestRepeat: { release: minutes(1), reset: minutes(15) },
    userPartTest: timers.T4,
  };
}

/** The trunk's timers that the call runs, rather than the circuit. */
export function supervisionOf({ timers }: IsupSettings): Supervision {
  return {
    userSuspend: timers.T2,
    clearBack: timers.T6,
    answer: timers.T9,
    nextDigit: timers.T10,
    earlyProgress: timers.T11,
    minimumDigits: timers.T35,
  };
}
