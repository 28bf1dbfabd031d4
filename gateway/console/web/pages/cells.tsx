/** The panel of radio cells on the Circuits page. It is hidden if the gateway has no cells. */
import type { JSX } from "preact";
import { useWatch } from "../connection.js";
import { Badge, CommandButton, Panel, Table } from "../parts.js";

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
              <CommandButton command={blocked ? "unblock-cell" : "block-cell"} args={{ cell }}>
                {blocked ? "Unblock cell" : "Block cell"}
              </CommandButton>
              <CommandButton command="preference" args={{ cell, only: !preference }}>
                {preference ? "Open to all" : "Preference only"}
              </CommandButton>
            </div>
          ),
        }}
      />
    </Panel>
  );
}
