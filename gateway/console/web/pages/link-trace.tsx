/** One link's latest messages, live or paused. */
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useWatch } from "../connection.js";
import { downloadPcap } from "../download.js";
import { ErrorMessage, Panel, Table } from "../parts.js";

const SHOWN = 200;

export function LinkTrace({ link }: { link: string }): JSX.Element {
  const live = useWatch("link-trace", { link, limit: SHOWN });
  const [paused, setPaused] = useState(false);
  const [failure, setFailure] = useState<string>();
  const shown = useRef(live);
  if (!paused) shown.current = live;
  const reply = shown.current;
  return (
    <Panel
      wide
      title={`Trace of ${link}`}
      note={`the latest ${SHOWN} messages, newest first; ${paused ? "paused" : "live"}`}
    >
      <div class="row link-state">
        <a href="#/links">All links</a>
        <button type="button" onClick={() => setPaused(!paused)}>
          {paused ? "Follow" : "Pause"}
        </button>
        <button type="button" onClick={async () => setFailure(await downloadPcap("link-pcap", { link }, link))}>
          Download pcap
        </button>
      </div>
      <ErrorMessage error={failure} />
      <Table
        reply={{ ...reply, ...(reply.result && { result: reply.result.toReversed() }) }}
        empty="No message has passed on this link."
        keyOf={({ id }) => id}
        columns={{
          Time: ({ time }) => time.slice(11, 23),
          Peer: ({ direction, peer }) => `${direction === "sent" ? "to" : "from"} ${peer}`,
          Message: ({ summary, message }) => (
            <details class="traced" onToggle={({ currentTarget }) => currentTarget.open && setPaused(true)}>
              <summary>{summary}</summary>
              <pre>{message}</pre>
            </details>
          ),
        }}
      />
    </Panel>
  );
}
