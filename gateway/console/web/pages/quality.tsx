/** The Quality page: the figures of the stored calls for each trunk or destination, over time. */
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { causeName } from "../../../../mappings/causes.js";
import type { Results } from "../../commands.js";
import { type Reply, runCommand } from "../connection.js";
import { type Fields, SearchForm, withLabels } from "../forms.js";
import { formatCount, linkTo, Panel, Table } from "../parts.js";
import { type Measure, measures, Plot, showMeasure } from "./quality-plot.js";

type Report = Results["report"];
type Row = Report["rows"][number];

const SHOWN = 50;
const CAUSES_SHOWN = 3;

const formatDate = (iso: string): string => iso.slice(0, 19).replace("T", " ");

const fields: Fields = {
  by: { label: "For each", options: { "": "trunk", destination: "destination", tariff: "tariff" } },
  since: { label: "Since", placeholder: "24h, 7d, 2026-12-24" },
  until: { label: "Until", placeholder: "now" },
  trunk: { label: "Trunk" },
  prefix: { label: "Called prefix" },
};

/** The arguments that select a row's calls. The calls that have no destination or tariff cannot be selected. */
function filterOf({ by, since, until }: Report, { name, direction }: Row): Record<string, string> | undefined {
  const argument = by !== "trunk" ? by : direction === "incoming" ? "from" : "to";
  return name === null ? undefined : { [argument]: name, since, until };
}

function Causes({ row, linkOf }: { row: Row; linkOf(cause: string): string | undefined }): JSX.Element {
  const causes = Object.entries(row.causes).sort(([, a], [, b]) => b - a);
  const link = ([cause, count]: [string, number]): JSX.Element => (
    <a key={cause} href={linkOf(cause)} title={causeName(Number(cause))}>
      {`${cause} `}
      <small>×{formatCount(count)}</small>{" "}
    </a>
  );
  const others = causes.slice(CAUSES_SHOWN);
  return (
    <div class="causes">
      {causes.slice(0, CAUSES_SHOWN).map(link)}
      {others.length > 0 && (
        <details>
          <summary>{`${others.length} more`}</summary>
          {others.map(link)}
        </details>
      )}
    </div>
  );
}

/** A report reads every record of its period, so it is made when it is asked for, and not each second. */
function useReport(query: URLSearchParams, revision: number): Reply<Report> {
  const question = `${revision} ${query}`;
  const [last, setLast] = useState<{ question: string; reply: Reply<Report> }>();
  useEffect(() => {
    let wanted = true;
    void runCommand("report", { step: "auto", limit: SHOWN, ...Object.fromEntries(query) }).then(
      (reply) => wanted && setLast({ question, reply }),
    );
    return () => {
      wanted = false;
    };
  }, [question]);
  return last?.question === question ? withLabels(last.reply, fields) : {};
}

export function Quality({ query }: { query: URLSearchParams }): JSX.Element {
  const [revision, setRevision] = useState(0);
  const [measure, setMeasure] = useState<Measure>("asr");
  const { result: report, error } = useReport(query, revision);
  const { by: _, step: __, limit: ___, month: ____, ...asked } = Object.fromEntries(query);
  const callsOf = (row: Row, narrower: Record<string, string> = {}): string | undefined => {
    const filter = report && filterOf(report, row);
    return filter && linkTo("calls", { ...asked, ...filter, ...narrower });
  };
  const part =
    report && report.total > report.rows.length
      ? `; the busiest ${report.rows.length} of ${formatCount(report.total)}`
      : "";
  const figureColumns = Object.entries(measures).map(([name, { label }]) => [
    label,
    (row: Row) => showMeasure(row, name as Measure),
  ]);
  return (
    <>
      <SearchForm page="quality" query={query} fields={fields}>
        <button type="button" disabled={!report && !error} onClick={() => setRevision(revision + 1)}>
          Refresh
        </button>
      </SearchForm>
      <Panel
        wide
        title="Quality"
        note={report && `calls that ended from ${formatDate(report.since)} to ${formatDate(report.until)}${part}`}
      >
        <p class="row plotted">
          {Object.entries(measures).map(([name, { label, meaning }]) => (
            <button
              key={name}
              type="button"
              title={meaning}
              aria-pressed={name === measure}
              onClick={() => setMeasure(name as Measure)}
            >
              {label}
            </button>
          ))}
          <span class="quiet">{measures[measure].meaning}</span>
        </p>
        <Table
          reply={{ result: report?.rows, error }}
          empty="No call ended in this period."
          keyOf={({ name, direction }) => `${direction} ${name}`}
          columns={{
            Name: (row) => <a href={callsOf(row)}>{row.name ?? `no ${report?.by}`}</a>,
            Direction: ({ direction }) => direction,
            ...Object.fromEntries(figureColumns),
            Causes: (row) => <Causes row={row} linkOf={(cause) => callsOf(row, { cause })} />,
            [`${measures[measure].label} by ${report?.step}`]: (row: Row) =>
              report && <Plot report={report} row={row} measure={measure} linkOf={(period) => callsOf(row, period)} />,
          }}
        />
      </Panel>
    </>
  );
}
