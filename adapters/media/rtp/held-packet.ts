/** Keeps a packet for later, in memory that serves for each packet in turn. */
import type { Packet } from "./packet.js";

export class HeldPacket implements Packet {
  marker = false;
  payloadType = 0;
  sequence = 0;
  timestamp = 0;
  ssrc = 0;
  payload = new Uint8Array();
  /** Whether a packet is being held, and whether it is to be heard as silence. */
  holding = false;
  muted = false;

  hold({ marker, payloadType, sequence, timestamp, ssrc, payload }: Packet, muted: boolean): void {
    if (payload.length !== this.payload.length) this.payload = new Uint8Array(payload.length);
    this.payload.set(payload);
    this.marker = marker;
    this.payloadType = payloadType;
    this.sequence = sequence;
    this.timestamp = timestamp;
    this.ssrc = ssrc;
    this.holding = true;
    this.muted = muted;
  }
}
