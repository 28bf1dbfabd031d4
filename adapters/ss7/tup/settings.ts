/** The configuration keys and timers of a TUP trunk. */
import type { z } from "zod";
import {
  answerTimer,
  clearBackTimer,
  exactly,
  minutes,
  seconds,
  type TimerSpec,
  timerSettings,
  within,
} from "../../common/settings/timers.js";
import { boolean, choice, section } from "../../common/settings/values.js";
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

const REPEAT = within(seconds(4), seconds(15), seconds(10));
const ONE_MINUTE = exactly(minutes(1));

/** TUP sends each group message twice, and acts only on the second copy. */
const secondCopyOf = (message: string): TimerSpec & { default: Milliseconds } => ({
  ...exactly(seconds(5)),
  start: `The first of the two copies of ${message} arrives.`,
  expiry: "The single copy is discarded.",
});

/** Q.724 §6.4 and §10.3, whose numbers differ from ISUP's. The timers with names have no number there. */
export const tupTimers = {
  T1: sharedTimers.continuityReport,
  T2: sharedTimers.addressComplete,
  T3: {
    ...REPEAT,
    start: "The gateway refuses an incoming call with a backward signal. CLF stops the timer.",
    expiry: "The call-failure signal (CFL) is sent.",
  },
  T4: {
    ...REPEAT,
    start: "CFL is sent because a clear-forward is overdue. CLF stops the timer.",
    expiry: "CFL is sent again.",
  },
  T5: {
    ...ONE_MINUTE,
    start: "CFL is sent for the first time because a clear-forward is overdue.",
    expiry: "The alarm `release-unanswered` is raised, and the circuit is reset.",
  },
  T6: { ...REPEAT, ...repeatTimerText("CLF") },
  T7: {
    ...ONE_MINUTE,
    start: "CLF is sent for the first time.",
    expiry: "The alarm `release-unanswered` is raised, and the circuit is reset.",
  },
  T8: sharedTimers.checkTone,
  T9: sharedTimers.firstRecheck,
  T10: sharedTimers.laterRecheck,
  T11: {
    ...exactly(minutes(5)),
    start: "The far exchange blocks one circuit.",
    expiry: "The alarm `long-blocking` is raised.",
  },
  T12: { ...REPEAT, ...repeatTimerText("BLO") },
  T13: { ...ONE_MINUTE, ...overdueTimerText("BLO", "blocking-unanswered", "at intervals of T14") },
  T14: { ...ONE_MINUTE, start: "BLO is sent after T13 has expired.", expiry: "BLO is sent again." },
  T15: { ...REPEAT, ...repeatTimerText("UBL") },
  T16: { ...ONE_MINUTE, ...overdueTimerText("UBL", "blocking-unanswered", "at intervals of T17") },
  T17: { ...ONE_MINUTE, start: "UBL is sent after T16 has expired.", expiry: "UBL is sent again." },
  T18: { ...REPEAT, ...resetTimerText("RSC").repeat },
  T19: { ...ONE_MINUTE, ...resetTimerText("RSC").overdue },
  T20: secondCopyOf("GRS"),
  T21: { ...REPEAT, ...resetTimerText("GRS").repeat },
  T22: { ...ONE_MINUTE, ...resetTimerText("GRS").overdue },
  T23: secondCopyOf("MGB"),
  T24: secondCopyOf("MGU"),
  T25: {
    ...exactly(minutes(5)),
    start: "The far exchange blocks a group of circuits.",
    expiry: "The alarm `long-blocking` is raised.",
  },
  T26: { ...REPEAT, ...repeatTimerText("MGB") },
  T27: { ...ONE_MINUTE, ...overdueTimerText("MGB", "blocking-unanswered") },
  T28: { ...REPEAT, ...repeatTimerText("MGU") },
  T29: { ...ONE_MINUTE, ...overdueTimerText("MGU", "blocking-unanswered") },
  T30: secondCopyOf("HGB"),
  T31: secondCopyOf("HGU"),
  T32: { ...REPEAT, ...repeatTimerText("HGB") },
  T33: { ...ONE_MINUTE, ...overdueTimerText("HGB", "blocking-unanswered") },
  T34: { ...REPEAT, ...repeatTimerText("HGU") },
  T35: { ...ONE_MINUTE, ...overdueTimerText("HGU", "blocking-unanswered") },
  T36: secondCopyOf("SGB"),
  T37: secondCopyOf("SGU"),
  T38: { ...REPEAT, ...repeatTimerText("SGB") },
  T39: { ...ONE_MINUTE, ...overdueTimerText("SGB", "blocking-unanswered") },
  T40: { ...REPEAT, ...repeatTimerText("SGU") },
  T41: { ...ONE_MINUTE, ...overdueTimerText("SGU", "blocking-unanswered") },
  nextDigit: sharedTimers.nextDigit,
  minimumDigits: sharedTimers.minimumDigits,
  answer: answerTimer,
  clearBack: clearBackTimer,
  // Q.724 lacks the timers below, so their defaults follow ISUP's.
  earlyProgress: { default: seconds(17), ...sharedTimerText.earlyProgress },
  clearForward: {
    default: minutes(2) + seconds(10),
    start: "The gateway ends an answered incoming call with CBK. CLF stops the timer.",
    expiry: "The call-failure signal (CFL) is sent.",
  },
  identity: {
    default: seconds(12),
    start: "With `requestCalling`, GRQ is sent. GSM stops the timer.",
    expiry: "The call is released with the reason `setup-timeout`.",
  },
  checkRequest: { default: minutes(4), ...sharedTimerText.checkRequest },
  loop: { default: seconds(10), ...sharedTimerText.loop },
  congestionHold: { default: 300, ...sharedTimerText.congestionHold },
  congestionStep: { default: seconds(5), ...sharedTimerText.congestionStep },
  userPartUnavailable: {
    default: seconds(30),
    start: "The far exchange's user part is reported unavailable. Any message from it stops the timer.",
    expiry: "Calls are offered to the exchange again.",
  },
} as const;

