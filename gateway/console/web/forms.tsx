/** Forms: their fields, a search that is kept in the page's address, and a tool that runs one command. */
import type { ComponentChildren, InputHTMLAttributes, JSX } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { internationalOf } from "../../records/typed-number.js";
import type { Results } from "../commands.js";
import { type Reply, runCommand } from "./connection.js";
import { ErrorMessage, linkTo, Panel, READ_ONLY, StatusContext, useMayChange } from "./parts.js";

export interface FieldDescription {
  readonly label: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly defaultValue?: string;
  /** The words for each value that can be chosen. */
  readonly options?: Readonly<Record<string, string>>;
  /** A telephone number, which is sent in international form however it was typed. */
  readonly international?: boolean;
}
/** Keyed by the name of the command's argument. */
export type Fields = Readonly<Record<string, FieldDescription>>;

type FieldProps = FieldDescription &
  Pick<InputHTMLAttributes, "name" | "value" | "readOnly"> & { secret?: boolean; onEdit?(value: string): void };

export function Field({ label, options, international: _, secret, onEdit, ...given }: FieldProps): JSX.Element {
  const onInput = ({ target }: Event): void => onEdit?.((target as HTMLInputElement).value);
  const control = options ? (
    <select name={given.name} value={given.value} onInput={onInput}>
      {Object.entries(options).map(([value, words]) => (
        <option key={value} value={value}>
          {words}
        </option>
      ))}
    </select>
  ) : secret ? (
    <input type="password" autocomplete="new-password" onInput={onInput} {...given} />
  ) : (
    <input autocomplete="off" spellcheck={false} onInput={onInput} {...given} />
  );
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is built above
    <label>
      {label}
      {control}
    </label>
  );
}

const renderFields = (fields: Fields): JSX.Element[] =>
  Object.entries(fields).map(([name, field]) => <Field key={name} name={name} {...field} />);

/** Handles a submit event: stops the browser's own submission, and returns the form's trimmed values. */
export function takeFormValues(event: Event): Record<string, string> {
  event.preventDefault();
  return Object.fromEntries(
    [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [name, String(value).trim()]),
  );
}

export function useArguments(fields: Fields): (typed: Readonly<Record<string, string>>) => Record<string, string> {
  const countryCode = useContext(StatusContext)?.countryCode;
  return (typed) =>
    Object.fromEntries(
      Object.entries(typed).map(([name, value]) => [
        name,
        fields[name]?.international ? internationalOf(value.trim(), countryCode) : value.trim(),
      ]),
    );
}

/** An error of the gateway starts with the name of an argument. This puts the field's label in its place. */
export function withLabels<Given extends Reply<unknown>>(reply: Given, fields: Fields): Given {
  const error = reply.error?.replace(/(?<=^|; )(\w+)(: \d+)?(?=: )/g, (whole, name) => fields[name]?.label ?? whole);
  return error ? { ...reply, error } : reply;
}

/** The search is the query of the page's address, so that it can be bookmarked, and Back restores it. */
export function SearchForm({
  page,
  query,
  fields,
  children,
}: {
  page: string;
  query: URLSearchParams;
  fields: Fields;
  children?: ComponentChildren;
}): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    for (const control of form.current?.querySelectorAll<HTMLInputElement>("input, select") ?? [])
      control.value = query.get(control.name) ?? "";
  }, [String(query)]);
  const asked = Object.fromEntries(query);
  const search = (event: Event): void => {
    location.hash = linkTo(page, { ...asked, ...takeFormValues(event) });
  };
  // A link from another page may ask for more than the form has fields for.
  const others = Object.keys(asked).filter((name) => !Object.hasOwn(fields, name));
  return (
    <form ref={form} class="panel wide row" aria-label="Search" onSubmit={search}>
      {renderFields(fields)}
      <button type="submit">Search</button>
      {children}
      {others.map((name) => (
        <a key={name} class="badge words" title="Remove this condition" href={linkTo(page, { ...asked, [name]: "" })}>
          {`${name} ${asked[name]} ✕`}
        </a>
      ))}
    </form>
  );
}

interface ToolProps<Name extends keyof Results> {
  readonly title: string;
  readonly command: Name;
  readonly verb: string;
  readonly fields?: Fields;
  /** The command changes nothing, so the read-only token may run it. */
  readonly reads?: boolean;
  readonly children?: ComponentChildren;
  show(result: Results[Name], args: Readonly<Record<string, string>>): ComponentChildren;
}

export function Tool<Name extends keyof Results>(props: ToolProps<Name>): JSX.Element {
  const { title, command, verb, fields = {}, reads, children, show } = props;
  const [outcome, setOutcome] = useState<ComponentChildren>();
  const [waiting, setWaiting] = useState(false);
  const allowed = useMayChange() || reads;
  const argumentsOf = useArguments(fields);
  const submit = async (event: Event): Promise<void> => {
    const args = argumentsOf(takeFormValues(event));
    if (waiting) return;
    setWaiting(true);
    const { result, error } = withLabels(await runCommand(command, args), fields);
    setOutcome(result ? show(result, args) : <ErrorMessage error={error} />);
    setWaiting(false);
  };
  return (
    <Panel title={title} note={allowed ? undefined : READ_ONLY}>
      <form onSubmit={submit}>
        <fieldset class="row" disabled={!allowed}>
          {renderFields(fields)}
          <button type="submit">{verb}</button>
          {children}
        </fieldset>
      </form>
      <div role="status" class="result">
        {waiting ? <p class="quiet">Waiting…</p> : outcome}
      </div>
    </Panel>
  );
}
