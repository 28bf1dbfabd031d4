/** The panels of BSCs and radio cells on the Circuits page. Each is hidden if the gateway has none. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { useWatch } from "../connection.js";
import { Badge, Panel, Table } from "../parts.js";
import { Bscs } from "./bscs.js";

function Admission({ blocked, preference, obstacle }: Results["cells"][number]): JSX.Element {
  if (blocked || obstacle) return <Badge tone="bad">{`nobody: ${blocked ? "blocked here" : obstacle}`}</Badge>;
  return <Badge tone={preference ? "warn" : "good"}>{preference ? "preference" : "all"}</Badge>;
}

function CellPanel(): JSX.Element | null {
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
          ...(reply.result.some(({ bsc }) => bsc) && { BSC: ({ bsc }: Results["cells"][number]) => bsc ?? "" }),
          Area: ({ area }) => area,
          Busy: ({ bsc, busy, idle, unavailable }) => (bsc ? busy : `${busy} of ${busy + idle + unavailable}`),
          Queued: ({ queued }) => queued,
          "Open to": (cell) => <Admission {...cell} />,
          Actions: ({ cell, blocked, preference }) => (
            <div class="row">
              <CommandButton
                command={blocked ? "unblock-cell" : "block-cell"}
                args={{ cell }}
                warning={blocked ? undefined : `Block ${cell}? It will take no new calls, not even emergency calls.`}
              >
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

export const Cells = (): JSX.Element => (
  <>
    <Bscs />
    <CellPanel />
  </>
);
