/** The Alarms page: the active alarms and the audit log. */
import type { JSX } from "preact";
import { useList } from "../connection.js";
import { Badge, formatFields, formatTime, Panel, Table } from "../parts.js";

const tones = { critical: "bad", major: "bad", minor: "warn", warning: "plain" } as const;

/** The catalogue's words mark commands and keys with backticks. */
const withCode = (text: string): JSX.Element => (
  <span class="words">
    {text.split("`").map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}
  </span>
);

export function Alarms(): JSX.Element {
  return (
    <>
      <Panel wide title="Alarms" note="each stands until its cause is gone">
        <Table
          reply={useList("alarms", {}, 500)}
          empty="No alarm stands."
          keyOf={(_, index) => index}
          columns={{
            Since: ({ since }) => formatTime(since),
            Severity: ({ severity }) => <Badge tone={tones[severity]}>{severity}</Badge>,
            Alarm: ({ alarm }) => alarm,
            Where: ({ subject }) => <span class="words">{formatFields(subject)}</span>,
            Meaning: ({ meaning }) => withCode(meaning),
            "What to do": ({ action }) => withCode(action),
          }}
        />
      </Panel>
      <Panel wide title="Audit log" note="the newest commands that changed something">
        <Table
          reply={useList("audit", {}, 100)}
          empty="Nothing has been changed."
          keyOf={(_, index) => index}
          columns={{
            Time: ({ time }) => formatTime(time),
            Client: ({ client }) => client,
            Command: ({ command }) => command,
            Arguments: (entry) => <code>{entry.arguments}</code>,
            Outcome: ({ outcome }) => <Badge tone={outcome === "done" ? "good" : "warn"}>{outcome}</Badge>,
          }}
        />
      </Panel>
    </>
  );
}
