/** MGCP's wire format. A trace holds each whole message, under the circuit whose endpoint it concerns. */
import type { WireFormat } from "../../../adapters/contracts/trace.js";
import { MgcpPort } from "../../capture/protocols.js";
import { MgcpDecoder, mgcpText } from "../mgcp.js";

export const mgcpFormat: WireFormat = {
  name: "mgcp",
  label: "MGCP",
  hasCircuits: true,
  reader() {
    const decoder = new MgcpDecoder();
    return ({ bytes, wire, sent }) => {
      const { summary, ...fields } = decoder.describe(bytes, `${wire.name} ${sent}`, `${wire.name} ${!sent}`);
      // Two trunks of one media gateway may use the same circuit number, so the endpoint chooses the lane.
      return { summary, fields, bytes: mgcpText(bytes), leg: `mgcp ${String(fields.endpoint).toLowerCase()}` };
    };
  },
  carrier: () => ({ protocol: "udp", port: MgcpPort.callAgent }),
  packet: ({ bytes }) => bytes,
};
