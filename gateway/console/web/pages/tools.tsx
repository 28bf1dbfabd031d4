/** The Tools page: route explanation, test calls, HLR interrogation, reload and drain. */
import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { type FieldDescription, Tool } from "../forms.js";
import { formatName, StatusContext } from "../parts.js";
import { CauseBadge } from "./calls.js";
import { RehearsalPanels } from "./rehearsal.js";

const number: FieldDescription = { label: "Number", placeholder: "international", required: true, international: true };

function describeInterrogation(outcome: Results["interrogate"]): string {
  switch (outcome.kind) {
    case "roaming":
      return `The HLR gives the roaming number ${outcome.number}.`;
    case "direct":
      return `The HLR names the mobile's MSC, so a call goes to ${outcome.number} on ${outcome.trunks.join(" or ")}.`;
    case "forwarded":
      return `Calls are forwarded to ${outcome.number} (${formatName(outcome.reason)}).`;
    case "failed": {
      const detail = outcome.detail === "none" ? "" : ` (${formatName(outcome.detail)})`;
      return `No route: ${formatName(outcome.error)}${detail}. A call would be released with cause ${outcome.cause}.`;
    }
  }
}

export function Tools(): JSX.Element {
  const status = useContext(StatusContext);
  const hlrs = status?.hlrs ?? [];
  return (
    <>
      <RehearsalPanels />
      <Tool
        reads
        title="Explain a route"
        command="route"
        verb="Explain"
        fields={{ number, from: { label: "From trunk" } }}
        show={(lines) => <pre>{lines.join("\n")}</pre>}
      />
      <Tool
        title="Test call"
        command="test-call"
        verb="Call"
        fields={{
          number,
          calling: { label: "Calling number", international: true },
          hold: { label: "Hold for", placeholder: "0s, up to 2min" },
        }}
        show={({ id, record }, args) => (
          <p>
            {`${args.number} ${record?.answered ? "answered" : "did not answer"}. `}
            {record && <CauseBadge {...record} />} <a href={`#/calls/${id}`}>See its ladder</a>
          </p>
        )}
      />
      {hlrs.length > 0 && (
        <Tool
          title="Interrogate an HLR"
          command="interrogate"
          verb="Ask"
          fields={{
            number: { ...number, label: "Mobile number" },
            hlr: { label: "HLR", defaultValue: hlrs[0], placeholder: hlrs.join(", "), required: true },
          }}
          show={(outcome, args) => <p>{`${args.number}: ${describeInterrogation(outcome)}`}</p>}
        />
      )}
      <Tool
        title="Configuration"
        command="reload"
        verb="Reload"
        show={({ warnings }) => <pre>{["Reloaded.", ...warnings].join("\n")}</pre>}
      >
        {status?.status === "draining" ? (
          <CommandButton command="resume">Take calls again</CommandButton>
        ) : (
          <CommandButton command="drain" warning="Refuse all new calls, except distress?">
            Drain
          </CommandButton>
        )}
      </Tool>
    </>
  );
}
