/** The Tables page: the rows of the mapping tables, and how often each has fired. */
import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { useWatch } from "../connection.js";
import { ErrorMessage, formatCount, formatFields, Panel, Table } from "../parts.js";

const searchable = (fields: object): string =>
  Object.entries(fields)
    .flatMap(([column, values]) => [values].flat().map((value) => `${column}: ${value}`))
    .join(" ");

export function Tables({ query }: { query: URLSearchParams }): JSX.Element {
  const { result = [], error } = useWatch("mappings");
  const [find, setFind] = useState(query.get("find") ?? "");
  const [firedOnly, setFiredOnly] = useState(false);
  useLayoutEffect(() => setFind(query.get("find") ?? ""), [String(query)]);
  // Each word must occur, in any order. A value stays with the column before it, as in "cause: 17".
  const words =
    find
      .toLowerCase()
      .replace(/\s*[:=]\s*/g, ": ")
      .match(/\S+:( \S+)?|\S+/g) ?? [];
  const groups = new Map<string, typeof result>();
  for (const row of result) {
    const text =
      `${row.id} ${searchable(row.when)} ${searchable(row.gives)} ${row.source} ${row.trunks.join(" ")}`.toLowerCase();
    const group = `${row.id.split("/")[0]}\n${row.trunks.join(", ")}`;
    if (words.every((word) => text.includes(word)) && (row.hits > 0 || !firedOnly))
      groups.set(group, [...(groups.get(group) ?? []), row]);
  }
  return (
    <>
      <div class="panel wide row">
        <label>
          Find
          <input
            value={find}
            placeholder="TUP SSB, or cause: 17"
            onInput={({ currentTarget }) => setFind(currentTarget.value)}
          />
        </label>
        <label class="inline">
          <input type="checkbox" checked={firedOnly} onChange={() => setFiredOnly(!firedOnly)} /> Only rows that have
          fired since the last reload
        </label>
      </div>
      <ErrorMessage error={error} />
      {!error && groups.size === 0 && (
        <p class="wide quiet">
          {result.length > 0 ? "No row matches in the tables that this gateway uses." : "Loading…"}
        </p>
      )}
      {[...groups].map(([group, rows]) => (
        <Panel wide key={group} title={group.split("\n")[0] ?? ""} note={group.split("\n")[1] ?? ""}>
          <Table
            reply={{ result: rows }}
            empty=""
            keyOf={({ id }) => id}
            columns={{
              Row: ({ id }) => id.slice(id.indexOf("/") + 1),
              Hits: ({ hits }) => (hits ? <strong>{formatCount(hits)}</strong> : <span class="quiet">0</span>),
              When: ({ when }) => formatFields(when) || <span class="quiet">no other row matches</span>,
              Gives: ({ gives }) => formatFields(gives),
              Source: ({ source }) => <span class="quiet">{source}</span>,
            }}
          />
        </Panel>
      ))}
    </>
  );
}
