/** The keys and timers of a mobile trunk that TS 24.008 needs. They apply to the mobiles behind a BSC. */

import { exactly, seconds, type TimerValues } from "../../common/settings/timers.js";
import type { LocationArea } from "../../contracts/msc.js";

/** The layer's name in logs and metrics. */
export const LAYER = "dtap";

export const cipheringAlgorithms = ["a5/3", "a5/1", "a5/0"] as const;
export type CipheringAlgorithm = (typeof cipheringAlgorithms)[number];

/** Tables 11.2 and 11.4. Where a timer has no range, they leave its value to the operator. */
export const dtapTimers = {
  T3250: {
    ...exactly(seconds(12)),
    start: "A location update gives the mobile a new TMSI.",
    expiry: "The connection is cleared. If the mobile has kept its old TMSI, it is asked for its IMSI next time.",
  },
  T3255: {
    default: seconds(5),
    start: "A location update is complete, and the mobile has said that a request will follow it.",
    expiry: "The connection is cleared.",
  },
  T3260: {
    ...exactly(seconds(12)),
    start: "The mobile is sent AUTHENTICATION REQUEST.",
    expiry: "The mobile's request fails, and the connection is cleared.",
  },
  T3270: {
    ...exactly(seconds(12)),
    start: "The mobile is sent IDENTITY REQUEST.",
    expiry: "The mobile's request fails, and the connection is cleared.",
  },
  classmark: {
    default: seconds(3),
    start: "The MSC asks for the mobile's classmark, to learn whether it has A5/3.",
    expiry: "Ciphering starts without A5/3.",
  },
  cipher: {
    default: seconds(10),
    start: "The BSC is sent Cipher Mode Command.",
    expiry: "The mobile's request fails, and the connection is cleared.",
  },
  setup: {
    default: seconds(15),
    start: "The mobile's request for a call is accepted.",
    expiry: "No SETUP has come, so the connection is cleared.",
  },
  T303: {
    default: seconds(10),
    start: "The mobile is sent SETUP.",
    expiry: "The call is forwarded, or released with cause 18.",
  },
  T305: {
    ...exactly(seconds(30)),
    start: "The mobile is sent DISCONNECT.",
    expiry: "The mobile is sent RELEASE.",
  },
  T308: {
    default: seconds(10),
    start: "The mobile is sent RELEASE.",
    expiry: "RELEASE is repeated once. At the second expiry, the connection is cleared.",
  },
  T310: {
    default: seconds(30),
    start: "A called mobile sends CALL CONFIRMED.",
    expiry: "The mobile has not started alerting, so the call is forwarded, or released with cause 18.",
  },
  T313: {
    default: seconds(30),
    start: "A calling mobile is sent CONNECT.",
    expiry: "The mobile has not acknowledged it, so the call is released with cause 102.",
  },
} as const;

interface CellPlan {
  readonly bsc?: string | undefined;
  readonly identity?: LocationArea | undefined;
  readonly queue: number;
}

/** The keys of the mobile trunk that this radio side reads. */
export interface DtapSettings {
  readonly cells: Readonly<Record<string, CellPlan>>;
  readonly ciphering: readonly CipheringAlgorithm[];
  readonly timers: TimerValues<typeof dtapTimers> & Readonly<Record<"register" | "emergencyCheck", number>>;
}
