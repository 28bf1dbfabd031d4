/** A SIP trunk on the Circuits page: its peers, and the commands that act on the whole trunk. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import type { Reply } from "../connection.js";
import { Badge, countOf, Panel, Table } from "../parts.js";

export function Peers({
  trunk,
  peers,
}: {
  trunk: Results["trunks"][number];
  peers: Reply<Results["peers"]>;
}): JSX.Element {
  const { name, signalling, busy, blocked } = trunk;
  const args = { trunk: name, circuits: "all" };
  const calls = countOf(busy, "call");
  return (
    <Panel wide title={name} note={`${signalling} · ${calls}${blocked ? " · blocked here" : ""}`}>
      <Table
        reply={{ ...peers, result: peers.result?.filter((peer) => peer.trunk === name) }}
        empty="The trunk has no peers."
        keyOf={({ peer }) => peer}
        columns={{
          Peer: ({ peer }) => peer,
          State: ({ up }) => <Badge tone={up ? "good" : "bad"}>{up ? "in service" : "out of service"}</Badge>,
          Cause: ({ cause }) => cause ?? "",
        }}
      />
      <div class="row actions">
        <CommandButton command={blocked ? "unblock" : "block"} args={args}>
          {blocked ? "Unblock" : "Block"}
        </CommandButton>
        <CommandButton command="reset" args={args} warning={`Reset ${name}? Its calls will end.`}>
          Reset
        </CommandButton>
      </div>
    </Panel>
  );
}
