/** The lab's media gateway: a simulated trunk gateway on free ports, whose messages appear in ladders. */
import { systemClock } from "../../adapters/common/runtime/clock.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { udp } from "../../adapters/transport/udp.js";
import { MgcpPort } from "../capture/protocols.js";
import type { Configuration } from "../config/configuration.js";
import { MgcpDecoder } from "../decode/mgcp.js";
import type { Capture } from "./capture.js";
import { type Fields, MismatchError, Peer, type Signal } from "./peer.js";
import { until } from "./rehearsal/neighbour.js";
import { endpointsOn } from "./trunk-gateway/configured.js";
import type { TrunkEndpoint } from "./trunk-gateway/endpoint.js";
import { TrunkGateway } from "./trunk-gateway/gateway.js";

const NAME = "mg";
const FREE_PORT: Endpoint = { host: "127.0.0.1", port: 0 };
const PATIENCE = 10_000;

export class MediaGateway extends Peer {
  readonly simulator: TrunkGateway;
  private readonly decoder = new MgcpDecoder();

  constructor(configuration: Configuration) {
    super(`${NAME} (MGCP)`);
    const endpoints = endpointsOn(configuration, NAME);
    this.simulator = new TrunkGateway({ local: FREE_PORT, rtp: FREE_PORT, endpoints, clock: systemClock });
    this.simulator.observer = (sent, text): void => this.observe(sent, text);
  }

  /** A line for each connection or signal that is left, and for each command that the RFCs forbid. */
  get faults(): string[] {
    const { held, violations } = this.simulator;
    return [
      ...held.map((what) => `${this.name} still has ${what}`),
      ...violations.map((why) => `${this.name}: ${why}`),
    ];
  }

  start(capture: Capture | undefined): Promise<void> {
    return this.simulator.open(capture?.datagrams(udp, MgcpPort.callAgent) ?? udp, udp);
  }

  close(): void {
    this.simulator.close();
  }

  /** The configuration, with the address that the simulator has bound. */
  placedIn(configuration: Configuration): Configuration {
    const settings = configuration.mediaGateways[NAME];
    const mediaGateways = settings && { [NAME]: { ...settings, connect: this.simulator.local } };
    return { ...configuration, mediaGateways: mediaGateways ?? {} };
  }

  /** Waits until the endpoint of a circuit passes a test, and returns it. */
  async has(circuit: number, what: string, test: (endpoint: TrunkEndpoint) => unknown): Promise<TrunkEndpoint> {
    const endpoint = this.simulator.endpoint(`ds/e1-1/${circuit}@${NAME}`);
    if (await until(() => test(endpoint), PATIENCE)) return endpoint;
    throw new MismatchError(`${this.name} expected ${what} on ${endpoint.name}`);
  }

  protected transmit(type: string): Signal {
    throw new MismatchError(`${this.name} sends ${type} by itself`);
  }

  /** The routine audits belong to no call, so ladders leave them out. */
  private observe(sent: boolean, text: string): void {
    const { type, command, parameters = {} } = this.decoder.describe(Buffer.from(text), `${sent}`, `${!sent}`);
    const { mode, signalRequests, observedEvents, restartMethod } = parameters as Fields;
    const detail = [mode, signalRequests, observedEvents, restartMethod].filter(Boolean).join(" ") || undefined;
    if ((command ?? type) !== "AUEP") this.observer?.(this, sent, { type, method: command, detail });
  }
}
