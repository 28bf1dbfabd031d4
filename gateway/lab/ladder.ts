import type { Peer, Signal } from "./peer.js";

export interface LadderRow {
  readonly peer: Peer;
  readonly sent: boolean;
  readonly signal: Signal;
}

const WIDTH = 46;
const shown = [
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
];

function labelOf(signal: Signal): string {
  const details = shown.flatMap((key) => {
    const value = signal[key];
    if (value === undefined || typeof value === "boolean") return [];
    return key === "version"
      ? [`v${value}`]
      : key === "original"
        ? [`for ${value}`]
        : [String(value).replace(/^(\d{3,})F$/, "$1")];
  });
  return ` ${[signal.type, ...details].join(" ")} `;
}

/** The party that starts the call stands on the left, the others on the right. */
export function drawLadder(rows: readonly LadderRow[]): string[] {
  const caller = rows[0]?.peer;
  const line = (label: string, rightward: boolean): string =>
    rightward ? `${`--${label}`.padEnd(WIDTH - 1, "-")}>` : `<-${label}`.padEnd(WIDTH, "-");
  return [
    `${caller?.name}`.padEnd(WIDTH - 2).concat("gateway"),
    ...rows.map(({ peer, sent, signal }) =>
      peer === caller
        ? `|${line(labelOf(signal), sent)}|`
        : `|${" ".repeat(WIDTH)}|${line(labelOf(signal), !sent)}| ${peer.name}`,
    ),
  ];
}
