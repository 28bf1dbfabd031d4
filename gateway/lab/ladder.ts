import type { Party, Signal } from "./party.js";

export interface Rung {
  readonly party: Party;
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
export function drawLadder(rungs: readonly Rung[]): string[] {
  const caller = rungs[0]?.party;
  const line = (label: string, rightward: boolean): string =>
    rightward ? `${`--${label}`.padEnd(WIDTH - 1, "-")}>` : `<-${label}`.padEnd(WIDTH, "-");
  return [
    `${caller?.name}`.padEnd(WIDTH - 2).concat("gateway"),
    ...rungs.map(({ party, sent, signal }) =>
      party === caller
        ? `|${line(labelOf(signal), sent)}|`
        : `|${" ".repeat(WIDTH)}|${line(labelOf(signal), !sent)}| ${party.name}`,
    ),
  ];
}
