/** The figures of a report, and a plot of one of them in which each bar leads to its calls. */
import type { JSX } from "preact";
import type { ShownFigures } from "../../../reports/figures.js";
import type { Results } from "../../commands.js";
import { countOf } from "../parts.js";

type Report = Results["report"];

export const measures = {
  seizures: { label: "Seizures", unit: "", decimals: 0, meaning: "calls from a trunk, or attempts on it" },
  answers: { label: "Answers", unit: "", decimals: 0, meaning: "seizures that were answered" },
  minutes: { label: "Minutes", unit: "", decimals: 1, meaning: "minutes of conversation" },
  asr: { label: "ASR", unit: "%", decimals: 1, meaning: "the share of seizures that were answered" },
  ner: { label: "NER", unit: "%", decimals: 1, meaning: "the share of seizures that reached the called terminal" },
  acd: { label: "ACD", unit: " s", decimals: 1, meaning: "the average length of an answered call" },
  pddMean: { label: "PDD", unit: " s", decimals: 2, meaning: "the mean post-dial delay" },
  pdd95: { label: "PDD 95%", unit: " s", decimals: 2, meaning: "the post-dial delay that 95% of calls did not exceed" },
} as const;
export type Measure = keyof typeof measures;

const STEP = { hour: 3_600_000, day: 86_400_000 } as const;
/** The height of a bar whose value is 0, which tells it from a step without calls. */
const FLOOR = 4;

export function showMeasure(figures: Partial<ShownFigures>, measure: Measure): string {
  const { unit, decimals } = measures[measure];
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return figures[measure]?.toLocaleString("en", digits).concat(unit) ?? "–";
}

interface PlotProps {
  readonly report: Report;
  readonly row: Report["rows"][number];
  readonly measure: Measure;
  linkOf(period: { since: string; until: string }): string | undefined;
}

export function Plot({ report, row: { steps = [], name }, measure, linkOf }: PlotProps): JSX.Element {
  const length = STEP[report.step ?? "hour"];
  const [since, until] = [Date.parse(report.since), Date.parse(report.until)];
  const first = Math.floor(since / length);
  const count = Math.ceil(until / length) - first;
  const top = measures[measure].unit === "%" ? 100 : Math.max(0, ...steps.map((step) => step[measure] ?? 0));
  return (
    <div class="plot">
      <svg viewBox={`0 0 ${count} 100`} preserveAspectRatio="none" aria-label={`${measures[measure].label} of ${name}`}>
        {steps.map((step) => {
          const start = Date.parse(step.start);
          const x = Math.floor(start / length) - first;
          const height = step[measure] === null ? 0 : Math.max(FLOOR, (100 * step[measure]) / (top || 1));
          const words = `${step.start.replace("T", " ").replace("Z", "")}: ${showMeasure(step, measure)}, ${countOf(step.seizures, "seizure")}`;
          const period = {
            since: new Date(Math.max(since, start)).toISOString(),
            until: new Date(Math.min(until, start + length)).toISOString(),
          };
          return (
            <a key={step.start} href={linkOf(period)} aria-label={words}>
              <title>{words}</title>
              <rect class="step" x={x} width={1} height={100} />
              <rect class="answered" x={x + 0.1} width={0.8} y={100 - height} height={height} />
            </a>
          );
        })}
      </svg>
      <small>0–{showMeasure({ [measure]: top }, measure)}</small>
    </div>
  );
}
