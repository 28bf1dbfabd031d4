/** The Links page: each link with its peers, its destinations and its last error; the media gateways; and one trace. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { runCommand, useWatch } from "../connection.js";
import { countOf, ErrorMessage, formatCount, formatTime, linkTo, Panel, Table, useMayChange } from "../parts.js";
import { LastError, State } from "./link-state.js";
import { LinkTrace } from "./link-trace.js";
import { MediaGatewayPanel } from "./media-gateways.js";

type LinkView = Results["links"][number];

async function takeDownWarning(link: string): Promise<string> {
  const { result, error } = await runCommand("link-calls", { link });
  if (!result) return `Take ${link} down? Calls may end, and they could not be counted: ${error}.`;
  if (result.calls === 0) return `Take ${link} down? No call will end.`;
  return `Take ${link} down? ${countOf(result.calls, "call")} will end, ${result.answered} of them answered.`;
}

function LinkPanel({ link }: { link: LinkView }): JSX.Element {
  const { name, type, role, state, since, cause, listening, connecting, lastError, peers, destinations } = link;
  const address = [listening && `listens on ${listening}`, connecting && `connects to ${connecting}`];
  const counts = `${formatCount(link.received)} received, ${formatCount(link.sent)} sent`;
  const mayTrace = useMayChange();
  return (
    <Panel wide title={name} note={[type, role, ...address, counts].filter(Boolean).join(" · ")}>
      <div class="row link-state">
        <span>
          <State state={state} /> {`since ${formatTime(since)}${cause ? `: ${cause}` : ""}`}
        </span>
        {mayTrace && <a href={linkTo("links", { trace: name })}>Trace</a>}
        {state === "taken down" ? (
          <CommandButton command="link-up" args={{ link: name }}>
            Bring up
          </CommandButton>
        ) : (
          <CommandButton command="link-down" args={{ link: name }} warning={() => takeDownWarning(name)}>
            Take down
          </CommandButton>
        )}
      </div>
      {lastError && (
        <p class="warn">
          Last error at <LastError error={lastError} />
        </p>
      )}
      {peers.length > 0 && (
        <Table
          reply={{ result: [...peers] }}
          empty=""
          keyOf={({ trunk, address }) => `${trunk} ${address}`}
          columns={{
            Peer: ({ address }) => address,
            Role: ({ role, trunk }) => (trunk ? `trunk ${trunk}` : role),
            State: ({ state }) => <State state={state} />,
            Since: ({ since }) => since && formatTime(since),
            Why: ({ cause }) => cause && <span class="words">{cause}</span>,
            "Last error": ({ lastError }) => <LastError error={lastError} />,
          }}
        />
      )}
      {destinations.length > 0 && (
        <Table
          reply={{ result: [...destinations] }}
          empty=""
          keyOf={({ pointCode }) => pointCode}
          columns={{
            "Point code": ({ written }) => written,
            Trunks: ({ trunks }) => trunks.join(", "),
            State: ({ state }) => <State state={state} />,
            Why: ({ cause }) => cause && <span class="words">{cause}</span>,
            "Last dropped": ({ lastDropped: dropped }) =>
              dropped && (
                <span class="words">{`${formatTime(dropped.time)}: OPC ${dropped.opc}, DPC ${dropped.dpc}, network indicator ${dropped.networkIndicator}`}</span>
              ),
          }}
        />
      )}
    </Panel>
  );
}

export function Links({ query }: { query: URLSearchParams }): JSX.Element {
  const { result, error } = useWatch("links");
  const mediaGateways = useWatch("media-gateways");
  const traced = query.get("trace");
  if (traced) return <LinkTrace key={traced} link={traced} />;
  return (
    <>
      <ErrorMessage error={error ?? mediaGateways.error} />
      {result?.length === 0 && <p class="wide quiet">The configuration has no links.</p>}
      {result?.map((link) => (
        <LinkPanel key={link.name} link={link} />
      ))}
      {mediaGateways.result?.map((gateway) => (
        <MediaGatewayPanel key={gateway.name} gateway={gateway} />
      ))}
    </>
  );
}
