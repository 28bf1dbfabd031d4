/** The configuration keys and timers of a base station controller (BSC). */
import type { z } from "zod";
import { seconds, timerSettings } from "../../common/settings/timers.js";
import { choice, duration, oneOrMore, section, text } from "../../common/settings/values.js";
import { rtpSources } from "../../contracts/call-bearer.js";
import { writtenPointCode } from "../../ss7/mtp/point-code.js";
import { connectionTimers } from "../../ss7/sccp/connection-timers.js";

/** TS 48.008 leaves the values of its timers to the operator, so the defaults of the first group are this project's choice. */
export const bscTimers = {
  T16: {
    default: seconds(5),
    start: "The gateway sends the BSC a Reset.",
    expiry: "The Reset is repeated, until the BSC acknowledges it or sends its own.",
  },
  outage: {
    default: seconds(2),
    start: "The BSC's links, its point code or its BSSAP subsystem become unavailable.",
    expiry: "The BSC's calls are released. It is reset when it can be reached again.",
  },
  opening: {
    default: seconds(5),
    start: "The BSC opens an SCCP connection.",
    expiry: "No Complete Layer 3 Information has come, so the connection is released.",
  },
  clear: {
    default: seconds(10),
    start: "The gateway sends the BSC a Clear Command.",
    expiry: "No Clear Complete has come, and the SCCP connection is released all the same.",
  },
  ...connectionTimers,
} as const;

export const bscSettings = section({
  link: oneOrMore(text).describe("The M3UA links that lead to the BSC, directly or through an STP."),
  pointCode: writtenPointCode.describe("The BSC's point code. BSSAP is subsystem 254 at both ends."),
  rtpSource: choice(...rtpSources)
    .default("sdp")
    .describe(
      "Whose RTP is accepted. `sdp`: only from the address and port that the BSC has signalled. `any-port`: from any one port of that address. `latch`: the same, and the gateway's RTP goes back to that port.",
    ),
  rtpTimeout: duration
    .default(0)
    .describe("A call is released if its traffic channel has brought no RTP for this long. 0 is never."),
  timers: timerSettings(bscTimers),
});
export type BscSettings = z.output<typeof bscSettings>;
