/** SIP's wire format. A trace holds each whole message, as it was before any encryption. */
import type { WireFormat } from "../../../adapters/contracts/trace.js";
import { SIP_PORT } from "../../capture/protocols.js";
import { describeSip, sipText } from "../sip.js";

export const sipFormat: WireFormat = {
  name: "sip",
  label: "SIP",
  hasCircuits: false,
  reader() {
    // A message whose Call-ID cannot be read stays in the lane of the one before it on its wire.
    const lastCallIds = new Map<string, string>();
    return ({ bytes, wire }) => {
      const { summary, ...fields } = describeSip(bytes);
      if (typeof fields.callId === "string") lastCallIds.set(wire.name, fields.callId);
      return {
        summary,
        fields: { ...fields, transport: wire.transport },
        bytes: sipText(bytes),
        leg: lastCallIds.get(wire.name),
      };
    };
  },
  carrier: ({ transport = "udp" }) => ({ protocol: transport === "udp" ? "udp" : "tcp", port: SIP_PORT }),
  packet: ({ bytes }) => bytes,
};
