/** The Calls page: a search form, the live calls and the call records. */
import type { JSX } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import {
  Badge,
  Field,
  formatCircuit,
  formatCount,
  formatTime,
  Panel,
  StatusContext,
  Table,
  takeFormValues,
} from "../parts.js";

const LIVE_SHOWN = 8;
const ENDED_SHOWN = 100;

type ListedCall = Results["calls"][number] | Results["records"][number];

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

function Search({ filter }: { filter: Readonly<Record<string, string>> }): JSX.Element {
  const search = (event: Event): void => {
    location.hash = `#/calls?${new URLSearchParams(Object.entries(takeFormValues(event)).filter(([, value]) => value))}`;
  };
  return (
    <form class="panel wide row" aria-label="Search" onSubmit={search}>
      <Field label="Number" name="number" placeholder="any part of it" defaultValue={filter.number} />
      <Field label="Trunk" name="trunk" defaultValue={filter.trunk} />
      <Field label="Cause" name="cause" defaultValue={filter.cause} />
      <Field label="Since" name="since" placeholder="24h, or 2026-12-24T18:00" defaultValue={filter.since} />
      <Field label="Until" name="until" placeholder="now, or 10min" defaultValue={filter.until} />
      <label>
        Outcome
        <select name="outcome">
          {["", "answered", "unanswered"].map((outcome) => (
            <option key={outcome} value={outcome} selected={outcome === filter.outcome || undefined}>
              {outcome || "any"}
            </option>
          ))}
        </select>
      </label>
      <button type="submit">Search</button>
    </form>
  );
}

/** Freezes a list while the pointer or the focus is in it, because a moving list cannot be read or clicked. */
function FrozenWhileInUse<Value>({
  value,
  children,
}: {
  value: Value;
  children(value: Value, frozen: boolean): JSX.Element;
}): JSX.Element {
  const [frozen, setFrozen] = useState(false);
  const shown = useRef(value);
  if (!frozen) shown.current = value;
  const handlers = {
    onPointerMove: () => setFrozen(true),
    onPointerLeave: () => setFrozen(false),
    onFocusIn: () => setFrozen(true),
    onFocusOut: () => setFrozen(false),
  };
  return (
    <div class="wide" {...handlers}>
      {children(shown.current, frozen)}
    </div>
  );
}

export function Calls({ query }: { query: URLSearchParams }): JSX.Element {
  const filter = Object.fromEntries(query);
  const { number, trunk } = filter;
  const live = useWatch("calls", { number, trunk, limit: LIVE_SHOWN });
  const ended = useWatch("records", { since: "24h", ...filter, limit: ENDED_SHOWN });
  const total = useContext(StatusContext)?.calls ?? 0;
  return (
    <>
      <Search filter={filter} />
      {!filter.cause && !filter.outcome && (
        <Panel wide title="Live calls" note={`${formatCount(total)} in all; the oldest that match`}>
          <Table
            reply={live}
            empty="No live call matches."
            keyOf={({ id }) => id}
            columns={{ ...commonColumns, State: ({ state }) => state }}
          />
        </Panel>
      )}
      <FrozenWhileInUse key={String(query) + Boolean(ended.result)} value={ended}>
        {(reply, frozen) => (
          <Panel
            title="Ended calls"
            note={frozen ? "held still while you point at it" : `the newest ${ENDED_SHOWN} that match`}
          >
            <Table
              reply={reply}
              empty="No ended call matches."
              keyOf={({ id }) => id}
              columns={{
                ...commonColumns,
                Talk: ({ answered, duration }) => (answered ? `${duration.toFixed(1)} s` : ""),
                Cause: (record) => <CauseBadge {...record} />,
                "Cleared by": ({ clearedBy, reason }) => (reason === "none" ? clearedBy : `${clearedBy}: ${reason}`),
              }}
            />
          </Panel>
        )}
      </FrozenWhileInUse>
    </>
  );
}
