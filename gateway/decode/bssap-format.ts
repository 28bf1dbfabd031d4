/** The wire format of the A interface. Each SCCP connection has a lane of its own in a ladder. */
import { NO_CIRCUIT, type WireFormat } from "../../adapters/contracts/trace.js";
import { sccpFormat } from "./formats/ss7.js";

export const bssapFormat: WireFormat = {
  ...sccpFormat,
  name: "bssap",
  label: "BSSAP",
  reader() {
    const read = sccpFormat.reader();
    /** The numbers of each BSC's connections, which stand in the place of circuits, in the order that they opened. */
    const connections = new Map<string, number[]>();
    return (message) => {
      const { wire, circuit } = message;
      const seen = connections.get(wire.name) ?? [];
      if (circuit !== NO_CIRCUIT && !seen.includes(circuit)) connections.set(wire.name, [...seen, circuit]);
      // A page belongs to the lane of the connection that answers it, which is the next to open.
      const leg = String(seen.includes(circuit) ? seen.indexOf(circuit) : seen.length);
      const { summary, ...description } = read(message);
      return { ...description, leg, summary: summary.replace(/^DT1: /, "") };
    };
  },
};
