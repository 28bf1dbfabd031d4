/** A media gateway on the Links page, with its endpoints that are out of service. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { countOf, formatCount, formatTime, linkTo, Panel, Table, useMayChange } from "../parts.js";
import { LastError, State } from "./link-state.js";

export function MediaGatewayPanel({ gateway }: { gateway: Results["media-gateways"][number] }): JSX.Element {
  const { name, type, profile, state, since, cause, address, listening, lastError, inService, outOfService } = gateway;
  const counts = `${formatCount(gateway.received)} received, ${formatCount(gateway.sent)} sent`;
  const note = [
    "media gateway",
    type,
    profile,
    listening && `listens on ${listening}`,
    `connects to ${address}`,
    counts,
  ];
  const usage = [
    `${formatCount(inService)} of ${countOf(inService + outOfService, "endpoint")} in service`,
    countOf(gateway.connections, "connection"),
    gateway.trunks.length > 0 && `trunk${gateway.trunks.length > 1 ? "s" : ""} ${gateway.trunks.join(", ")}`,
  ];
  const mayTrace = useMayChange();
  return (
    <Panel wide title={name} note={note.filter(Boolean).join(" · ")}>
      <div class="row link-state">
        <span>
          <State state={state} impaired={outOfService > 0} />{" "}
          {`since ${formatTime(since)}${state === "down" ? `: ${cause}` : ""}`}
        </span>
        {mayTrace && <a href={linkTo("links", { trace: name })}>Trace</a>}
        <CommandButton command="audit-endpoints" args={{ gateway: name }}>
          Audit now
        </CommandButton>
      </div>
      <p>{usage.filter(Boolean).join(" · ")}</p>
      {lastError && (
        <p class="warn">
          Last error at <LastError error={lastError} />
        </p>
      )}
      {gateway.outages.length > 0 && (
        <Table
          reply={{ result: gateway.outages }}
          empty=""
          keyOf={({ trunk, cause }) => `${trunk} ${cause}`}
          columns={{
            "Out of service": ({ endpoints }) => <span class="words">{endpoints}</span>,
            Trunk: ({ trunk }) => trunk,
            Circuits: ({ circuits }) => <span class="words">{circuits}</span>,
            Why: ({ cause }) => <span class="words">{cause}</span>,
          }}
        />
      )}
    </Panel>
  );
}
