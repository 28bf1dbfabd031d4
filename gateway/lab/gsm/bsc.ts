/**
 * A simulated base station controller on the A interface over IP. It carries out each BSSMAP procedure by itself, as
 * osmo-bsc does. Its inbox takes only what calls for no action, the messages that `holds` names, and "malformed" for a
 * message that it cannot read or that lacks a mandatory element.
 */
import { ServiceIndicator } from "../../../adapters/contracts/mtp.js";
import type { Cancellable, Clock } from "../../../adapters/contracts/runtime.js";
import type { DatagramTransport, Endpoint } from "../../../adapters/contracts/transport.js";
import { type SignallingPoint, transferFrom } from "../exchange.js";
import { type Fields, MismatchError, Peer, type Signal } from "../peer.js";
import { BscConnection } from "./bsc-connection.js";
import { type Bssap, BssCause, type BssmapName, covers, Ie, readBssap, writeBssmap } from "./bssmap.js";
import { layer3Name, readLayer3 } from "./layer3.js";
import { type Elements, octets, readIdentity, tlv, writeIdentity } from "./octets.js";
import type { Cell, Station } from "./radio.js";
import { type Connection, Sccp, type SccpPlacement } from "./sccp.js";
import { TrafficChannel } from "./traffic-channel.js";

/** T4 of TS 48.008 §3.1.4.1.1, after which an unanswered RESET is repeated. */
const T4 = 5000;

function signalOf(message: Bssap, sent: boolean): Signal {
  if ("dtap" in message) {
    if (!sent) return readLayer3(message.dtap);
    return { type: message.dtap.length > 1 ? layer3Name(message.dtap) : "layer-3" };
  }
  const { type, elements } = message;
  const [first, imsi, tmsi] = [Ie.layer3, Ie.imsi, Ie.tmsi].map((identifier) => elements.optional(identifier));
  if (type === "complete-layer-3" && first) return signalOf({ dtap: first }, sent);
  const cause = elements.optional(Ie.cause)?.[0];
  return {
    type,
    ...(cause !== undefined && { bssCause: cause }),
    ...(imsi && readIdentity(imsi)),
    ...(tmsi && { tmsi: tmsi.toString("hex") }),
  };
}

export class SimulatedBsc extends Peer {
  readonly cells: Readonly<Record<string, Cell>>;
  readonly channels: TrafficChannel[] = [];
  readonly connections = new Set<BscConnection>();
  readonly sccp: Sccp;
  /** The A5 algorithms that it supports, best first. 0 is no ciphering. */
  algorithms: readonly number[] = [3, 1, 0];
  /** If it is set, a handset that is handed over to this BSC does not arrive, and returns to its old channel. */
  outOfReach = false;
  /** The BSSMAP messages that go to the inbox and get no answer. Each has its `hex`, and its `connection` if any. */
  readonly holds = new Set<string>();
  /** Whether a reset has been acknowledged, by either end, since the BSC started. */
  isReset = false;
  private repeatReset: Cancellable | undefined;

  /** `cells` gives each cell's identity, such as "001-01-1-11", by its name. */
  constructor(name: string, placement: SccpPlacement, cells: Readonly<Record<string, string>>) {
    super(name);
    this.sccp = new Sccp(placement, {
      unitdata: (bytes) => this.read(bytes, undefined, (message) => "type" in message && this.obey(message)),
      connected: (connection) => this.add(connection),
    });
    const cellOf = (identity: string): Cell => {
      const connect = (station: Station): BscConnection => this.add(this.sccp.create(), cell, station);
      const cell: Cell = { identity, camped: new Set(), connect };
      return cell;
    };
    this.cells = Object.fromEntries(Object.entries(cells).map(([cell, identity]) => [cell, cellOf(identity)]));
  }

  /** A BSC behind an M3UA ASP of the lab. */
  static at(name: string, point: SignallingPoint, clock: Clock, cells: Record<string, string>): SimulatedBsc {
    const transfer = (message: Buffer, sls: number): void => transferFrom(point, ServiceIndicator.sccp, sls, message);
    const bsc = new SimulatedBsc(name, { ...point, clock, transfer }, cells);
    point.link.serve(point.pointCode, ServiceIndicator.sccp, ({ data }) => bsc.receive(data));
    return bsc;
  }

