/** The configuration keys and timers that R2 and No. 5 trunks share. */
import { z } from "zod";
import { CIC_COUNT } from "../../common/circuit/pool.js";
import { rtpSettings } from "../../common/settings/rtp.js";
import { answerTimer, clearBackTimer, minutes, seconds, within } from "../../common/settings/timers.js";
import { trunkKeys } from "../../common/settings/trunk.js";
import { boolean, choice, circuitNumbers } from "../../common/settings/values.js";

export const casKeys = {
  ...trunkKeys,
  circuits: circuitNumbers(CIC_COUNT - 1).describe(
    "The trunk's time slots. They take their RTP ports in ascending order.",
  ),
  rtp: rtpSettings.describe("The trunk's RTP streams, which carry its signalling as well as its speech."),
  tones: choice("events", "inband")
    .default("events")
    .describe(
      "How signalling tones travel: as RTP events (RFC 5244), or in-band as audio. R2 line signals are always events.",
    ),
  blocked: circuitNumbers(CIC_COUNT - 1)
    .default([])
    .describe(
      "Circuits that the gateway blocks from the start. No. 5 has no blocking signal, so there the gateway only keeps its own calls off them.",
    ),
  selection: choice("longest-idle", "ascending", "descending")
    .default("longest-idle")
    .describe("The order in which idle circuits are seized for outgoing calls."),
  satellite: boolean
    .default(false)
    .describe("Count the trunk as a satellite circuit in the call's satellite indicator."),
};

const casSettings = z.object(casKeys);
export type CasSettings = z.output<typeof casSettings>;

export const casTimers = {
  answer: answerTimer,
  clearBack: clearBackTimer,
  clearForward: {
    ...within(minutes(2), minutes(3), minutes(2) + seconds(10)),
    start: "The gateway refuses or ends an incoming call, and waits for the clear-forward (Q.118 §4.3.3).",
    expiry: "The alarm `release-unanswered` is raised, and the circuit is taken out of service.",
  },
} as const;
