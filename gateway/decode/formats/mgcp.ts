/** MGCP's wire format. A media gateway has one lane in a ladder, since each command names its endpoint. */
import type { WireFormat } from "../../../adapters/contracts/trace.js";
import { MgcpPort } from "../../capture/protocols.js";
import { MgcpDecoder, mgcpText } from "../mgcp.js";

export const mgcpFormat: WireFormat = {
  name: "mgcp",
  label: "MGCP",
  hasCircuits: false,
  reader() {
    const decoder = new MgcpDecoder();
    return ({ bytes, wire, sent }) => {
      const { summary, ...fields } = decoder.describe(bytes, `${wire.name} ${sent}`, `${wire.name} ${!sent}`);
      // A trunk may have the name of its media gateway.
      return { summary, fields, bytes: mgcpText(bytes), leg: "mgcp" };
    };
  },
  carrier: () => ({ protocol: "udp", port: MgcpPort.callAgent }),
  packet: ({ bytes }) => bytes,
};
