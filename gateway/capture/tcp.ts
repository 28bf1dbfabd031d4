/** Follows TCP streams, and cuts those of SIP and of SS7's adaptation layers into messages. Any port will do. */
import { unreadable } from "../decode/decoded.js";
import type { Decoder } from "../decode/decoder.js";
import { RecentMap } from "../decode/recent-map.js";
import { decodeBetween, type Flow, flowOf } from "./flow.js";
import type { Datagram } from "./ip.js";
import { lineEndsAt, mayStartMessage, sigtranLayerOf, sigtranLength, sipLength, startsSip } from "./recognition.js";
import { type Fate, Reason, type Tally } from "./tally.js";

const HEADER_OCTETS = 20;
const Flag = { syn: 0x02, ack: 0x10 } as const;
const MAX_STREAMS = 10_000;
/** With this many segments waiting behind a gap, the capture is taken to have missed what belongs in it. */
const MAX_WAITING = 64;
/** A segment this far behind its stream belongs to a new connection between the same ports. */
const LARGEST_WINDOW = 1 << 24;
const EMPTY = Buffer.alloc(0);
const INCOMPLETE = "part of a message that the capture does not complete";

interface Segment {
  readonly sequence: number;
  readonly payload: Buffer;
  readonly fate: Fate;
}

const distance = (from: number, to: number): number => (to - from) | 0;
/** A TLS record starts with a content type and the major version (RFC 8446 §5.1). */
const startsTls = ([type = 0, major]: Buffer): boolean => type >= 20 && type <= 23 && major === 3;

class Stream {
  /** Undefined until a message has been recognised. */
  protocol: "sip" | "sigtran" | undefined;
  /** Whether the next octet is known to start a message, or to continue `rest`. */
  private inStep = false;
  private waiting: Segment[] = [];
  /** The start of a message, and the frames that it came in. */
  private rest: Buffer = EMPTY;
  private restFates: Fate[] = [];

  constructor(
    private readonly flow: Flow,
    public next: number,
    private readonly decoder: Decoder,
    private readonly tally: Tally,
  ) {}

  get worthKeeping(): boolean {
    return this.protocol !== undefined || this.rest.length > 0;
  }

  add(segment: Segment): void {
    const later = this.waiting.findIndex(({ sequence }) => distance(segment.sequence, sequence) > 0);
    this.waiting.splice(later < 0 ? this.waiting.length : later, 0, segment);
    this.drain();
    if (this.waiting.length > MAX_WAITING) this.skipGap();
  }

  /** If the other end has received what belongs in a gap, it will not be sent again. */
  acknowledged(sequence: number): void {
    while (this.waiting[0] && distance(this.waiting[0].sequence, sequence) >= 0) this.skipGap();
  }

  close(): void {
    while (this.waiting.length > 0) this.skipGap();
    this.dropRest(INCOMPLETE);
  }

  private skipGap(): void {
    const { sequence, fate } = this.waiting[0] as Segment;
    this.dropRest(INCOMPLETE);
    if (this.protocol) this.tally.show(unreadable("tcp", "the capture lacks part of the stream"), fate);
    this.next = sequence;
    this.drain();
  }

  /** Reads the segments that follow on without a gap. A message is shown at the latest frame that it needed. */
  private drain(): void {
    let latest: Fate | undefined;
    while (this.waiting[0] && distance(this.next, this.waiting[0].sequence) <= 0) {
      const { sequence, payload, fate } = this.waiting.shift() as Segment;
      const fresh = payload.subarray(distance(sequence, this.next));
      this.next = (this.next + fresh.length) >>> 0;
      if (!latest || fate.frame > latest.frame) latest = fate;
      if (fresh.length === 0) this.tally.skip("a TCP retransmission", fate);
      else this.cut(fresh, fate, latest);
    }
  }

