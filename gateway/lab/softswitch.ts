/** A SIP peer of the lab. It and the gateway each take a free port, so each learns the other's when that is bound. */
import { systemClock } from "../../adapters/common/runtime/clock.js";
import type { DatagramSocket } from "../../adapters/contracts/media.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { udp } from "../../adapters/transport/udp.js";
import { SIP_PORT } from "../capture/protocols.js";
import type { TrunkConfiguration } from "../config/configuration.js";
import type { Capture } from "./capture.js";
import { SipPeer, type SipPlacement } from "./sip-peer.js";

const FREE_PORT: Endpoint = { host: "127.0.0.1", port: 0 };
const CALLS_KEPT = 10;

export class Softswitch extends SipPeer {
  private speech: DatagramSocket | undefined;

  constructor(
    trunk: string,
    private readonly variant: string,
    transport: "udp" | "tcp",
    private readonly place: { -readonly [Key in keyof SipPlacement]: SipPlacement[Key] } = {
      local: FREE_PORT,
      gateway: FREE_PORT,
      transport,
      clock: systemClock,
    },
  ) {
    super(trunk, place);
  }

  override get label(): string {
    return `${this.name} (${this.variant})`;
  }

  /** Binds the SIP port, and an RTP port that discards what it receives. */
  async start(capture: Capture | undefined): Promise<void> {
    const speech = await udp.bind(FREE_PORT, () => undefined);
    this.speech = speech;
    this.place.rtpPort = speech.local.port;
    await this.open(
      capture ? { udp: capture.datagrams(udp, SIP_PORT), tcp: capture.streams(tcp, SIP_PORT) } : { udp, tcp },
    );
  }

  /** The gateway's trunk to this peer, with the address that the peer has bound. */
  placedIn(trunk: TrunkConfiguration): TrunkConfiguration {
    return { ...trunk, settings: Object.assign({}, trunk.settings, { peer: [this.socket.local] }) };
  }

  sendsTo(gateway: Endpoint): void {
    this.place.gateway = gateway;
  }

  /** The last few calls are kept, to absorb their repeated messages. */
  forgetOldCalls(): void {
    for (const id of [...this.dialogs.keys()].slice(0, -CALLS_KEPT)) this.dialogs.delete(id);
  }

  override close(): void {
    super.close();
    this.speech?.close();
  }
}
