/** Another real gateway, as a mobile switching centre beyond the lab's STP. */
import { join } from "node:path";
import type { Logger } from "winston";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import type { Transfer } from "../../adapters/ss7/mtp/router.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { loadConfiguration } from "../config/load.js";
import { Decoder } from "../decode/decoder.js";
import { type Service, startService } from "../node/service.js";
import type { Capture } from "./capture.js";
import { Peer, type Signal } from "./peer.js";
import { AspLink } from "./peer-link.js";
import { Radio } from "./radio.js";

const GATEWAY = 100;

export class NeighbourMsc extends Peer {
  readonly radio: Radio;
  private readonly link = new AspLink();
  private readonly decoder = new Decoder(14);
  /** What comes for it before its link is active. */
  private early: Transfer[] | undefined = [];
  private running: Service | undefined;

  constructor(
    private readonly centre: string,
    private readonly stp: AspLink,
  ) {
    super(`${centre} (ISUP, MAP)`);
    this.radio = new Radio(`base stations of ${centre}`);
  }

  get service(): Service {
    return this.running as Service;
  }

  async start(folder: string, logger: Logger): Promise<void> {
    const written = loadConfiguration(packageFile("config", `lab-${this.centre}.yaml`));
    const configuration = { ...written, store: join(folder, `${this.centre}.db`) };
    const pointCode = Number(configuration.node.pointCode?.[0]);
    this.running = await startService(configuration, () => configuration, logger);
    for (const layer of ["isup", "sccp"] as const) {
      this.stp.serve(pointCode, ServiceIndicator[layer], (message) => this.pass(layer, message, false));
      this.link.serve(GATEWAY, ServiceIndicator[layer], (message) => this.pass(layer, message, true));
    }
  }

  /** Its signalling is captured where it reaches the lab's own gateway. */
  async join(capture: Capture | undefined): Promise<void> {
    this.link.onManagement = ({ type }): void => {
      if (type !== "ASPAC_ACK") return;
      for (const message of this.early ?? []) this.link.transfer(message);
      this.early = undefined;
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

  private pass(layer: "isup" | "sccp", message: Transfer, sent: boolean): void {
    this.observer?.(this, sent, { type: this.decoder.decode(layer, message.data).summary });
    if (!sent && this.early) this.early.push(message);
    else (sent ? this.stp : this.link).transfer(message);
  }
}
