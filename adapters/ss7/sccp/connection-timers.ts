/** The timers of an SCCP connection (Q.714 Annex C.4). */
import { minutes, seconds, type TimerValues, within } from "../../common/settings/timers.js";

export const connectionTimers = {
  Tconn: {
    ...within(minutes(1), minutes(2)),
    start: "The gateway asks for an SCCP connection (CR). Q.714 calls this timer T(conn est).",
    expiry: "The request is given up.",
  },
  Tias: {
    ...within(minutes(5), minutes(10)),
    start: "The gateway sends any message on an SCCP connection.",
    expiry: "The gateway sends an inactivity test (IT). The peer's `Tiar` must be longer.",
  },
  Tiar: {
    ...within(minutes(11), minutes(21), minutes(21)),
    start: "Any message arrives on an SCCP connection.",
    expiry: "The connection is released, and its call with it. The peer's `Tias` must be shorter.",
  },
  Trel: {
    ...within(seconds(10), seconds(20)),
    start: "The gateway releases an SCCP connection (RLSD).",
    expiry: "The release is repeated.",
  },
  Tint: {
    default: minutes(1),
    start: "The release of an SCCP connection is repeated for the first time.",
    expiry: "The gateway stops repeating it, and forgets the connection.",
  },
} as const;
export type ConnectionTimer = keyof typeof connectionTimers;
export type ConnectionTimers = TimerValues<typeof connectionTimers>;
