/** The configuration keys and timers that ISUP and TUP trunks share. */
import { z } from "zod";
import { CIC_COUNT, selections } from "../../common/circuit/pool.js";
import { endpointNames } from "../../common/settings/endpoint-names.js";
import { minutes, seconds, type TimerSpec, within } from "../../common/settings/timers.js";
import { checkBlocked, linkedTrunkKeys } from "../../common/settings/trunk.js";
import { boolean, choice, circuitNumbers, integer, text } from "../../common/settings/values.js";
import type { Report } from "../../contracts/system.js";
import { writtenPointCode } from "../mtp/point-code.js";

export const circuitKeys = {
  ...linkedTrunkKeys,
  pointCode: writtenPointCode.describe("The point code of the far exchange."),
  circuits: circuitNumbers(CIC_COUNT - 1).describe("The trunk's circuit identification codes (CICs)."),
  blocked: circuitNumbers(CIC_COUNT - 1)
    .default([])
    .describe("Circuits that the gateway blocks from the start. Unlike `ctl block`, this outlasts a restart."),
  selection: choice(...selections)
    .default("controlled-first")
    .describe(
      "The order in which idle circuits are seized. `controlled-first` is method 2 of Q.764 2.9.1.3: the longest idle of the circuits that the gateway controls in a dual seizure, and then the most recently freed of the others.",
    ),
  resetAtStart: boolean
    .default(true)
    .describe("Reset the circuits at start-up, and keep each out of service until the far exchange acknowledges."),
  overlap: boolean
    .default(false)
    .describe(
      "Send the initial address message before the called number is complete, and further digits as they come. This applies only if every trunk of the route has it.",
    ),
  sendSt: boolean.default(true).describe("End a complete called number with the end-of-pulsing signal (ST)."),
  requestCalling: boolean
    .default(false)
    .describe("Hold an incoming call that has no calling number, and ask for the number with INR (ISUP) or GRQ (TUP)."),
  satellite: boolean
    .default(false)
    .describe("Count the trunk as a satellite circuit in the call's satellite indicator."),
  distress: boolean
    .default(false)
    .describe("Treat a call from this trunk with calling party's category 11 (priority) as a distress call."),
  continuityCheck: integer(0, 1_000_000)
    .default(0)
    .describe(
      "Make a continuity check on one outgoing call in this many: 1 checks every call, and 0 none. The trunk needs `rtp`, `mediaGateway` or `bearer: simulated`.",
    ),
  bearer: choice("none", "simulated")
    .default("none")
    .describe(
      "`simulated` stands in for a speech path when only the signalling is under test. It carries no sound, and passes every continuity check.",
    ),
  mediaGateway: text
    .optional()
    .describe("The entry of `mediaGateways` on which the trunk's circuits end. The trunk then needs `endpoint`."),
  endpoint: endpointNames
    .optional()
    .describe(
      "The name of each circuit's endpoint on the media gateway. `{circuit}` stands for the CIC. It may be worked on, as in `{circuit-32}`, `{circuit/32+1}` and `{circuit%32}`, and `{circuit:x}` writes it in hexadecimal.",
    ),
  wiredTo: text
    .optional()
    .describe(
      "The trunk whose speech circuits are wired straight to this trunk's, bypassing the gateway. The two must name each other and have the same circuits. Calls pass only between them, and keep their circuit number.",
    ),
};

