import type { z } from "zod";
import { seconds, timerSettings, within } from "../../common/settings/timers.js";
import { boolean, choice, parsed, section } from "../../common/settings/values.js";
import { casKeys, casTimers } from "../shared/settings.js";

export const r2Timers = {
  ...casTimers,
  /** Q.422: 100 to 200 ms on land, 1 to 2 s by satellite. RTP is nearer to the second. */
  acknowledgement: within(100, seconds(2), seconds(2)),
  /** Q.422: both ends keep their seizure after a double seizure. */
  doubleSeizure: within(100, seconds(1), 150),
  /** Q.476: the outgoing register, with a forward signal on and with none. */
  signalOn: within(seconds(12), seconds(18), seconds(15)),
  signalOff: within(seconds(24), seconds(60), seconds(24)),
  /** Q.476: the incoming register. */
  minimumDigits: within(seconds(8), seconds(24), seconds(18)),
  /** Q.472: for the next digit of a number that may be complete. */
  nextDigit: within(seconds(4), seconds(6)),
  // The rest are ours.
  /** The caller's group II signal is answered by now, since its register gives up after 12 s. */
  earlyProgress: { initial: seconds(10) },
  /** Q.475 asks for 75 ms between the last register signal and the answer. */
  answerDelay: { initial: 150 },
  /** For the last register signal, when the answer has overtaken it. */
  overtaken: { initial: seconds(1) },
  /** For idle after our clear-forward. */
  releaseGuard: { initial: seconds(10) },
  /** An unacknowledged seizure stands this long after its call has moved on. */
  seizureHold: { initial: seconds(30) },
  /** A shorter clear-back or forced release is a metering pulse. The variant gives the default. */
  longestPulse: { initial: undefined },
  meteringPulse: { initial: 150 },
  /** The first answer, and then the clear-back. */
  doubleAnswer: { initial: 400 },
} as const;

const bits = parsed("the four bits abcd, such as 1001", (typed) =>
  /^[01]{4}$/.test(typed) ? Number.parseInt(typed, 2) : undefined,
);

/** Q.421 Table 2. */
const lineCodes = section({
  idle: bits.default(0b1001),
  seizure: bits.default(0b0001),
  acknowledgement: bits.default(0b1101),
  answer: bits.default(0b0101),
  clearBack: bits.default(0b1101),
  clearForward: bits.default(0b1001),
  forcedRelease: bits.default(0b0001),
  blocking: bits.default(0b1101),
}).prefault({});

export const r2Settings = section({
  ...casKeys,
  variant: choice("itu", "itu-national", "mexico", "brazil", "argentina", "colombia", "venezuela").default("itu"),
  overlap: boolean.default(false),
  distress: boolean.default(false),
  requestCalling: boolean.optional(),
  collectCalls: boolean.default(false),
  doubleAnswer: boolean.default(false),
  sendMetering: boolean.default(false),
  lineCodes,
  timers: timerSettings(r2Timers),
});
export type R2Settings = z.output<typeof r2Settings>;
export type LineSignal = keyof R2Settings["lineCodes"];
