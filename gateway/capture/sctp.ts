/** Reads the DATA chunks of SCTP packets (RFC 9260 §3.2 and §3.3.1): joins fragments, and marks retransmissions. */
import type { Decoded } from "../decode/decoded.js";
import type { Decoder, Layer } from "../decode/decoder.js";
import { isM2paAcknowledgement } from "../decode/link-adaptation.js";
import { RecentMap } from "../decode/recent-map.js";
import { decodeBetween, type Flow, flowOf } from "./flow.js";
import type { Datagram } from "./ip.js";
import { Ppid } from "./protocols.js";
import { sigtranLayerOf, startsSip } from "./recognition.js";
import { type Fate, Reason, type Tally } from "./tally.js";

const COMMON_HEADER_OCTETS = 12;
const DATA_HEADER_OCTETS = 16;
const ChunkType = { data: 0, interleavedData: 64 } as const;
const Flag = { begins: 2, ends: 1 } as const;
const REMEMBERED_CHUNKS = 16_384;
const MAX_FRAGMENTS = 256;
const layerByPpid: Readonly<Record<number, Layer>> = { [Ppid.m2ua]: "m2ua", [Ppid.m3ua]: "m3ua", [Ppid.m2pa]: "m2pa" };
/** Protocols with the same common header, which must not be mistaken for those that we read. */
const otherAdaptations: Readonly<Record<number, string>> = { 1: "IUA", 4: "SUA", 6: "V5UA", 10: "DUA" };

interface DataChunk {
  readonly flags: number;
  /** A string, since a slice would keep the whole block of the file alive. */
  readonly data: string;
  readonly fate: Fate;
  waiting: boolean;
  /** The message that this chunk completed, or why it was skipped. A retransmission has the same outcome. */
  outcome?: Decoded | string;
}

export class SctpLayer {
  private readonly chunks = new RecentMap<DataChunk>(REMEMBERED_CHUNKS, (chunk) => this.forget(chunk));

  constructor(
    private readonly decoder: Decoder,
    private readonly tally: Tally,
  ) {}

  read(datagram: Datagram): void {
    const { payload: bytes, missing } = datagram;
    let hasData = false;
    let at = COMMON_HEADER_OCTETS;
    while (at + 4 <= bytes.length) {
      const length = bytes.readUInt16BE(at + 2);
      if (length < (bytes[at] === ChunkType.data ? DATA_HEADER_OCTETS : 4) || at + length > bytes.length) break;
      if (bytes[at] === ChunkType.interleavedData) this.tally.skip("SCTP I-DATA chunks");
      if (bytes[at] === ChunkType.data)
        this.data(flowOf(datagram), bytes.readUInt32BE(4), bytes.subarray(at, at + length));
      hasData ||= bytes[at] === ChunkType.data;
      at += (length + 3) & ~3;
    }
    if (at < bytes.length + missing || bytes.length < COMMON_HEADER_OCTETS)
      this.tally.skip(missing ? Reason.cut : Reason.damaged);
    if (!hasData) this.tally.skip("SCTP without data, such as an acknowledgement or a heartbeat");
  }

  finish(): void {
    this.chunks.forgetAll();
  }

  private data(flow: Flow, verificationTag: number, bytes: Buffer): void {
    // A retransmission may take another path of the association, so the tag identifies it and the addresses do not.
    const association = verificationTag ? `${flow.ports} ${verificationTag}` : flow.key;
    const tsn = bytes.readUInt32BE(4);
    const keyAt = (distance: number): string => `${association} ${(tsn + distance) >>> 0}`;
    const data = bytes.toString("latin1", DATA_HEADER_OCTETS);
    const earlier = this.chunks.get(keyAt(0));
    if (earlier?.data === data) {
      const { outcome = "a retransmitted SCTP fragment", fate } = earlier;
      this.conclude(typeof outcome === "string" ? outcome : { ...outcome, repeatOf: fate.frame });
      return;
    }
    if (earlier) this.forget(earlier);
    const chunk = this.chunks.set(keyAt(0), {
      flags: bytes.readUInt8(1),
      data,
      fate: this.tally.hold(),
      waiting: true,
    });
    const before = this.reach(chunk, Flag.begins, (distance) => keyAt(-distance));
    const after = before && this.reach(chunk, Flag.ends, keyAt);
    if (!before || !after) return;
    const parts = [...before.reverse(), chunk, ...after];
    for (const part of parts) part.waiting = false;
    this.tally.joined(parts.map(({ fate }) => fate));
    const message = Buffer.from(parts.map((part) => part.data).join(""), "latin1");
    chunk.outcome = this.decode(flow, bytes.readUInt32BE(12), message);
    this.conclude(chunk.outcome);
  }

  /** The fragments of a message have consecutive TSNs (§6.9). Returns those up to one end, if all have come. */
  private reach(from: DataChunk, flag: number, keyAt: (distance: number) => string): DataChunk[] | undefined {
    const found: DataChunk[] = [];
    while (!((found.at(-1) ?? from).flags & flag)) {
      const next = this.chunks.get(keyAt(found.length + 1));
      if (!next?.waiting || found.length === MAX_FRAGMENTS) return undefined;
      found.push(next);
    }
    return found;
  }

  private decode(flow: Flow, ppid: number, message: Buffer): Decoded | string {
    if (ppid in otherAdaptations) return `${otherAdaptations[ppid]} over SCTP`;
    const layer = layerByPpid[ppid] ?? sigtranLayerOf(message, flow.ports) ?? (startsSip(message) ? "sip" : undefined);
    if (!layer) return "another protocol over SCTP";
    if (layer === "m2pa" && isM2paAcknowledgement(message)) return "an M2PA acknowledgement";
    return decodeBetween(this.decoder, layer, message, flow);
  }

  private conclude(outcome: Decoded | string): void {
    if (typeof outcome === "string") this.tally.skip(outcome);
    else this.tally.show(outcome);
  }

  private forget({ waiting, fate }: DataChunk): void {
    if (waiting) this.tally.skip("a fragment of an SCTP message that the capture does not complete", fate);
  }
}
