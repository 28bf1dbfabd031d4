/** The Calls page: a search form, the live calls and the call records. */
import type { JSX } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { type ListReply, useList } from "../connection.js";
import { type Fields, SearchForm, withLabels } from "../forms.js";
import { Badge, formatCircuit, formatCount, formatName, formatTime, Panel, StatusContext, Table } from "../parts.js";

const LIVE_SHOWN = 10;
const ENDED_SHOWN = 100;
/** A search with neither Since nor Until covers this much, because a search for a number reads every record. */
const DEFAULT_SINCE = "24h";

type ListedCall = Results["calls"][number] | Results["records"][number];

const fields: Fields = {
  number: { label: "Number", placeholder: "any part of it" },
  trunk: { label: "Trunk" },
  cause: { label: "Cause" },
  since: { label: "Since", placeholder: "7d, 17:05, 2026-12-24" },
  until: { label: "Until", placeholder: "now, 10min, 17:30" },
  outcome: { label: "Outcome", options: { "": "any", answered: "answered", unanswered: "unanswered" } },
};

const commonColumns = {
  Call: ({ id, call }: ListedCall) => <a href={`#/calls/${id}`}>{call}</a>,
  Started: ({ started }: ListedCall) => formatTime(started),
  Calling: ({ calling }: ListedCall) => calling,
  Called: ({ called }: ListedCall) => called,
  From: ({ from, fromCircuit }: ListedCall) => formatCircuit(from, fromCircuit),
  To: ({ to, toCircuit }: ListedCall) => formatCircuit(to, toCircuit),
};

export function CauseBadge({ answered, cause, causeName, clearedBy }: Results["records"][number]): JSX.Element {
  return <Badge tone={clearedBy === "gateway" ? "bad" : answered ? "good" : "warn"}>{`${cause} ${causeName}`}</Badge>;
}

/** Keeps a list as it is while `held`. The first reply, an error and the rows that "Show more" brings still come through. */
function useHeld<Row>(reply: ListReply<Row>, held: boolean): ListReply<Row> {
  const shown = useRef(reply);
  const { result, more } = shown.current;
  const grown = more && (reply.result?.length ?? 0) > (result?.length ?? 0);
  if (!held || !result?.length || !reply.result || grown) shown.current = reply;
  return { ...shown.current, late: reply.late };
}

function Lists({ filter }: { filter: Readonly<Record<string, string>> }): JSX.Element {
  // A moving list cannot be read or clicked. Both lists are held, since the upper one's height moves the lower.
  const [pointed, setPointed] = useState(false);
  const [focused, setFocused] = useState(false);
  const held = pointed || focused;
  const { number, trunk, since, ...ofEndedCalls } = filter;
  const bounded = Boolean(since || filter.until || filter.month);
  const search = { ...filter, since: bounded ? since : DEFAULT_SINCE };
  const live = useHeld(useList("calls", { number, trunk }, LIVE_SHOWN), held);
  const ended = useHeld(useList("records", search, ENDED_SHOWN), held);
  const total = useContext(StatusContext)?.calls ?? 0;
  const period = bounded ? "" : " in the last 24 hours";
  const handlers = {
    onPointerMove: () => setPointed(true),
    onPointerLeave: () => setPointed(false),
    onFocusIn: ({ target }: FocusEvent) => setFocused((target as HTMLElement).matches(":focus-visible")),
    onFocusOut: () => setFocused(false),
  };
  return (
    <div class="wide stack" {...handlers}>
      <p class="held">{held && "held still while you point at it"}</p>
      {Object.keys(ofEndedCalls).length === 0 && !(live.error && ended.error) && (
        <Panel title="Live calls" note={`${formatCount(total)} in all; oldest first`}>
          <Table
            reply={live}
            empty="No live call matches."
            keyOf={({ id }) => id}
            columns={{ ...commonColumns, State: ({ state }) => formatName(state) }}
          />
        </Panel>
      )}
      <Panel title="Ended calls" note={`newest first${period}`}>
        <Table
          reply={withLabels(ended, fields)}
          empty={bounded ? "No ended call matches." : "No ended call matches. Set Since to look further back."}
          keyOf={({ id }) => id}
          columns={{
            ...commonColumns,
            Talk: ({ answered, duration }) => (answered ? `${duration.toFixed(1)} s` : ""),
            Cause: (record) => <CauseBadge {...record} />,
            "Cleared by": ({ clearedBy, reason }) => (reason === "none" ? clearedBy : `${clearedBy}: ${reason}`),
          }}
        />
      </Panel>
    </div>
  );
}

export function Calls({ query }: { query: URLSearchParams }): JSX.Element {
  return (
    <>
      <SearchForm page="calls" query={query} fields={fields} />
      <Lists key={String(query)} filter={Object.fromEntries(query)} />
    </>
  );
}
