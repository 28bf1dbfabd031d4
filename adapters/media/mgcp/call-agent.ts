/** The call agent: its sockets, and the media gateways that share them. */
import { formatEndpoint } from "../../common/settings/values.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { DatagramPort, DatagramTransport, Endpoint } from "../../contracts/transport.js";
import { MediaGateway } from "./gateway.js";
import { refuseStranger } from "./reception.js";
import type { MediaGatewaySettings } from "./settings.js";

type Gateways = Readonly<Record<string, MediaGatewaySettings>>;

interface Socket {
  readonly address: Endpoint;
  port: DatagramPort | undefined;
  gateways: MediaGateway[];
}

export class CallAgent {
  readonly all = new Map<string, MediaGateway>();
  /** By the address as it is configured. */
  private readonly sockets = new Map<string, Socket>();
  private configured: Gateways = {};
  private phase: "waiting" | "started" | "stopped" = "waiting";

  constructor(
    private readonly runtime: Runtime,
    private readonly udp: DatagramTransport,
  ) {}

  /** Binds the addresses that `gateways` need, for `configure` to take up or `cancelReservations` to give back. */
  async reserve(gateways: Gateways): Promise<void> {
    const wanted = new Set(Object.values(gateways).map(({ listen }) => formatEndpoint(listen)));
    for (const [name, { listen }] of Object.entries(gateways)) {
      // A port cannot be bound twice, so one that moves to another of our addresses is given up first.
      for (const [key, old] of this.sockets) if (!wanted.has(key) && old.address.port === listen.port) close(old);
      const key = formatEndpoint(listen);
      const socket = this.sockets.get(key) ?? { address: listen, port: undefined, gateways: [] };
      this.sockets.set(key, socket);
      await this.bind(socket).catch(({ message }: Error) => {
        throw new Error(`media gateway "${name}" cannot listen on ${key}: ${message}`);
      });
    }
  }

  /** Returns a sentence for each address that cannot be had back, because another program has taken it. */
  async cancelReservations(): Promise<string[]> {
    const losses: string[] = [];
    this.closeUnused();
    for (const [key, socket] of this.sockets) {
      if (socket.gateways.length > 0)
        await this.bind(socket).catch(({ message }: Error) => {
          losses.push(`the call agent has lost its address ${key} (${message}); reload when it is free`);
        });
    }
    if (this.phase === "started") this.runtime.executor.run(() => this.configure(this.configured));
    return losses;
  }

  /** Adds and changes gateways. It binds nothing, so on a standby they have no socket. */
  configure(gateways: Gateways): void {
    this.configured = gateways;
    for (const [name, gateway] of this.all) {
      if (Object.hasOwn(gateways, name)) continue;
      gateway.discard();
      this.all.delete(name);
    }
    for (const socket of this.sockets.values()) socket.gateways = [];
    for (const [name, settings] of Object.entries(gateways)) {
      const gateway = this.all.get(name) ?? new MediaGateway(this.runtime, name, settings);
      const socket = this.sockets.get(formatEndpoint(settings.listen));
      this.all.set(name, gateway);
      socket?.gateways.push(gateway);
      gateway.configure(settings, socket?.port);
      if (this.phase === "started") gateway.start();
    }
    this.closeUnused();
  }

  /** The addresses must have been reserved. */
  start(): void {
    this.phase = "started";
    this.configure(this.configured);
  }

  stop(): void {
    this.phase = "stopped";
    for (const gateway of this.all.values()) gateway.stop();
    for (const socket of this.sockets.values()) close(socket);
    this.sockets.clear();
  }

  private async bind(socket: Socket): Promise<void> {
    if (socket.port) return;
    socket.port = await this.udp.bind(socket.address, (bytes, host, port) => this.received(socket, bytes, host, port));
    if (this.phase === "stopped") close(socket);
  }

  private closeUnused(): void {
    for (const [key, socket] of this.sockets) {
      if (socket.gateways.length > 0) continue;
      close(socket);
      this.sockets.delete(key);
    }
  }

  private received({ gateways }: Socket, bytes: Buffer, host: string, port: number): void {
    const gateway = gatewayAt(gateways, host, port);
    if (gateway) gateway.received(bytes, port);
    else if (this.phase === "started") refuseStranger(this.runtime.monitor, gateways, { host, port });
  }
}

/** A datagram belongs to the gateway at its source, or else to the only gateway on that host. */
function gatewayAt(gateways: readonly MediaGateway[], host: string, port: number): MediaGateway | undefined {
  for (const gateway of gateways) {
    const { connect } = gateway.settings;
    if (connect.port === port && connect.host === host) return gateway;
  }
  const onHost = gateways.filter(({ settings }) => settings.connect.host === host);
  return onHost.length === 1 ? onHost[0] : undefined;
}

function close(socket: Socket): void {
  socket.port?.close();
  socket.port = undefined;
}
