/** The page for one call: its record, its ladder diagram and the fields of the selected message. */
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Ladder, LadderRow } from "../../ladder.js";
import { CommandButton } from "../command-button.js";
import { useWatch } from "../connection.js";
import { downloadPcap } from "../download.js";
import { ErrorMessage, FieldList, formatCircuit, formatCount, formatName, Panel } from "../parts.js";
import { CauseBadge } from "./calls.js";

/**
 * Draws the ladder as a CSS grid. The calling side is the first lane and the gateway the second. Each lane is two grid
 * columns, with its lifeline between them.
 */
function LadderDiagram({
  ladder,
  caller,
  showTableRows,
  selected,
  select,
}: {
  ladder: Ladder;
  caller: string;
  showTableRows: boolean;
  selected: number;
  select(index: number): void;
}): JSX.Element {
  const { parties, rungs } = ladder;
  const hasCaller = `${parties[0]?.name} `.startsWith(`${caller} `);
  const names = parties.map(({ name, circuit, label }) => `${formatCircuit(name, circuit)} (${label})`);
  const lanes = hasCaller ? names.toSpliced(1, 0, "gateway") : [caller, "gateway", ...names];
  const gridLineOf = (lane: number): number => 3 + 2 * lane;
  const renderRow = (row: LadderRow, index: number): JSX.Element => {
    const style = { gridRow: index + 2 };
    if (!("party" in row)) {
      const text =
        row.kind === "row" ? (
          <a href={`#/tables?${new URLSearchParams({ find: row.summary })}`} title={row.source}>
            {row.summary}
          </a>
        ) : (
          row.summary
        );
      return (
        <div class={`note ${row.kind}`} style={{ ...style, gridColumn: `${gridLineOf(1)} / -1` }}>
          {text}
        </div>
      );
    }
    const lane = hasCaller && row.party === 0 ? 0 : row.party + (hasCaller ? 1 : 2);
    const rightward = (lane === 0) === (row.kind === "received");
    const label = `${row.summary}, ${row.kind === "sent" ? "to" : "from"} ${lanes[lane]}`;
    return (
      <button
        type="button"
        class={rightward ? "arrow right" : "arrow left"}
        aria-label={label}
        aria-pressed={index === selected}
        style={{ ...style, gridColumn: `${gridLineOf(Math.min(lane, 1))} / ${gridLineOf(Math.max(lane, 1))}` }}
        onFocus={() => select(index)}
        onClick={() => select(index)}
      >
        {row.summary}
      </button>
    );
  };
  return (
    <div
      class="ladder"
      style={{
        gridTemplateColumns: `var(--times, 5.5em) var(--edge, 4.5em) repeat(${2 * lanes.length - 2}, minmax(var(--half-lane, 7em), 1fr)) minmax(var(--edge, 4.5em), ${lanes.length > 2 ? "auto" : "2fr"})`,
      }}
    >
      {lanes.map((name, lane) => [
        <h3
          key={name}
          style={{ gridRow: 1, gridColumn: `${gridLineOf(lane) - 1} / span 2` }}
          class={lane === 0 ? "first" : lane === lanes.length - 1 ? "last" : ""}
        >
          {name}
        </h3>,
        <div
          key={lane}
          class="lifeline"
          style={{ gridRow: `2 / ${rungs.length + 2}`, gridColumn: gridLineOf(lane) }}
        />,
      ])}
      {rungs.map((row, index) =>
        row.kind === "row" && !showTableRows
          ? null
          : [
              "party" in row && (
                <time key="time" style={{ gridRow: index + 2 }}>
                  {row.at < 1000 ? `${row.at.toFixed(1)} ms` : `${(row.at / 1000).toFixed(2)} s`}
                </time>
              ),
              renderRow(row, index),
            ],
      )}
    </div>
  );
}

/** What a media gateway has counted on one side's connection. */
function formatPackets(
  sent: number | null,
  received: number | null,
  lost: number | null,
  jitter: number | null,
): string {
  const counts = Object.entries({ sent, received, lost }).map(
    ([name, count]) => count !== null && `${formatCount(count)} ${name}`,
  );
  return [...counts, jitter !== null && `jitter ${jitter} ms`].filter(Boolean).join(", ");
}

