/** The panels of `lab --config`: place a call from any trunk, hang up a call that is up, and see what is not played. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { useWatch } from "../connection.js";
import { type Fields, Tool } from "../forms.js";
import { formatName, Panel, Table } from "../parts.js";

type PlacedCall = Results["place-call"];

const fields: Fields = {
  number: { label: "Number", placeholder: "as the far end sends it", required: true },
  nature: {
    label: "Nature",
    options: { international: "International", national: "National", subscriber: "Subscriber", unknown: "Unknown" },
  },
  calling: { label: "Calling number", international: true },
  farEnd: {
    label: "The called end",
    options: {
      answer: "Answers",
      ring: "Rings",
      busy: "Is busy",
      congestion: "Is congested",
      "congestion,answer": "Is congested, and the next answers",
      unallocated: "Does not know the number",
      silent: "Says nothing",
    },
  },
  hlr: {
    label: "The HLR",
    options: {
      found: "Finds the mobile",
      absent: "Says that it is absent",
      unknown: "Does not know it",
      forwarded: "Forwards the call",
      silent: "Says nothing",
    },
  },
  forwardTo: { label: "Forwarded to", international: true },
  roamingNumber: { label: "Roaming number", placeholder: "one that has a route", international: true },
  routingNumber: { label: "ENUM routing number", placeholder: "not ported" },
  hold: { label: "Then", options: { "0s": "Hang up", up: "Leave the call up" } },
};

const placesOf = ({ offers }: PlacedCall): string =>
  offers.map(({ trunk, called }) => (called ? `${trunk} as ${called}` : trunk)).join(", then ");

function describe(call: PlacedCall): string {
  const { state, answered, cause, reason } = call;
  const where = call.offers.length > 0 ? `It went to ${placesOf(call)}.` : "It reached no far end.";
  if (state !== "ended") return `${where} It is up, and ${answered ? "answered" : "not answered"}.`;
  if (cause === undefined) return "The gateway opened no call.";
  const why = reason && reason !== "none" ? ` (${formatName(reason)})` : "";
  return `${where} It was ${answered ? "answered, and then " : ""}released with cause ${cause}${why}.`;
}

export function RehearsalPanels(): JSX.Element | null {
  const { result } = useWatch("rehearsal");
  if (!result?.rehearsing) return null;
  const from = { label: "From trunk", options: Object.fromEntries(result.trunks.map((name) => [name, name])) };
  return (
    <>
      <Tool
        title="Place a call from a neighbour"
        command="place-call"
        verb="Place"
        fields={{ from, ...fields }}
        show={(call) => (
          <p>
            {describe(call)} {call.id && <a href={`#/calls/${call.id}`}>See its ladder</a>}
          </p>
        )}
      />
      <Panel title="This rehearsal">
        <Table
          reply={{ result: [...result.calls] }}
          empty="No neighbour has a call up."
          keyOf={({ id }) => String(id)}
          columns={{
            Call: ({ id, call }) => <a href={`#/calls/${id}`}>{call}</a>,
            From: (call) => call.from,
            To: placesOf,
            State: ({ state }) => state,
            Action: ({ call }) => (
              <CommandButton command="hang-up" args={{ call }}>
                Hang up
              </CommandButton>
            ),
          }}
        />
        {result.notes.map((note) => (
          <p key={note} class="quiet">
            {note}
          </p>
        ))}
      </Panel>
    </>
  );
}