export const tupSettings = section({
  ...circuitKeys,
  variant: choice("itu", "china")
    .optional()
    .describe("The variant of TUP. The default is `china` on a link with 24-bit point codes, and otherwise `itu`."),
  reportCongestion: boolean
    .default(false)
    .describe(
      "Send the automatic congestion control message (ACC) before a release guard: level 1 from 90% of `limits.calls`, and level 2 at the limit or in an overload.",
    ),
  timers: timerSettings(tupTimers),
});
export type TupSettings = z.output<typeof tupSettings>;

/** Gives the TUP timers the names by which the procedures shared with ISUP know them. */
export function trunkTimersOf({ timers }: TupSettings): TrunkTimers {
  const request = (repeat: Milliseconds, alarm: Milliseconds, slow = alarm): RequestTimers => ({ repeat, alarm, slow });
  return {
    circuit: {
      continuityReport: timers.T1,
      addressComplete: timers.T2,
      clearForward: timers.T3,
      callFailure: timers.T4,
      callFailureGiveUp: timers.T5,
      releaseRepeat: timers.T6,
      releaseGiveUp: timers.T7,
      checkTone: timers.T8,
      firstRecheck: timers.T9,
      laterRecheck: timers.T10,
      resetRepeat: timers.T18,
      resetAlarm: timers.T19,
      clearBack: timers.clearForward,
      identityReply: timers.identity,
      checkRequest: timers.checkRequest,
      loop: timers.loop,
    },
    blocking({ blocking, reason, range }) {
      if (range === 0) {
        return blocking ? request(timers.T12, timers.T13, timers.T14) : request(timers.T15, timers.T16, timers.T17);
      }
      if (reason === "maintenance") return blocking ? request(timers.T26, timers.T27) : request(timers.T28, timers.T29);
      if (reason === "software") return blocking ? request(timers.T38, timers.T39) : request(timers.T40, timers.T41);
      return blocking ? request(timers.T32, timers.T33) : request(timers.T34, timers.T35);
    },
    longBlocking: { single: timers.T11, group: timers.T25 },
    groupReset: request(timers.T21, timers.T22),
    congestionHold: timers.congestionHold,
    congestionStep: timers.congestionStep,
    // T6 and T19.
    slowestRepeat: { release: seconds(15), reset: minutes(1) },
    userPartTest: timers.userPartUnavailable,
  };
}

/** The trunk's timers that the call runs, rather than the circuit. */
export function supervisionOf({ timers }: TupSettings): Supervision {
  const { nextDigit, minimumDigits, earlyProgress, answer, clearBack } = timers;
  return { nextDigit, minimumDigits, earlyProgress, answer, clearBack };
}