export function CallPage({ id }: { id: string }): JSX.Element {
  const { result, error } = useWatch("call", { id });
  const [selected, select] = useState(0);
  const [showTableRows, setShowTableRows] = useState(true);
  const [failure, setFailure] = useState<string>();
  if (!result) return error ? <ErrorMessage error={error} /> : <p class="quiet">Loading…</p>;
  const { live, record, ladder } = result;
  const {
    from = "",
    fromCircuit = null,
    to = null,
    toCircuit = null,
    calling,
    called,
    routed,
    started,
    fromCallId,
    toCallId,
  } = record ?? live ?? {};
  const row = ladder?.rungs[selected];
  const callFields = {
    calling,
    called,
    routed: routed === called ? null : routed,
    from: formatCircuit(from, fromCircuit),
    to: formatCircuit(to, toCircuit),
    started,
    state: live && formatName(live.state),
    "incoming Call-ID": fromCallId,
    "outgoing Call-ID": toCallId,
  };
  const releaseFields = record && {
    "cleared by": record.clearedBy,
    reason: record.reason === "none" ? null : record.reason,
    "status sent": record.fromStatus,
    "status received": record.toStatus,
    "cause from row": record.row,
    talk: record.answered && `${record.duration} s`,
    "incoming side's packets": formatPackets(
      record.fromPacketsSent,
      record.fromPacketsReceived,
      record.fromPacketsLost,
      record.fromJitter,
    ),
    "outgoing side's packets": formatPackets(
      record.toPacketsSent,
      record.toPacketsReceived,
      record.toPacketsLost,
      record.toJitter,
    ),
    charge: record.charge ? "yes" : "no",
    tariff: record.tariff,
    "calling mobile": record.fromCell && [record.fromImsi, `in ${record.fromCell}`].join(" "),
    "called mobile": [record.toImsi, record.toCell].filter(Boolean).join(" in "),
    handovers: record.handovers || null,
    "forwarded by": record.forwardedBy,
    malicious: record.malicious ? "yes" : null,
  };
  return (
    <>
      <section class="panel wide summary" aria-label="Summary">
        <div class="row">
          <h2>{`Call ${result.id}`}</h2>
          {record && <CauseBadge {...record} />}
          <button
            type="button"
            disabled={!ladder}
            onClick={async () => setFailure(await downloadPcap("pcap", { id: result.id }, `call-${result.id}`))}
          >
            Download pcap
          </button>
          {live && !record && (
            <CommandButton
              command="release"
              args={{ id }}
              warning="Release this call?"
              onReply={(reply) => setFailure(reply.error && `The call was not released: ${reply.error}`)}
            >
              Release
            </CommandButton>
          )}
          {live && !record && (
            <CommandButton command="malicious" args={{ id }}>
              Mark as malicious
            </CommandButton>
          )}
          <label class="inline">
            <input type="checkbox" checked={showTableRows} onChange={() => setShowTableRows(!showTableRows)} /> Table
            rows
          </label>
        </div>
        <ErrorMessage error={failure} />
        <FieldList fields={{ ...callFields, ...releaseFields }} />
      </section>
      <Panel title="Ladder">
        <div class="scroll">
          {ladder ? (
            <LadderDiagram
              ladder={ladder}
              caller={from}
              showTableRows={showTableRows}
              selected={selected}
              select={select}
            />
          ) : (
            <p class="quiet">
              Its trace is no longer kept: newer calls have taken its place, or the gateway has restarted.
            </p>
          )}
        </div>
      </Panel>
      {row && "party" in row && (
        <Panel title="Message" note={row.summary}>
          <code class="message">
            {/^([\da-f]{2}){3,}$/.test(row.bytes) ? row.bytes.replace(/../g, "$& ") : row.bytes}
          </code>
          <FieldList fields={row.fields} />
        </Panel>
      )}
    </>
  );
}
