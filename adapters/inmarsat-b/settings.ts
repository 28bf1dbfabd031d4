/** The configuration keys and timers of an Inmarsat-B trunk. */
import { z } from "zod";
import { answerTimer, clearBackTimer, seconds, timerSettings } from "../common/settings/timers.js";
import { linkedTrunkKeys } from "../common/settings/trunk.js";
import { choice, circuitNumbers, digits, oneOrMore, section } from "../common/settings/values.js";
import { services } from "./mapping.js";

/** Q.1112 (3.3 and 4.3) gives no value for `carrier` or `address`. */
export const inmarsatTimers = {
  carrier: {
    default: undefined,
    fallback: "the node's `timers.carrier`",
    start: "A channel is assigned to a calling ship, or a call is announced to a ship.",
    expiry: "The ship has sent no carrier identifier, so the call is released.",
  },
  address: {
    default: seconds(30),
    start: "A channel is assigned to a calling ship.",
    expiry: "The ship has sent no service address, so the call is released with cause 28.",
  },
  answer: answerTimer,
  clearBack: clearBackTimer,
} as const;

export const inmarsatSettings = section({
  ...linkedTrunkKeys,
  circuits: circuitNumbers(65_535).describe("The numbers of the satellite channels."),
  oceanCode: digits(3, 3)
    .default("870")
    .describe("The code that is put in front of a ship's number to make its calling number."),
  services: oneOrMore(choice(...services))
    .default([...services])
    .describe("The services that the coast station offers."),
  serviceCodes: z
    .record(z.string(), digits(1, 15))
    .default({})
    .describe("The two-digit service codes that a ship may dial, each with the international number that it calls."),
  timers: timerSettings(inmarsatTimers),
});
export type InmarsatSettings = z.output<typeof inmarsatSettings>;
