/** A SIP trunk on the Circuits page: its peers, and the commands that act on the whole trunk. */
import type { JSX } from "preact";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { Badge, CommandButton, formatCount, Panel, Table } from "../parts.js";

export function Peers({ trunk }: { trunk: Results["trunks"][number] }): JSX.Element {
  const { name, signalling, busy, blocked } = trunk;
  const peers = useWatch("peers");
  const args = { trunk: name, circuits: "all" };
  const calls = `${formatCount(busy)} ${busy === 1 ? "call" : "calls"}`;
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
      <p>
        <CommandButton command={blocked ? "unblock" : "block"} args={args}>
          {blocked ? "Unblock" : "Block"}
        </CommandButton>{" "}
        <CommandButton command="reset" args={args} warning={`Reset ${name}? Its calls will end.`}>
          Reset
        </CommandButton>
      </p>
    </Panel>
  );
}
