import type { z } from "zod";
import {
  ANSWER_RANGE,
  CLEAR_BACK_RANGE,
  minutes,
  seconds,
  timerSettings,
  within,
} from "../../common/settings/timers.js";
import { boolean, duration, integer, section } from "../../common/settings/values.js";
import type { Supervision } from "../../contracts/leg.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { RequestTimers, TrunkTimers } from "../circuits/dialect.js";
import { circuitKeys } from "../circuits/settings.js";

const repeat = within(seconds(15), seconds(60));
const giveUp = within(minutes(5), minutes(15));
const exactly = (value: Milliseconds): ReturnType<typeof within> => within(value, value);

/** Q.764 Table A.1. `circuitTimers` and `supervisionOf` say what each waits for. */
export const isupTimers = {
  T1: repeat,
  T2: exactly(minutes(3)),
  T3: exactly(minutes(2)),
  T4: giveUp,
  T5: giveUp,
  T6: { initial: undefined, range: CLEAR_BACK_RANGE },
  T7: within(seconds(20), seconds(30), seconds(25)),
  T8: within(seconds(10), seconds(15)),
  T9: { initial: undefined, range: ANSWER_RANGE },
  T10: within(seconds(4), seconds(6)),
  T11: within(seconds(15), seconds(20), seconds(17)),
  T12: repeat,
  T13: giveUp,
  T14: repeat,
  T15: giveUp,
  T16: repeat,
  T17: giveUp,
  T18: repeat,
  T19: giveUp,
  T20: repeat,
  T21: giveUp,
  T22: repeat,
  T23: giveUp,
  T24: within(0, seconds(2), 1900),
  T25: within(seconds(1), seconds(10), seconds(5)),
  T26: within(minutes(1), minutes(3)),
  T27: exactly(minutes(4)),
  T28: exactly(seconds(10)),
  T29: within(300, 600),
  T30: within(seconds(5), seconds(10)),
  T33: within(seconds(12), seconds(15)),
  T34: within(seconds(2), seconds(4)),
  T35: within(seconds(15), seconds(20)),
  T36: within(seconds(10), seconds(15)),
} as const;

export const isupSettings = section({
  ...circuitKeys,
  redirects: boolean.default(true),
  hopCounter: integer(1, 31).optional(),
  propagationDelay: duration.default(0),
  reportCongestion: boolean.default(true),
  reportUnequipped: boolean.optional(),
  timers: timerSettings(isupTimers),
});
export type IsupSettings = z.output<typeof isupSettings>;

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
    userPartTest: timers.T4,
  };
}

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
