/** The panel of base station controllers on the Circuits page. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { useWatch } from "../connection.js";
import { Badge, countOf, Panel, Table } from "../parts.js";

type Bsc = Results["bscs"][number];

const noteOf = ({ cause, unknownCell }: Bsc): string =>
  cause ?? (unknownCell ? `it has named cell ${unknownCell}, which is not configured` : "");

export function Bscs(): JSX.Element | null {
  const reply = useWatch("bscs");
  if (!reply.result?.length) return null;
  return (
    <Panel wide title="Base station controllers">
      <Table
        reply={reply}
        empty=""
        keyOf={({ bsc, pointCode }) => `${bsc} ${pointCode}`}
        columns={{
          BSC: ({ bsc }) => bsc,
          State: ({ state, cause }) => (
            <Badge tone={cause ? "bad" : state === "removed" ? "warn" : "good"}>{state}</Badge>
          ),
          "Point code": ({ pointCode }) => pointCode,
          Links: ({ links }) => links.join(", "),
          Connections: ({ connections }) => connections,
          Calls: ({ calls }) => calls,
          Note: noteOf,
          Actions: ({ bsc, calls }) => (
            <CommandButton
              command="reset-bsc"
              args={{ bsc }}
              warning={`Reset ${bsc}? ${countOf(calls, "call")} will end.`}
            >
              Reset BSC
            </CommandButton>
          ),
        }}
      />
    </Panel>
  );
}
