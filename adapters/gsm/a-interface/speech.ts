/** A mobile's speech: one RTP port for the whole call, whose far end moves at each handover. */
import type { CallBearer, StreamTerms } from "../../contracts/call-bearer.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { BscSettings } from "./settings.js";

/** RFC 3551 §4.5.8: one frame of 20 ms in each packet, with payload type 3. */
const FULL_RATE = {
  format: { encoding: "gsm", payloadType: 3, packetTime: 20 },
  accepts: { 3: "gsm" },
  sends: true,
  receives: true,
} as const satisfies Partial<StreamTerms>;

export class Speech {
  readonly path: SpeechPath;
  /** Where the BSC is told to send. */
  readonly address: Endpoint;
  /** The call identifier of TS 48.008 §3.2.2.105. */
  readonly callId: number;
  /** Where the serving BSC receives. Undefined until the channel is assigned. */
  remote: Endpoint | undefined;
  /** The assignment waits in the BSC's queue. */
  queued = false;

  constructor(private readonly bearer: CallBearer) {
    this.path = { trunk: bearer.trunk, circuit: bearer.circuit, bearer };
    this.address = { host: bearer.advertised, port: bearer.local.port };
    this.callId = bearer.circuit >>> 0;
  }

  /** A socket of one address family cannot send to the other. */
  reaches({ host }: Endpoint): boolean {
    return host.includes(":") === this.bearer.local.host.includes(":");
  }

  /** Exchanges RTP with this address from now on. */
  direct(remote: Endpoint | undefined, { rtpSource, rtpTimeout }: BscSettings): void {
    this.bearer.agree({ ...FULL_RATE, remote, source: rtpSource, timeout: remote ? rtpTimeout : 0 });
  }

  close(): void {
    this.bearer.close();
  }
}
