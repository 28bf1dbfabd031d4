/** The Overview page: headline figures, the call rate, release causes, trunks and links. */
import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { Badge, countOf, formatCount, formatTime, linkTo, Panel, StatusContext, Table } from "../parts.js";

type Traffic = Results["traffic"];
type Steps = Traffic["steps"];

const sum = (steps: Steps, key: keyof Steps[number]): number => steps.reduce((total, step) => total + step[key], 0);

function Figure({ label, value, bad }: { label: string; value: string | undefined; bad?: boolean }): JSX.Element {
  return (
    <div class={bad ? "panel figure bad" : "panel figure"}>
      <strong>{value ?? "–"}</strong>
      {label}
    </div>
  );
}

function Chart({ steps, stepSeconds, countedSeconds }: Traffic): JSX.Element {
  const highest =
    Math.max(stepSeconds, ...steps.map(({ answered, unanswered }) => answered + unanswered)) / stepSeconds;
  const magnitude = 10 ** Math.floor(Math.log10(highest));
  const top = Math.ceil(highest / magnitude) * magnitude;
  const height = (calls: number): number => (100 * calls) / stepSeconds / top;
  return (
    <div class="chart">
      <div class="axis">
        <span>{formatCount(top)}</span>
        <span>{formatCount(top / 2)}</span>
        <span>0</span>
      </div>
      <svg
        viewBox={`0 0 ${steps.length} 100`}
        preserveAspectRatio="none"
        role="img"
        aria-label="Answered and unanswered calls a second"
      >
        <rect class="uncounted" width={Math.max(0, steps.length - countedSeconds / stepSeconds)} height={100}>
          <title>before the gateway started</title>
        </rect>
        <path class="rule" d={`M0 0H${steps.length}M0 50H${steps.length}M0 100H${steps.length}`} />
        {steps.map(({ answered, unanswered }, x) => (
          <g key={x}>
            <rect class="answered" x={x} width={0.8} y={100 - height(answered)} height={height(answered)} />
            <rect
              class="unanswered"
              x={x}
              width={0.8}
              y={100 - height(answered + unanswered)}
              height={height(unanswered)}
            />
          </g>
        ))}
      </svg>
      <div class="legend">
        <span>10 min ago</span>
        <span>
          <i class="cell b" /> answered <i class="cell h" /> unanswered
        </span>
        <span>now</span>
      </div>
    </div>
  );
}

export function Overview(): JSX.Element {
  const status = useContext(StatusContext);
  const traffic = useWatch("traffic");
  const links = useWatch("links");
  const trunks = useWatch("trunks");
  const peers = useWatch("peers");
  const { steps = [], stepSeconds = 1, causes = [], countedSeconds = 0, shed = 0 } = traffic.result ?? {};
  // The last step of the chart is still being counted, so it is left out.
  const completeSteps = steps.slice(0, -1);
  const lastMinute = steps.slice(-60 / stepSeconds);
  const outcomes = sum(lastMinute, "answered") + sum(lastMinute, "unanswered");
  const linksDown = links.result?.filter(({ state }) => state !== "up").length;
  const sinceStart = status && countedSeconds < steps.length * stepSeconds;
  const period = sinceStart ? `since the gateway started at ${formatTime(status.started)}` : "in the last 10 minutes";
  return (
    <>
      <div class="figures wide">
        <Figure label="live calls" value={status && formatCount(status.calls)} />
        <Figure
          label="calls a second"
          value={traffic.result && (sum(completeSteps.slice(-2), "attempts") / (2 * stepSeconds)).toFixed(1)}
        />
        <Figure
          label="answered, last minute"
          value={outcomes ? `${Math.round((100 * sum(lastMinute, "answered")) / outcomes)}%` : undefined}
        />
        <Figure label="links down" value={linksDown?.toString()} bad={!!linksDown} />
        <Figure label="alarms" value={status && formatCount(status.alarms)} bad={!!status?.alarms} />
      </div>
      <Panel title="Calls a second" note={period}>
        {traffic.result && <Chart {...traffic.result} steps={completeSteps} />}
      </Panel>
      <Panel title="Causes" note={period}>
        <Table
          reply={{ ...traffic, result: traffic.result && causes }}
          empty={`No call has ended ${period}.`}
          keyOf={({ cause }) => cause}
          columns={{
            Cause: ({ cause, name }) => (
              <a
                href={linkTo("calls", { cause: String(cause), since: sinceStart ? status.started : "10min" })}
              >{`${cause} ${name}`}</a>
            ),
            Calls: (row) => formatCount(row.count),
            Share: (row) => <progress value={row.count} max={causes.reduce((total, each) => total + each.count, 0)} />,
          }}
        />
        {shed > 0 && (
          <p>
            <Badge tone="warn">{`${countOf(shed, "call")} refused in an overload since the start`}</Badge>{" "}
            <span class="quiet">A call that is refused unread has no record, and is in no other figure here.</span>
          </p>
        )}
      </Panel>
      <Panel title="Trunks">
        <Table
          reply={trunks}
          empty="There are no trunks."
          keyOf={({ name }) => name}
          columns={{
            Trunk: ({ name }) => <a href={linkTo("calls", { trunk: name })}>{name}</a>,
            System: ({ signalling }) => signalling,
            Busy: ({ busy, grid }) =>
              grid ? `${formatCount(busy)} of ${formatCount(grid.length)}` : formatCount(busy),
            Load: ({ busy, grid }) => (grid ? <progress value={busy} max={grid.length} /> : ""),
            Unavailable: ({ name, unavailable, reachable, blocked }) => {
              if (!reachable) return <Badge tone="bad">unreachable</Badge>;
              if (blocked) return <Badge tone="warn">blocked here</Badge>;
              const down = peers.result?.filter(({ trunk, up }) => trunk === name && !up).length;
              if (down) return <Badge tone="warn">{countOf(down, "peer")}</Badge>;
              return unavailable ? <Badge tone="warn">{formatCount(unavailable)}</Badge> : "";
            },
          }}
        />
      </Panel>
      <Panel title="Links">
        <Table
          reply={links}
          empty="There are no links."
          keyOf={({ name }) => name}
          columns={{
            Link: ({ name }) => name,
            Type: ({ type }) => type,
            State: ({ state }) => <Badge tone={state === "up" ? "good" : "bad"}>{state}</Badge>,
            Received: ({ received }) => formatCount(received),
            Sent: ({ sent }) => formatCount(sent),
          }}
        />
      </Panel>
    </>
  );
}
