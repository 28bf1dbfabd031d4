import type { JSX } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { Badge, clockTime, count, Field, fieldsOf, Panel, place, Status, Table } from "../parts.js";

const LIVE_SHOWN = 8;
const ENDED_SHOWN = 100;

type Listed = Results["calls"][number] | Results["records"][number];

const shared = {
  Call: ({ id, call }: Listed) => <a href={`#/calls/${id}`}>{call}</a>,
  Started: ({ started }: Listed) => clockTime(started),
  Calling: ({ calling }: Listed) => calling,
  Called: ({ called }: Listed) => called,
  From: ({ from, fromCircuit }: Listed) => place(from, fromCircuit),
  To: ({ to, toCircuit }: Listed) => place(to, toCircuit),
};

export function Outcome({ answered, cause, causeName, clearedBy }: Results["records"][number]): JSX.Element {
  return <Badge tone={clearedBy === "gateway" ? "bad" : answered ? "good" : "warn"}>{`${cause} ${causeName}`}</Badge>;
}

function Search({ filter }: { filter: Readonly<Record<string, string>> }): JSX.Element {
  const search = (event: Event): void => {
    location.hash = `#/calls?${new URLSearchParams(Object.entries(fieldsOf(event)).filter(([, value]) => value))}`;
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

/** A list that moves cannot be read or clicked, so it stands still while the pointer or the focus is in it. */
function Steady<Value>({
  value,
  children,
}: {
  value: Value;
  children(value: Value, held: boolean): JSX.Element;
}): JSX.Element {
  const [held, hold] = useState(false);
  const shown = useRef(value);
  if (!held) shown.current = value;
  const handlers = {
    onPointerMove: () => hold(true),
    onPointerLeave: () => hold(false),
    onFocusIn: () => hold(true),
    onFocusOut: () => hold(false),
  };
  return (
    <div class="wide" {...handlers}>
      {children(shown.current, held)}
    </div>
  );
}

export function Calls({ query }: { query: URLSearchParams }): JSX.Element {
  const filter = Object.fromEntries(query);
  const { number, trunk } = filter;
  const live = useWatch("calls", { number, trunk, limit: LIVE_SHOWN });
  const ended = useWatch("records", { since: "24h", ...filter, limit: ENDED_SHOWN });
  const total = useContext(Status)?.calls ?? 0;
  return (
    <>
      <Search filter={filter} />
      {!filter.cause && !filter.outcome && (
        <Panel wide title="Live calls" note={`${count(total)} in all; the oldest that match`}>
          <Table
            reply={live}
            empty="No live call matches."
            keyOf={({ id }) => id}
            columns={{ ...shared, State: ({ state }) => state }}
          />
        </Panel>
      )}
      <Steady key={String(query) + Boolean(ended.result)} value={ended}>
        {(reply, held) => (
          <Panel
            title="Ended calls"
            note={held ? "held still while you point at it" : `the newest ${ENDED_SHOWN} that match`}
          >
            <Table
              reply={reply}
              empty="No ended call matches."
              keyOf={({ id }) => id}
              columns={{
                ...shared,
                Talk: ({ answered, duration }) => (answered ? `${duration.toFixed(1)} s` : ""),
                Cause: (record) => <Outcome {...record} />,
                "Cleared by": ({ clearedBy, reason }) => (reason === "none" ? clearedBy : `${clearedBy}: ${reason}`),
              }}
            />
          </Panel>
        )}
      </Steady>
    </>
  );
}
