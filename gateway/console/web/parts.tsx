/**
 * The components and formatters that the pages share. Preact renders every value as text, and nothing here sets raw
 * HTML.
 */
import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { Results } from "../commands.js";
import { type Reply, runCommand } from "./connection.js";

export const StatusContext = createContext<Results["status"] | undefined>(undefined);

export const formatCount = (value: number): string => value.toLocaleString("en");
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
  readonly reply: Reply<readonly Row[]>;
  readonly empty: string;
  readonly columns: Readonly<Record<string, (row: Row) => ComponentChildren>>;
  /** A stable key keeps the keyboard focus on a row while other rows come and go. */
  keyOf(row: Row, index: number): string | number;
}

export function Table<Row>({ reply: { result, error }, empty, columns, keyOf }: TableProps<Row>): JSX.Element {
  if (error) return <ErrorMessage error={error} />;
  if (!result?.length) return <p class="quiet">{result ? empty : "Loading…"}</p>;
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {result.map((row, index) => (
            <tr key={keyOf(row, index)}>
              {Object.entries(columns).map(([heading, cell]) => (
                <td key={heading}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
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

interface CommandButtonProps {
  readonly command: keyof Results;
  readonly args?: Readonly<Record<string, unknown>>;
  /** A question that the user must confirm first, for a command that ends calls or stops traffic. */
  readonly warning?: string;
  readonly children: ComponentChildren;
}

export function CommandButton({ command, args, warning, children }: CommandButtonProps): JSX.Element {
  const [reply, setReply] = useState<Reply<unknown>>();
  const allowed = useContext(StatusContext)?.role === "operator";
  const run = async (): Promise<void> => {
    if (warning && !confirm(warning)) return;
    setReply(await runCommand(command, args));
  };
  return (
    <>
      <button
        type="button"
        class={warning ? "danger" : ""}
        disabled={!allowed}
        onClick={run}
        onBlur={() => reply?.error || setReply(undefined)}
      >
        {children}
        {reply && !reply.error && <span role="status"> ✓</span>}
      </button>
      <ErrorMessage error={reply?.error} />
    </>
  );
}

export function Field({
  label,
  ...input
}: {
  label: string;
  name: string;
  placeholder?: string;
  required?: boolean;
  defaultValue?: string;
}): JSX.Element {
  return (
    <label>
      {label}
      <input autocomplete="off" spellcheck={false} {...input} />
    </label>
  );
}

/** Handles a submit event: stops the browser's own submission, and returns the form's trimmed values. */
export function takeFormValues(event: Event): Record<string, string> {
  event.preventDefault();
  return Object.fromEntries(
    [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [name, String(value).trim()]),
  );
}
