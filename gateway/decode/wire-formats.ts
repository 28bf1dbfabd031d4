/** The formats that a trace can hold. A signalling system that traces a new format adds it here. */
import type { Wire, WireFormat } from "../../adapters/contracts/trace.js";
import { bssapFormat } from "./bssap-format.js";
import { jsonLineFormat } from "./formats/json-line.js";
import { mgcpFormat } from "./formats/mgcp.js";
import { sipFormat } from "./formats/sip.js";
import { isupFormat, sccpFormat, tupFormat } from "./formats/ss7.js";
import { toneFormat } from "./formats/tone.js";

const DISCARD_PORT = 9;
const wireFormats: readonly WireFormat[] = [
  isupFormat,
  tupFormat,
  sccpFormat,
  bssapFormat,
  jsonLineFormat,
  toneFormat,
  sipFormat,
  mgcpFormat,
];

/** A format that nobody has registered is shown as octets, so that the rest of its call can still be read. */
export function wireFormatOf({ format }: Wire): WireFormat {
  return (
    wireFormats.find(({ name }) => name === format) ?? {
      name: format,
      label: format,
      hasCircuits: true,
      reader:
        () =>
        ({ bytes }) => ({ summary: `${bytes.length} octets of ${format}`, fields: {}, bytes: bytes.toString("hex") }),
      carrier: () => ({ protocol: "udp", port: DISCARD_PORT }),
      packet: ({ bytes }) => bytes,
    }
  );
}
