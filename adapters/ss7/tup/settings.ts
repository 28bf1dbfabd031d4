import type { z } from "zod";
import {
  ANSWER_RANGE,
  CLEAR_BACK_RANGE,
  minutes,
  seconds,
  timerSettings,
  within,
} from "../../common/settings/timers.js";
import { boolean, choice, section } from "../../common/settings/values.js";
import type { Supervision } from "../../contracts/leg.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { RequestTimers, TrunkTimers } from "../circuits/dialect.js";
import { circuitKeys } from "../circuits/settings.js";

const repeat = within(seconds(4), seconds(15), seconds(10));
const secondCopy = within(seconds(5), seconds(5));
const minute = within(minutes(1), minutes(1));

/** Q.724 §6.4 and §10.3, whose numbers are not ISUP's. The named timers have no number there. */
export const tupTimers = {
  T1: within(seconds(10), seconds(15)),
  T2: within(seconds(20), seconds(30), seconds(25)),
  T3: repeat,
  T4: repeat,
  T5: minute,
  T6: repeat,
  T7: minute,
  T8: within(0, seconds(2), 1900),
  T9: within(seconds(1), seconds(10), seconds(5)),
  T10: within(minutes(1), minutes(3)),
  T11: within(minutes(5), minutes(5)),
  T12: repeat,
  T13: minute,
  T14: minute,
  T15: repeat,
  T16: minute,
  T17: minute,
  T18: repeat,
  T19: minute,
  T20: secondCopy,
  T21: repeat,
  T22: minute,
  T23: secondCopy,
  T24: secondCopy,
  T25: within(minutes(5), minutes(5)),
  T26: repeat,
  T27: minute,
  T28: repeat,
  T29: minute,
  T30: secondCopy,
  T31: secondCopy,
  T32: repeat,
  T33: minute,
  T34: repeat,
  T35: minute,
  T36: secondCopy,
  T37: secondCopy,
  T38: repeat,
  T39: minute,
  T40: repeat,
  T41: minute,
  nextDigit: within(seconds(4), seconds(6)),
  minimumDigits: within(seconds(15), seconds(20)),
  answer: { initial: undefined, range: ANSWER_RANGE },
  clearBack: { initial: undefined, range: CLEAR_BACK_RANGE },
  // The rest are ours, after their ISUP counterparts.
  earlyProgress: { initial: seconds(17) },
  clearForward: { initial: minutes(2) + seconds(10) },
  identity: { initial: seconds(12) },
  checkRequest: { initial: minutes(4) },
  loop: { initial: seconds(10) },
  congestionHold: { initial: 300 },
  congestionStep: { initial: seconds(5) },
  userPartUnavailable: { initial: seconds(30) },
} as const;

export const tupSettings = section({
  ...circuitKeys,
  variant: choice("itu", "china").optional(),
  reportCongestion: boolean.default(false),
  timers: timerSettings(tupTimers),
});
export type TupSettings = z.output<typeof tupSettings>;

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
    userPartTest: timers.userPartUnavailable,
  };
}

export function supervisionOf({ timers }: TupSettings): Supervision {
  const { nextDigit, minimumDigits, earlyProgress, answer, clearBack } = timers;
  return { nextDigit, minimumDigits, earlyProgress, answer, clearBack };
}