/** The timers that have the same purpose and range in Q.764 and Q.724, under different numbers. */
export const sharedTimers = {
  addressComplete: {
    ...within(seconds(20), seconds(30), seconds(25)),
    start: "The latest address message of an outgoing call is sent. ACM stops the timer.",
    expiry: "The call is released with cause 102.",
  },
  continuityReport: {
    ...within(seconds(10), seconds(15)),
    start: "An incoming call says that a continuity check is under way. COT stops the timer.",
    expiry: "The call is released with the reason `continuity-timeout`.",
  },
  nextDigit: {
    ...within(seconds(4), seconds(6)),
    start: "A digit arrives, and the called number may be complete.",
    expiry: "The number is taken as complete, and the call is routed.",
  },
  minimumDigits: {
    ...within(seconds(15), seconds(20)),
    start: "A digit arrives, and the called number is still too short to route.",
    expiry: "The call is released with cause 28.",
  },
  checkTone: {
    ...within(0, seconds(2), 1900),
    start: "The gateway sends the continuity check tone, and waits for it to return.",
    expiry: "The check has failed. The call tries another circuit, and this circuit is rechecked later.",
  },
  firstRecheck: {
    ...within(seconds(1), seconds(10), seconds(5)),
    start: "The continuity check of an outgoing call fails.",
    expiry: "CCR is sent, and the circuit is rechecked.",
  },
  laterRecheck: {
    ...within(minutes(1), minutes(3)),
    start: "A continuity recheck fails.",
    expiry: "CCR is sent, and the circuit is rechecked again.",
  },
} as const;

type TimerText = Pick<TimerSpec, "start" | "expiry">;

/** Describes the short timer that repeats `message` until it is acknowledged. */
export const repeatTimerText = (message: string): TimerText => ({
  start: `${message} is sent. Its acknowledgement stops the timer.`,
  expiry: `${message} is sent again.`,
});

/** Describes the long timer that raises `alarm` when `message` stays unacknowledged. */
export const overdueTimerText = (message: string, alarm: string, interval = "at this interval"): TimerText => ({
  start: `${message} is sent for the first time.`,
  expiry: `The alarm \`${alarm}\` is raised. From then on ${message} is repeated ${interval}.`,
});

/** Describes the two timers of a reset, whose alarm does not wait for the long one. */
export const resetTimerText = (message: string): Record<"repeat" | "overdue", TimerText> => ({
  repeat: {
    ...repeatTimerText(message),
    expiry: `${message} is sent again, and the alarm \`reset-unanswered\` is raised.`,
  },
  overdue: {
    start: `${message} is sent for the first time.`,
    expiry: `From then on ${message} is repeated at this interval.`,
  },
});

/** Describes the timers that ISUP has in Q.764 and that TUP borrows from it. */
export const sharedTimerText = {
  earlyProgress: {
    start: "An incoming call is routed to another signalling system, or an HLR is asked about it.",
    expiry: "The gateway sends ACM itself, so that the preceding exchange does not time out.",
  },
  checkRequest: {
    start: "The far exchange reports a failed continuity check. Its CCR stops the timer.",
    expiry: "The circuit is reset.",
  },
  loop: { start: "CCR arrives, and the gateway loops the circuit for the test.", expiry: "The circuit is reset." },
  congestionHold: {
    start:
      "The signalling network reports congestion, and another quarter of the ordinary calls to the exchange is held back.",
    expiry: "Further congestion reports, ignored until now, count again.",
  },
  congestionStep: {
    start: "The share of calls that is held back from a congested exchange changes.",
    expiry: "Another quarter of the ordinary calls is let through again.",
  },
} as const satisfies Record<string, TimerText>;

const circuitSettings = z.object(circuitKeys);
export type CircuitSettings = z.output<typeof circuitSettings>;

export function checkCircuits(settings: CircuitSettings, report: Report): void {
  const { continuityCheck, bearer, wiredTo, rtp, mediaGateway } = settings;
  checkBlocked(settings, report);
  if (continuityCheck > 0 && wiredTo) {
    report.error(["continuityCheck"], "on wired circuits, the exchanges check continuity between themselves");
  } else if (continuityCheck > 0 && bearer === "none" && !rtp && !mediaGateway) {
    report.error(
      ["continuityCheck"],
      'the trunk has no speech path to check; give it "rtp", or for a test "bearer: simulated"',
    );
  }
}
