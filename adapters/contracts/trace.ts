/** How a protocol adds a message to a call's trace. The trace keeps the bytes, and decodes them only when it is shown. */
import type { Relation } from "./mtp.js";
import type { Instant } from "./runtime.js";

/** The circuit of a message that belongs to none. */
export const NO_CIRCUIT = 0xffff;

/** The neighbour that a message is exchanged with, and the message's format. */
export interface Wire {
  /** The name of the trunk or the HLR. */
  readonly name: string;
  /** The name of a registered `WireFormat`. */
  readonly format: string;
  /** For a format that MTP carries. */
  readonly relation?: Relation;
  /** For a format that has a choice of transports. */
  readonly transport?: "udp" | "tcp" | "tls";
}

export interface Tracer {
  /** Copies the message. Pass the same `wire` object each time, since the traces keep each distinct one for good. */
  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void;
}

export interface TracedMessage {
  readonly wire: Wire;
  readonly circuit: number;
  readonly sent: boolean;
  readonly time: Instant;
  readonly bytes: Buffer;
}

/** What a ladder shows of a message. */
export interface MessageDescription {
  readonly summary: string;
  readonly fields: object;
  /** The message itself: hex for a binary format, and otherwise its text. */
  readonly bytes: string;
  /** Tells apart the legs that share a wire and have no circuits. */
  readonly leg?: string | undefined;
}

/** The packets that carry a format in a pcap file. `port` is the gateway's, by which Wireshark chooses its dissector. */
export interface Carrier {
  readonly protocol: "sctp" | "tcp" | "udp";
  readonly port: number;
}

/** How the ladder and the pcap file show one format's messages. Its methods must accept any octets without throwing. */
export interface WireFormat {
  readonly name: string;
  /** The word in the heading of a ladder's lane. */
  readonly label: string;
  /** Whether the `circuit` of its messages is a circuit's number. */
  readonly hasCircuits: boolean;
  /** Starts to read one trace. The function gets the messages in order, so it can follow a dialogue. */
  reader(): (message: TracedMessage) => MessageDescription;
  carrier(wire: Wire): Carrier;
  /** The payload of the message's packet. `sequence` rises with each packet of the file. */
  packet(message: TracedMessage, sequence: number): Buffer;
}
