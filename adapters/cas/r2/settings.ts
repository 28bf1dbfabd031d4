/** The configuration keys and timers of an R2 trunk. */
import type { z } from "zod";
import { seconds, timerSettings, within } from "../../common/settings/timers.js";
import { boolean, choice, parsed, section } from "../../common/settings/values.js";
import { casKeys, casTimers } from "../shared/settings.js";

export const r2Timers = {
  ...casTimers,
  // Q.422 gives 100 to 200 ms on land and 1 to 2 s by satellite. The delay of RTP is nearer to a satellite's.
  acknowledgement: {
    ...within(100, seconds(2), seconds(2)),
    start: "The gateway seizes a circuit (Q.422).",
    expiry: "The call tries another circuit, and the alarm `seizure-unanswered` is raised.",
  },
  doubleSeizure: {
    ...within(100, seconds(1), 150),
    start: "A double seizure is detected. Both ends keep their seizure for a time (Q.422).",
    expiry: "The gateway clears forward.",
  },
  signalOn: {
    ...within(seconds(12), seconds(18), seconds(15)),
    start: "The outgoing register starts a forward signal, and waits for the backward signal (Q.476).",
    expiry: "The call is released with cause 102.",
  },
  signalOff: {
    ...within(seconds(24), seconds(60), seconds(24)),
    start: "The outgoing register stops its forward signal, or has none to send (Q.476).",
    expiry: "The call is released with cause 102.",
  },
  minimumDigits: {
    ...within(seconds(8), seconds(24), seconds(18)),
    start: "The incoming register waits for a forward signal that must come, or for its end (Q.476).",
    expiry: "The call is refused: with cause 28 if a called digit was missing, and otherwise with cause 102.",
  },
  nextDigit: {
    ...within(seconds(4), seconds(6)),
    start: "The incoming register asks for another digit of a number that may already be complete (Q.472).",
    expiry: "The number is taken as complete.",
  },
  // The Recommendations give no range for the timers below.
  earlyProgress: {
    default: seconds(10),
    start: "An incoming call is routed, while the caller's group II signal waits for its reply.",
    expiry: "The gateway replies that the line is free, because the caller's register may give up after 12 s.",
  },
  answerDelay: {
    default: 150,
    start: "The last register signal of an incoming call ends.",
    expiry: "The answer signal may be sent. Q.475 asks for a gap of at least 75 ms.",
  },
  overtaken: {
    default: seconds(1),
    start: "The answer signal arrives before the last register signal has ended.",
    expiry: "The call is taken as answered without that register signal.",
  },
  releaseGuard: {
    default: seconds(10),
    start: "The gateway clears forward, and waits for the far end to return to idle.",
    expiry: "The alarm `release-unanswered` is raised, and the circuit is taken out of service.",
  },
  seizureHold: {
    default: seconds(30),
    start: "`acknowledgement` expires. The seizure stays on the line, although its call has moved on.",
    expiry: "The gateway clears forward.",
  },
  longestPulse: {
    default: undefined,
    fallback: "`250ms` in the variant `itu`, otherwise `600ms`",
    start: "A clear-back or forced release arrives during a conversation. If it ends sooner, it is a metering pulse.",
    expiry: "The signal is acted on as a real clear-back or forced release.",
  },
  meteringPulse: {
    default: 150,
    start: "The gateway starts a metering pulse towards the caller.",
    expiry: "The pulse ends.",
  },
  doubleAnswer: {
    default: 400,
    start: "With `doubleAnswer`, the first answer is sent; and again when the clear-back is sent.",
    expiry: "The clear-back is sent; and then the second answer.",
  },
} as const;

const bits = parsed("the four bits abcd, such as 1001", (typed) =>
  /^[01]{4}$/.test(typed) ? Number.parseInt(typed, 2) : undefined,
);

const lineCode = (code: string, signal: string): z.ZodPrefault<typeof bits> =>
  bits.prefault(code).describe(`The code of ${signal}.`);

/** The defaults are those of Q.421 Table 2. */
const lineCodes = section({
  idle: lineCode("1001", "an idle circuit, in both directions"),
  seizure: lineCode("0001", "the forward seizure signal"),
  acknowledgement: lineCode("1101", "the backward seizure acknowledgement"),
  answer: lineCode("0101", "the backward answer signal"),
  clearBack: lineCode("1101", "the clear-back signal"),
  clearForward: lineCode("1001", "the clear-forward signal"),
  forcedRelease: lineCode("0001", "the backward forced release signal"),
  blocking: lineCode("1101", "the blocking signal"),
}).prefault({});

export const r2Settings = section({
  ...casKeys,
  variant: choice("itu", "itu-national", "mexico", "brazil", "argentina", "colombia", "venezuela")
    .default("itu")
    .describe("The variant of the register signals. `itu` is international R2, and the others are national."),
  overlap: boolean
    .default(false)
    .describe(
      "Seize a circuit before the called number is complete, and send digits as they come. This applies only if every trunk of the route has it.",
    ),
  distress: boolean
    .default(false)
    .describe(
      "Treat a call from this trunk with the priority category (II-9, or II-2 in a national variant) as a distress call.",
    ),
  requestCalling: boolean
    .optional()
    .describe(
      "Ask for the calling number on incoming calls. The default is false in the variant `itu`, and true in the others.",
    ),
  collectCalls: boolean
    .default(false)
    .describe("Accept collect calls, which Brazilian R2 marks with II-8. Otherwise they are refused with B-8."),
  doubleAnswer: boolean
    .default(false)
    .describe(
      "Answer, clear back and answer again. This makes a Brazilian exchange drop a collect call that it did not mark.",
    ),
  sendMetering: boolean.default(false).describe("Pass metering pulses from the called side to callers on this trunk."),
  lineCodes: lineCodes.describe(
    "The ABCD bits of each line signal; the defaults are Q.421's. Received bits c and d are ignored unless the codes differ in them.",
  ),
  timers: timerSettings(r2Timers),
});
export type R2Settings = z.output<typeof r2Settings>;
export type LineSignal = keyof R2Settings["lineCodes"];
