/** A traffic channel of a simulated BSC, with the RTP port that carries its speech on the A interface. */
import type { DatagramPort, DatagramTransport, Endpoint } from "../../../adapters/contracts/transport.js";
import { readPacket, writePacket } from "../../../adapters/media/rtp/packet.js";

/** RFC 3551 §4.5.8: GSM full rate has payload type 3, and a frame of 20 ms. */
const [GSM, FRAME_OCTETS, FRAME_SAMPLES] = [3, 33, 160];

export class TrafficChannel {
  /** The MSC's RTP address, and who listens, while the channel is in use. */
  use: { readonly remote: Endpoint; hear(frame: Buffer): void } | undefined;
  private port: DatagramPort | undefined;
  private sequence = 0;
  private address: Endpoint | undefined;

  get local(): Endpoint {
    return this.address as Endpoint;
  }

  async open(udp: DatagramTransport, wanted: Endpoint): Promise<void> {
    this.port = await udp.bind(wanted, (bytes, _, port) => {
      const packet = readPacket(bytes);
      // Like osmo-mgw, it takes speech only from the port to which it sends.
      if (packet?.payloadType === GSM && packet.payload.length === FRAME_OCTETS && port === this.use?.remote.port)
        this.use.hear(Buffer.from(packet.payload));
    });
    this.address = wanted.port === 0 ? this.port.local : wanted;
  }

  speak(frame: Buffer): void {
    if (!this.use) return;
    const sequence = ++this.sequence;
    const header = { marker: false, payloadType: GSM, sequence, timestamp: sequence * FRAME_SAMPLES };
    this.port?.send(writePacket({ ...header, ssrc: this.local.port }, frame), this.use.remote);
  }

  close(): void {
    this.port?.close();
    this.port = undefined;
  }
}
