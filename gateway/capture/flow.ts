/** One direction of the traffic between two ports. */
import type { Decoded } from "../decode/decoded.js";
import type { Decoder, Layer } from "../decode/decoder.js";
import { type Datagram, endpointText } from "./ip.js";

export interface Flow {
  readonly key: string;
  readonly reverseKey: string;
  readonly source: string;
  readonly destination: string;
  readonly ports: readonly [source: number, destination: number];
}

/** TCP, UDP and SCTP all start with the two ports. */
export function flowOf({ source, destination, payload }: Datagram): Flow {
  const ports = [payload.readUInt16BE(0), payload.readUInt16BE(2)] as const;
  const [from, to] = [`${source} ${ports[0]}`, `${destination} ${ports[1]}`];
  return { key: `${from} ${to}`, reverseKey: `${to} ${from}`, source, destination, ports };
}

/** SIP and MGCP have no point codes, so their messages are shown with their IP addresses. */
export function decodeBetween(
  decoder: Decoder,
  layer: Layer,
  bytes: Buffer,
  { key, reverseKey, source, destination, ports }: Flow,
): Decoded {
  const decoded = layer === "mgcp" ? decoder.mgcp.describe(bytes, key, reverseKey) : decoder.decode(layer, bytes);
  if ((layer !== "sip" && layer !== "mgcp") || !source) return decoded;
  return { ...decoded, source: endpointText(source, ports[0]), destination: endpointText(destination, ports[1]) };
}
