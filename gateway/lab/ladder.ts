/** Draws the signals of one lab call as a text ladder diagram. */
import type { Peer, Signal } from "./peer.js";

export interface LadderRow {
  readonly peer: Peer;
  /** True if the peer sent the signal, and false if the gateway did. */
  readonly sent: boolean;
  readonly signal: Signal;
}

const LANE_WIDTH = 46;
/** The fields of a signal that its arrow shows, in this order. */
const LABEL_FIELDS = [
  "called",
  "digits",
  "msisdn",
  "version",
  "original",
  "roamingNumber",
  "forwardedTo",
  "newAddress",
  "error",
  "ses",
  "cell",
  "priority",
  "code",
  "cause",
  "isup",
  "direction",
  "detail",
];

function labelOf(signal: Signal): string {
  const details = LABEL_FIELDS.flatMap((key) => {
    const value = signal[key];
    if (value === undefined || typeof value === "boolean") return [];
    if (key === "version") return [`v${value}`];
    if (key === "isup") return [`+ ${value}`];
    if (key === "direction" && value === "sendrecv") return [];
    if (key === "original") return [`for ${value}`];
    // The F that ends a number is the end-of-pulsing signal, not a digit.
    return [String(value).replace(/^(\d{3,})F$/, "$1")];
  });
  // A SIP or MGCP response names its request, unless that is the INVITE.
  const request = /^\d{3}$/.test(signal.type) && signal.method !== "INVITE" ? [`(${signal.method})`] : [];
  return ` ${[signal.type, ...request, ...details].join(" ")} `;
}

/** The peer that starts the call is drawn to the left of the gateway, and all other peers to the right. */
export function drawLadder(rows: readonly LadderRow[]): string[] {
  const caller = rows[0]?.peer;
  const arrow = (label: string, rightward: boolean): string =>
    rightward ? `${`--${label}`.padEnd(LANE_WIDTH - 1, "-")}>` : `<-${label}`.padEnd(LANE_WIDTH, "-");
  return [
    `${caller?.label}`.padEnd(LANE_WIDTH - 2).concat("gateway"),
    ...rows.map(({ peer, sent, signal }) =>
      peer === caller
        ? `|${arrow(labelOf(signal), sent)}|`
        : `|${" ".repeat(LANE_WIDTH)}|${arrow(labelOf(signal), !sent)}| ${peer.label}`,
    ),
  ];
}