  private cut(fresh: Buffer, fate: Fate, shownAt: Fate): void {
    // Octets that only might have started a message must not hide one that does.
    if (!this.inStep && startsSip(fresh) && !startsSip(Buffer.concat([this.rest, fresh]))) this.dropRest(this.stray());
    this.rest = Buffer.concat([this.rest, fresh]);
    this.restFates.push(fate);
    for (let found = false; ; found = true) {
      this.rest = this.rest.subarray(this.fillerAt(this.rest));
      if (this.rest.length === 0) {
        if (!found) this.tally.skip("a keep-alive, or padding", fate);
        this.restFates = [];
        return;
      }
      if (!this.inStep && !this.recognise()) {
        if (!mayStartMessage(this.rest)) this.dropRest(this.stray());
        return;
      }
      const isSip = this.protocol === "sip";
      const length = isSip ? sipLength(this.rest) : sigtranLength(this.rest);
      const layer = isSip ? "sip" : (sigtranLayerOf(this.rest, this.flow.ports) ?? "m3ua");
      if (typeof length === "string") {
        this.tally.show(unreadable(layer, length), shownAt);
        this.dropRest(INCOMPLETE);
        return;
      }
      if (length === undefined || length > this.rest.length) return;
      this.tally.show(decodeBetween(this.decoder, layer, this.rest.subarray(0, length), this.flow), shownAt);
      this.rest = this.rest.subarray(length);
      this.restFates = [fate];
    }
  }

  /** The last padding of a message may lie outside its length (RFC 4666 §3.1.4). No message starts with 0. */
  private fillerAt(bytes: Buffer): number {
    if (this.protocol !== "sigtran") return lineEndsAt(bytes);
    const start = bytes.findIndex(Boolean);
    return start < 0 ? bytes.length : start;
  }

  private recognise(): boolean {
    const protocol = startsSip(this.rest) ? "sip" : sigtranLayerOf(this.rest, this.flow.ports) && "sigtran";
    if (protocol) this.protocol = protocol;
    this.inStep = protocol !== undefined;
    return this.inStep;
  }

  private stray(): string {
    if (this.protocol) return INCOMPLETE;
    return startsTls(this.rest) ? "TLS, which is encrypted" : "TCP that starts no SIP or SS7 message";
  }

  private dropRest(reason: string): void {
    for (const fate of this.restFates) this.tally.skip(reason, fate);
    this.rest = EMPTY;
    this.restFates = [];
    this.inStep = false;
  }
}

export class TcpLayer {
  private readonly streams = new RecentMap<Stream>(MAX_STREAMS, (stream) => stream.close());

  constructor(
    private readonly decoder: Decoder,
    private readonly tally: Tally,
  ) {}

  read(datagram: Datagram): void {
    const { payload: bytes, missing } = datagram;
    const start = 4 * ((bytes[12] ?? 0) >> 4);
    if (start < HEADER_OCTETS || start > bytes.length) {
      this.tally.skip(missing ? Reason.cut : Reason.damaged);
      return;
    }
    const flow = flowOf(datagram);
    const flags = bytes.readUInt8(13);
    if (flags & Flag.ack) this.streams.get(flow.reverseKey)?.acknowledged(bytes.readUInt32BE(8));
    const sequence = (bytes.readUInt32BE(4) + (flags & Flag.syn ? 1 : 0)) >>> 0;
    let stream = this.streams.get(flow.key);
    if (stream && (flags & Flag.syn || distance(sequence, stream.next) > LARGEST_WINDOW)) {
      stream.close();
      this.streams.delete(flow.key);
      stream = undefined;
    }
    if (missing) this.tally.skip(Reason.cut);
    if (start === bytes.length) {
      this.tally.skip("TCP without data, such as an acknowledgement");
      return;
    }
    stream ??= new Stream(flow, sequence, this.decoder, this.tally);
    stream.add({ sequence, payload: Buffer.from(bytes.subarray(start)), fate: this.tally.hold() });
    if (stream.worthKeeping) this.streams.set(flow.key, stream);
    else {
      stream.close();
      this.streams.delete(flow.key);
    }
  }

  finish(): void {
    this.streams.forgetAll();
  }
}
