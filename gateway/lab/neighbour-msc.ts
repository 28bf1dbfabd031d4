/** A second, real gateway that acts as MSC-B for handovers. The lab relays its signalling, as an STP would. */
import { join } from "node:path";
import type { Logger } from "winston";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { loadConfiguration } from "../config/load.js";
import { Decoder } from "../decode/decoder.js";
import { type Service, startService } from "../node/service.js";
import { BaseStations } from "./base-stations.js";
import type { Capture } from "./capture.js";
import { GATEWAY_POINT_CODE } from "./numbers.js";
import { Peer, type Signal } from "./peer.js";
import { AspLink } from "./peer-link.js";

export class NeighbourMsc extends Peer {
  readonly radio: BaseStations;
  private readonly link = new AspLink();
  private readonly decoder = new Decoder(14);
  /** Messages for this MSC that arrived before its M3UA link was active. It is undefined once the link is active. */
  private queued: Transfer[] | undefined = [];
  private running: Service | undefined;

  constructor(
    private readonly mscName: string,
    private readonly stp: AspLink,
  ) {
    super(`${mscName} (ISUP, MAP)`);
    this.radio = new BaseStations(`base stations of ${mscName}`);
  }

  get service(): Service {
    return this.running as Service;
  }

  async start(folder: string, logger: Logger): Promise<void> {
    const loaded = loadConfiguration(packageFile("config", `lab-${this.mscName}.yaml`));
    const configuration = { ...loaded, store: join(folder, `${this.mscName}.db`) };
    const pointCode = Number(configuration.node.pointCode?.[0]);
    this.running = await startService(configuration, () => configuration, logger);
    // The lab starts the watch when it has connected the links.
    this.running.health.stop();
    for (const layer of ["isup", "sccp"] as const) {
      this.stp.serve(pointCode, ServiceIndicator[layer], (message) => this.relay(layer, message, false));
      this.link.serve(GATEWAY_POINT_CODE, ServiceIndicator[layer], (message) => this.relay(layer, message, true));
    }
  }

  /**
   * Connects the MSC's links. Only the radio link is captured here: the SS7 messages are captured on the lab gateway's
   * own link.
   */
  async connectLinks(capture: Capture | undefined): Promise<void> {
    this.link.onManagement = ({ type }): void => {
      if (type !== "ASPAC_ACK") return;
      for (const message of this.queued ?? []) this.link.transfer(message);
      this.queued = undefined;
    };
    this.radio.link.tap = capture?.tap("tcp");
    for (const { name, listening } of this.service.gateway.links)
      await (name === "stp" ? this.link : this.radio.link).connect(tcp, listening);
    this.radio.sends("hello", { version: 1 });
  }

  async stop(): Promise<void> {
    await this.running?.stop();
    for (const link of [this.link, this.radio.link]) link.close();
  }

  protected transmit(): Signal {
    throw new Error(`${this.name} is a real gateway, and sends only its own signals`);
  }

  /** `sent` is true for a message from this MSC to the lab's gateway. */
  private relay(layer: "isup" | "sccp", message: Transfer, sent: boolean): void {
    this.observer?.(this, sent, { type: this.decoder.decode(layer, message.data).summary });
    if (!sent && this.queued) this.queued.push(message);
    else (sent ? this.stp : this.link).transfer(message);
  }
}
