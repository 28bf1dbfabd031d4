import type { JSX } from "preact";
import { useWatch } from "../connection.js";
import { Action, Badge, Panel, Table } from "../parts.js";

export function Cells(): JSX.Element | null {
  const reply = useWatch("cells");
  if (!reply.result?.length) return null;
  return (
    <Panel wide title="Cells">
      <Table
        reply={reply}
        empty=""
        keyOf={({ cell }) => cell}
        columns={{
          Cell: ({ cell }) => cell,
          Area: ({ area }) => area,
          Busy: ({ busy, idle, unavailable }) => `${busy} of ${busy + idle + unavailable}`,
          Queued: ({ queued }) => queued,
          "Open to": ({ blocked, preference }) => (
            <Badge tone={blocked ? "bad" : preference ? "warn" : "good"}>
              {blocked ? "nobody" : preference ? "preference" : "all"}
            </Badge>
          ),
          Actions: ({ cell, blocked, preference }) => (
            <div class="row">
              <Action command={blocked ? "unblock-cell" : "block-cell"} given={{ cell }}>
                {blocked ? "Unblock cell" : "Block cell"}
              </Action>
              <Action command="preference" given={{ cell, only: !preference }}>
                {preference ? "Open to all" : "Preference only"}
              </Action>
            </div>
          ),
        }}
      />
    </Panel>
  );
}
