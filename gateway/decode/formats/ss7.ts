/** The wire formats of MTP's user parts. A trace holds only the user part's octets, so the M3UA around them is made up. */
import { type Relation, ServiceIndicator } from "../../../adapters/contracts/mtp.js";
import type { WireFormat } from "../../../adapters/contracts/trace.js";
import { encodeData } from "../../../adapters/ss7/m3ua/codec.js";
import { slsOf } from "../../../adapters/ss7/tup/codec.js";
import { Port } from "../../capture/protocols.js";
import { Decoder } from "../decoder.js";

const NO_RELATION = { networkIndicator: 0, pointCodeBits: 14, local: 0, remote: 0 } as Relation;

function userPartFormat(name: "isup" | "tup" | "sccp", label: string): WireFormat {
  return {
    name,
    label,
    hasCircuits: name !== "sccp",
    reader() {
      const decoders = { 14: new Decoder(14), 24: new Decoder(24) };
      return ({ bytes, circuit, wire }) => {
        const { pointCodeBits } = wire.relation ?? NO_RELATION;
        const { summary, ...fields } = decoders[pointCodeBits].decode(name, bytes, slsOf(circuit, pointCodeBits));
        return { summary, fields, bytes: bytes.toString("hex") };
      };
    },
    carrier: () => ({ protocol: "sctp", port: Port.sctp }),
    packet({ bytes, circuit, wire, sent }) {
      const { local, remote, networkIndicator: ni, pointCodeBits } = wire.relation ?? NO_RELATION;
      const [opc, dpc] = sent ? [local, remote] : [remote, local];
      const sls = slsOf(circuit, name === "tup" ? pointCodeBits : 14);
      return encodeData({ opc, dpc, ni, sls, si: ServiceIndicator[name], data: bytes });
    },
  };
}

export const isupFormat = userPartFormat("isup", "ISUP");
export const tupFormat = userPartFormat("tup", "TUP");
export const sccpFormat = userPartFormat("sccp", "MAP");