  /** Binds an RTP port for each traffic channel: every second port from `first`, or with port 0 any that are free. */
  async open(udp: DatagramTransport, first: Endpoint, count: number): Promise<void> {
    for (let index = 0; index < count; index++) {
      const channel = new TrafficChannel();
      await channel.open(udp, { host: first.host, port: first.port && first.port + 2 * index });
      this.channels.push(channel);
    }
  }

  close(): void {
    this.repeatReset?.cancel();
    this.sccp.forget();
    for (const channel of this.channels.splice(0)) channel.close();
  }

  /** Drops every connection, as a restart does, and sends RESET until it is acknowledged. */
  resets(): void {
    this.repeatReset?.cancel();
    this.isReset = false;
    this.repeatReset = this.sccp.placement.clock.schedule(T4, () => this.resets());
    this.sccp.forget();
    this.sends("reset", { hex: tlv(Ie.cause, BssCause.equipmentFailure).toString("hex") });
  }

  /** Finds a better cell for a handset that has a connection here. */
  handsOver(station: Station, ...cells: readonly Pick<Cell, "identity">[]): void {
    this.connectionOf(station).handOver(cells.map(({ identity }) => identity));
  }

  connectionOf(station: Station): BscConnection {
    const connection = [...this.connections].find((each) => each.station === station);
    if (!connection) throw new MismatchError(`${this.name} has no connection with this handset`);
    return connection;
  }

  /** Sends a BSSMAP message whose elements are given as `hex`, on a `connection` or else as unitdata. */
  override sends(type: string, fields: Fields = {}): void {
    this.transmit(type, fields);
  }

  /** Takes an SCCP message from the gateway. */
  receive(message: Buffer): void {
    this.reportingFaults(message, () => this.sccp.receive(Buffer.from(message)));
  }

  send(bssap: Buffer, connection?: Connection): void {
    this.observe(true, bssap);
    if (connection) connection.send(bssap);
    else this.sccp.sendUnitdata(bssap);
  }

  observe(sent: boolean, bssap: Buffer): void {
    this.observer?.(this, sent, signalOf(readBssap(bssap), sent));
  }

  /** Reads a BSSAP message from the gateway. It goes to the inbox unless `act` returns true. */
  read(bytes: Buffer, connection: BscConnection | undefined, act: (message: Bssap) => boolean): void {
    this.reportingFaults(bytes, () => {
      const message = readBssap(bytes);
      const isHeld = "type" in message && this.holds.has(message.type);
      const { observer } = this;
      this.observe(false, bytes);
      if (!isHeld && act(message)) return;
      const signal = { ...signalOf(message, false), hex: bytes.toString("hex") };
      // The observer has seen the message already.
      this.observer = undefined;
      this.deliver(Object.defineProperty(signal, "connection", { value: connection }));
      this.observer = observer;
    });
  }

  protected transmit(type: string, { hex = "", connection }: Fields): Signal {
    this.send(writeBssmap(type as BssmapName, octets(String(hex))), (connection as BscConnection | undefined)?.sccp);
    return { type };
  }

  private reportingFaults(bytes: Buffer, task: () => void): void {
    try {
      task();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.deliver({ type: "malformed", hex: bytes.toString("hex"), why: error.message });
    }
  }

  private add(sccp: Connection, cell?: Cell, station?: Station): BscConnection {
    const connection = new BscConnection(this, sccp, cell, station);
    sccp.user = connection;
    this.connections.add(connection);
    return connection;
  }

  private obey({ type, elements }: { readonly type: BssmapName; readonly elements: Elements }): boolean {
    if (type === "paging") this.page(elements);
    else if (type === "reset" || type === "reset-acknowledge") {
      this.repeatReset?.cancel();
      this.isReset = true;
      if (type === "reset") {
        elements.mandatory(Ie.cause);
        this.sccp.forget();
        this.sends("reset-acknowledge");
      }
    } else return false;
    return true;
  }

  /** The IMSI is mandatory even beside a TMSI, since it gives the paging group. */
  private page(elements: Elements): void {
    const [imsi, list] = [elements.mandatory(Ie.imsi), elements.mandatory(Ie.cellList)];
    const tmsi = elements.optional(Ie.tmsi);
    const identity = tmsi ? writeIdentity("tmsi", tmsi.toString("hex")) : imsi;
    const cells = Object.values(this.cells).filter((cell) => covers(list, cell.identity));
    for (const station of cells.flatMap(({ camped }) => [...camped])) station.paged(identity);
  }
}
