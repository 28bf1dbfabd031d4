/**
 * The components and formatters that the pages share. Preact renders every value as text, and nothing here sets raw
 * HTML.
 */
import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Results } from "../commands.js";
import type { ListReply } from "./connection.js";

export const StatusContext = createContext<Results["status"] | undefined>(undefined);

export const useMayChange = (): boolean => useContext(StatusContext)?.role === "operator";
export const READ_ONLY = "needs the operator's token";

/** The address of a page, with those arguments that have a value. */
export function linkTo(page: string, query: Readonly<Record<string, string | undefined>>): string {
  const given = Object.entries(query).filter(([, value]) => value) as [string, string][];
  return given.length > 0 ? `#/${page}?${new URLSearchParams(given)}` : `#/${page}`;
}

export const formatCount = (value: number): string => value.toLocaleString("en");
export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
/** Writes a name such as "absentSubscriber" or "no-reply" as words. */
export const formatName = (name: string): string =>
  name
    .replace(/(?<=[a-z])[A-Z]+/g, (capitals) => ` ${capitals[1] ? capitals : capitals.toLowerCase()}`)
    .replace(/-/g, " ");
/** Shows a UTC time, with its date unless that is today. */
export const formatTime = (iso: string): string =>
  iso.slice(0, 10) === new Date().toISOString().slice(0, 10) ? iso.slice(11, 19) : iso.slice(0, 19).replace("T", " ");
export const formatCircuit = (trunk: string | null, circuit: number | null): string =>
  [trunk, circuit].filter((part) => part !== null).join(" · ");
export const formatFields = (fields: object): string =>
  Object.entries(fields)
    .map(([key, value]) => `${key}: ${[value].flat().join(", ")}`)
    .join("; ");

export function Panel(props: {
  title: string;
  note?: string;
  wide?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <section class={props.wide ? "panel wide" : "panel"} aria-label={props.title}>
      <h2>
        {props.title} <small>{props.note}</small>
      </h2>
      {props.children}
    </section>
  );
}

export const Badge = ({
  tone,
  children,
}: {
  tone: "good" | "warn" | "bad" | "plain";
  children: ComponentChildren;
}): JSX.Element => <span class={`badge ${tone}`}>{children}</span>;

export const ErrorMessage = ({ error }: { error: string | undefined }): JSX.Element | null =>
  error ? (
    <p class="problem" role="alert">
      {error}
    </p>
  ) : null;

interface TableProps<Row> {
  readonly reply: ListReply<Row>;
  readonly empty: string;
  readonly columns: Readonly<Record<string, (row: Row) => ComponentChildren>>;
  /** A stable key keeps the keyboard focus on a row while other rows come and go. */
  keyOf(row: Row, index: number): string | number;
}

/** On a phone, a table with more columns than this is shown as cards. */
const MAX_NARROW_COLUMNS = 3;

export function Table<Row>({
  reply: { result, error, late, more },
  empty,
  columns,
  keyOf,
}: TableProps<Row>): JSX.Element {
  if (error && !late) return <ErrorMessage error={error} />;
  const lateNotice = late && (
    <p class="warn" role="alert">
      {result
        ? "The gateway is slow to answer, so this list may be old."
        : "The gateway is slow to answer. Still waiting…"}
    </p>
  );
  if (!result?.length) return lateNotice || <p class="quiet">{result ? empty : "Loading…"}</p>;
  const headings = Object.keys(columns);
  return (
    <>
      {lateNotice}
      <div class={late ? "scroll late" : "scroll"}>
        <table class={headings.length > MAX_NARROW_COLUMNS ? "cards" : undefined}>
          <thead>
            <tr>
              {headings.map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {result.map((row, index) => (
              <tr key={keyOf(row, index)}>
                {Object.entries(columns).map(([heading, cell]) => (
                  <td key={heading} data-label={heading}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {more && (
        <p class="row actions quiet">
          {`These are the first ${formatCount(result.length)}. `}
          {more.show ? (
            <button type="button" onClick={more.show}>
              Show more
            </button>
          ) : (
            "Narrow the search to see the others."
          )}
        </p>
      )}
    </>
  );
}

export function FieldList({ fields }: { fields: object }): JSX.Element {
  const present = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined && value !== "");
  return (
    <dl class="facts">
      {present.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {typeof value === "object" && !(Array.isArray(value) && typeof value[0] !== "object") ? (
              <FieldList fields={value} />
            ) : (
              String(value)
            )}
          </dd>
        </div>
      ))}
    </dl>
  );
}
