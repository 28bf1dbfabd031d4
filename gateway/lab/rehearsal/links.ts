/** The far ends of the file's M3UA and JSON links. Each takes the role that the link's settings leave to it. */
import type { SignallingPoint } from "../../../adapters/contracts/mtp.js";
import type { Connection, Transport } from "../../../adapters/contracts/transport.js";
import {
  decodeM3ua,
  encodeData,
  encodeM3ua,
  HEADER_OCTETS,
  type M3uaMessage,
  type M3uaParameter,
  type M3uaType,
  Status,
  Tag,
  transferOf,
} from "../../../adapters/ss7/m3ua/codec.js";
import { Framer } from "../../../adapters/ss7/m3ua/framer.js";
import { activatesItself, type M3uaSettings, signallingPointOf } from "../../../adapters/ss7/m3ua/settings.js";
import type { Transfer } from "../../../adapters/ss7/mtp/router.js";
import { encodeLine } from "../../../adapters/transport/line-link/lines.js";
import type { LineLinkSettings } from "../../../adapters/transport/line-link/settings.js";
import { PeerLink } from "../peer-link.js";
import type { Stage } from "./neighbour.js";

const REDIAL_INTERVAL = 50;

/** Connects whenever the gateway's link is listening and has no peer, from an address that its `allow` lists. */
function keepConnected(
  stage: Stage,
  name: string,
  link: PeerLink,
  transport: Transport,
  { allow }: Pick<LineLinkSettings, "allow">,
  greeting?: Buffer,
): void {
  const accept = (connection: Connection): ReturnType<PeerLink["attach"]> => {
    const receiver = link.attach(connection);
    if (greeting) link.write(greeting);
    return receiver;
  };
  stage.every(REDIAL_INTERVAL, () => {
    const listening = stage.gateway.links.find((each) => each.name === name)?.listening ?? [];
    if (!link.connected && listening.length > 0)
      transport.connect(listening, accept, () => undefined, { from: allow?.[0]?.address });
  });
}

export function playLineLink(stage: Stage, name: string, link: PeerLink): void {
  const settings = stage.configuration.links.get(name)?.settings as LineLinkSettings;
  const hello = { type: "hello", version: 1, secret: settings.secret };
  keepConnected(stage, name, link, stage.network.tcp, settings, encodeLine(hello));
}

/** The replies of RFC 4666 §4.3.4 and §4.5.3 that repeat the parameters of the request. */
const echoes: Readonly<Partial<Record<M3uaType, M3uaType>>> = {
  ASPAC: "ASPAC_ACK",
  ASPIA: "ASPIA_ACK",
  ASPDN: "ASPDN_ACK",
  BEAT: "BEAT_ACK",
  DAUD: "DAVA",
};

function wordParameter(tag: number, words: readonly (number | undefined)[] = []): M3uaParameter[] {
  const given = words.filter((word) => word !== undefined);
  const value = Buffer.alloc(4 * given.length);
  for (const [index, word] of given.entries()) value.writeUInt32BE(word, 4 * index);
  return given.length > 0 ? [{ tag, value }] : [];
}

/** An ASP, an SGP or an IPSP, behind which every point code is reachable. */
export class M3uaPeer extends PeerLink {
  /** The gateway's own signalling point on this link. */
  readonly point: SignallingPoint;
  /** Each user part sees every message, and takes those that are for it. */
  readonly users: ((message: Transfer) => void)[] = [];
  private readonly scope: Buffer;
  private framer = new Framer();

  constructor(
    stage: Stage,
    name: string,
    private readonly settings: M3uaSettings,
  ) {
    super();
    this.point = signallingPointOf(settings, stage.configuration.node.pointCode ?? [0]);
    this.scope = encodeM3ua("DATA", [
      ...wordParameter(Tag.networkAppearance, [settings.networkAppearance]),
      ...wordParameter(Tag.routingContext, settings.routingContext?.slice(0, 1)),
    ]).subarray(HEADER_OCTETS);
    const transport = stage.network[settings.transport];
    if (settings.connect) transport.farEnds.set(settings.connect, (connection) => this.attach(connection));
    else keepConnected(stage, name, this, transport, settings);
  }

  transfer(opc: number, si: number, sls: number, data: Buffer): void {
    const { local: dpc, networkIndicator: ni } = this.point;
    this.write(encodeData({ opc, dpc, si, ni, sls, data }, this.scope), 1);
  }

  protected opened(): void {
    this.framer = new Framer();
    if (!activatesItself(this.settings) || this.settings.peerRoutingContext) this.write(encodeM3ua("ASPUP"));
  }

  protected received(chunk: Buffer): void {
    this.framer.push(chunk, (bytes) => this.receive(decodeM3ua(bytes)));
  }

  private receive(message: M3uaMessage): void {
    const { type, parameters } = message;
    const { peerRoutingContext, routingContext } = this.settings;
    const echo = echoes[type];
    if (echo) this.write(encodeM3ua(echo, parameters));
    if (type === "DATA") for (const user of this.users) user(transferOf(message));
    else if (type === "ASPUP") this.write(encodeM3ua("ASPUP_ACK"));
    else if (type === "ASPUP_ACK")
      this.write(encodeM3ua("ASPAC", wordParameter(Tag.routingContext, peerRoutingContext ?? routingContext)));
    else if (type === "ASPAC") {
      const contexts = parameters.filter(({ tag }) => tag === Tag.routingContext);
      this.write(encodeM3ua("NTFY", [...wordParameter(Tag.status, [Status.asActive]), ...contexts]));
    }
  }
}
