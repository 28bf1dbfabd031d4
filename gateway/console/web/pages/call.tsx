import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Ladder, Rung } from "../../ladder.js";
import { ask, useWatch } from "../connection.js";
import { Action, Facts, Panel, Problem, place } from "../parts.js";
import { Outcome } from "./calls.js";

async function download(id: string): Promise<string | undefined> {
  const { result, error } = await ask("pcap", { id });
  if (error) return error;
  const bytes = Uint8Array.from(atob(String(result)), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: `call-${id}.pcap` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return undefined;
}

/** The caller's side is the first lane and the gateway the second. A lane is two columns, with its line between them. */
function Rungs({
  ladder,
  caller,
  rows,
  chosen,
  choose,
}: {
  ladder: Ladder;
  caller: string;
  rows: boolean;
  chosen: number;
  choose(index: number): void;
}): JSX.Element {
  const { parties, rungs } = ladder;
  const hasCaller = `${parties[0]?.name} `.startsWith(`${caller} `);
  const names = parties.map(
    ({ name, circuit, format }) =>
      `${place(name, circuit)} (${{ sccp: "MAP", json: "link", tone: "tones", isup: "ISUP", tup: "TUP" }[format]})`,
  );
  const lanes = hasCaller ? names.toSpliced(1, 0, "gateway") : [caller, "gateway", ...names];
  const line = (lane: number): number => 3 + 2 * lane;
  const rungAt = (rung: Rung, index: number): JSX.Element => {
    const style = { gridRow: index + 2 };
    if (!("party" in rung)) {
      const text =
        rung.kind === "row" ? (
          <a href={`#/tables?${new URLSearchParams({ find: rung.summary })}`} title={rung.source}>
            {rung.summary}
          </a>
        ) : (
          rung.summary
        );
      return (
        <div class={`note ${rung.kind}`} style={{ ...style, gridColumn: `${line(1)} / -1` }}>
          {text}
        </div>
      );
    }
    const lane = hasCaller && rung.party === 0 ? 0 : rung.party + (hasCaller ? 1 : 2);
    const rightward = (lane === 0) === (rung.kind === "received");
    const label = `${rung.summary}, ${rung.kind === "sent" ? "to" : "from"} ${lanes[lane]}`;
    return (
      <button
        type="button"
        class={rightward ? "arrow right" : "arrow left"}
        aria-label={label}
        aria-pressed={index === chosen}
        style={{ ...style, gridColumn: `${line(Math.min(lane, 1))} / ${line(Math.max(lane, 1))}` }}
        onFocus={() => choose(index)}
        onClick={() => choose(index)}
      >
        {rung.summary}
      </button>
    );
  };
  return (
    <div
      class="ladder"
      style={{
        gridTemplateColumns: `5.5em 4.5em repeat(${2 * lanes.length - 2}, minmax(7em, 1fr)) minmax(4.5em, ${lanes.length > 2 ? "auto" : "2fr"})`,
      }}
    >
      {lanes.map((name, lane) => [
        <h3
          key={name}
          style={{ gridRow: 1, gridColumn: `${line(lane) - 1} / span 2` }}
          class={lane === 0 ? "first" : lane === lanes.length - 1 ? "last" : ""}
        >
          {name}
        </h3>,
        <div key={lane} class="lifeline" style={{ gridRow: `2 / ${rungs.length + 2}`, gridColumn: line(lane) }} />,
      ])}
      {rungs.map((rung, index) =>
        rung.kind === "row" && !rows
          ? null
          : [
              "party" in rung && (
                <time key="time" style={{ gridRow: index + 2 }}>
                  {rung.at < 1000 ? `${rung.at.toFixed(1)} ms` : `${(rung.at / 1000).toFixed(2)} s`}
                </time>
              ),
              rungAt(rung, index),
            ],
      )}
    </div>
  );
}

export function CallPage({ id }: { id: string }): JSX.Element {
  const { result, error } = useWatch("call", { id });
  const [chosen, choose] = useState(0);
  const [rows, showRows] = useState(true);
  const [failure, setFailure] = useState<string>();
  if (!result) return error ? <Problem error={error} /> : <p class="quiet">Loading…</p>;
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
  } = record ?? live ?? {};
  const rung = ladder?.rungs[chosen];
  const facts = {
    calling,
    called,
    routed: routed === called ? null : routed,
    from: place(from, fromCircuit),
    to: place(to, toCircuit),
    started,
    state: live?.state,
  };
  const ending = record && {
    "cleared by": record.clearedBy,
    reason: record.reason === "none" ? null : record.reason,
    "cause from row": record.row,
    talk: record.answered && `${record.duration} s`,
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
          {record && <Outcome {...record} />}
          <button type="button" disabled={!ladder} onClick={async () => setFailure(await download(result.id))}>
            Download pcap
          </button>
          {live && !record && (
            <Action command="release" given={{ id }} warning="Release this call?">
              Release
            </Action>
          )}
          {live && !record && (
            <Action command="malicious" given={{ id }}>
              Mark as malicious
            </Action>
          )}
          <label class="inline">
            <input type="checkbox" checked={rows} onChange={() => showRows(!rows)} /> Table rows
          </label>
        </div>
        <Problem error={failure} />
        <Facts fields={{ ...facts, ...ending }} />
      </section>
      <Panel title="Ladder">
        <div class="scroll">
          {ladder ? (
            <Rungs ladder={ladder} caller={from} rows={rows} chosen={chosen} choose={choose} />
          ) : (
            <p class="quiet">
              Its trace is no longer kept: newer calls have taken its place, or the gateway has restarted.
            </p>
          )}
        </div>
      </Panel>
      {rung && "party" in rung && (
        <Panel title="Message" note={rung.summary}>
          <code>{/^([\da-f]{2}){3,}$/.test(rung.bytes) ? rung.bytes.replace(/../g, "$& ") : rung.bytes}</code>
          <Facts fields={rung.fields} />
        </Panel>
      )}
    </>
  );
}
