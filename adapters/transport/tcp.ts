/** The TCP transport of links. The messages sent in one turn of the event loop go in one write, if they fit one buffer. */
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { putOctets } from "../common/codec/octets.js";
import { formatEndpoint } from "../common/settings/values.js";
import type {
  Accept,
  Connection,
  ConnectOptions,
  Endpoint,
  Receiver,
  Transport,
  WriteBuffer,
} from "../contracts/transport.js";
import { Backlog } from "./backlog.js";

const CONNECT_TIMEOUT = 5000;
const CLOSE_TIMEOUT = 1000;
const KEEP_ALIVE_AFTER = 30_000;
/** Each write buffer of a connection is twice as large as its last, within these sizes. */
const SMALLEST_BUFFER = 1024;
const LARGEST_BUFFER = 32_768;

class TcpConnection implements Connection, WriteBuffer {
  readonly peer: Endpoint;
  readonly local: Endpoint;
  readonly output = this;
  /** The socket may hold on to what it is given, so no part of this is filled twice. */
  bytes = Buffer.alloc(0);
  private receiver: Receiver | undefined;
  /** The octets from `written` up to `filled` have yet to go to the socket. */
  private written = 0;
  private filled = 0;
  private flushDue = false;

  constructor(
    private readonly socket: Socket,
    accept: Accept,
  ) {
    this.peer = { host: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 };
    this.local = { host: socket.localAddress ?? "", port: socket.localPort ?? 0 };
    let reason = "closed by the peer";
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_AFTER);
    socket.on("data", (bytes: Buffer) => this.receiver?.received(bytes));
    socket.on("error", (error) => {
      reason = error.message;
    });
    socket.on("close", () => this.receiver?.closed(reason));
    this.receiver = accept(this);
    if (!this.receiver) socket.destroy();
  }

  send(bytes: Buffer): void {
    const at = this.reserve(bytes.length);
    putOctets(this.bytes, at, bytes);
  }

  reserve(octets: number): number {
    if (this.filled + octets > this.bytes.length) this.renewBuffer(octets);
    if (!this.flushDue) setImmediate(this.endOfTurn);
    this.flushDue = true;
    this.filled += octets;
    return this.filled - octets;
  }

  close(): void {
    this.receiver = undefined;
    this.write();
    this.socket.end();
    setTimeout(() => this.socket.destroy(), CLOSE_TIMEOUT).unref();
  }

  private renewBuffer(needed: number): void {
    this.write();
    const size = Math.min(Math.max(SMALLEST_BUFFER, 2 * this.bytes.length), LARGEST_BUFFER);
    this.bytes = Buffer.allocUnsafeSlow(Math.max(needed, size));
    this.written = 0;
    this.filled = 0;
  }

  private write(): void {
    const { socket, written, filled } = this;
    this.written = filled;
    if (written < filled && socket.writable) socket.write(this.bytes.subarray(written, filled));
  }

  private readonly endOfTurn = (): void => {
    const { socket } = this;
    this.flushDue = false;
    this.write();
    if (socket.writableLength > Backlog.fatal) socket.destroy(new Error("the peer has stopped reading"));
    else if (socket.writableLength > Backlog.congested) this.receiver?.congested?.();
  };
}

/** How TCP and TLS differ. */
export interface Sockets {
  server(connected: (socket: Socket) => void): Server;
  connect(to: Endpoint & { timeout: number; localAddress: string | undefined }, options?: ConnectOptions): Socket;
  /** The event that says that a connection is ready. */
  readonly ready: string;
}

export const streamTransport = (sockets: Sockets): Transport => ({
  async listen(endpoints, accept, ipv6Only = false) {
    const servers: Server[] = [];
    const close = (): void => {
      for (const server of servers) server.close();
    };
    try {
      for (const { host, port } of endpoints) {
        const server = sockets.server((socket) => new TcpConnection(socket, accept));
        await once(server.listen({ port, host, ipv6Only }), "listening");
        // A failed accept, as when file descriptors run out, leaves the listener working.
        servers.push(server.on("error", () => undefined));
      }
    } catch (error) {
      close();
      throw error;
    }
    const bound = servers.map((server) => server.address() as AddressInfo);
    return { endpoints: bound.map(({ address, port }) => ({ host: address, port })), close };
  },

  connect(endpoints, accept, failed, options) {
    let pending: Socket | undefined;
    const reasons: string[] = [];
    const tryNext = (): void => {
      const endpoint = endpoints[reasons.length];
      if (!endpoint) {
        failed(reasons.join("; "));
        return;
      }
      const socket = sockets.connect({ ...endpoint, timeout: CONNECT_TIMEOUT, localAddress: options?.from }, options);
      const refused = (error: NodeJS.ErrnoException): void => {
        reasons.push(`${formatEndpoint(endpoint)}: ${error.code ?? error.message}`);
        if (pending === socket) tryNext();
      };
      pending = socket;
      socket.once("timeout", () => socket.destroy(new Error("timed out")));
      socket.once("error", refused).once(sockets.ready, () => {
        pending = undefined;
        new TcpConnection(socket.setTimeout(0).off("error", refused), accept);
      });
    };
    tryNext();
    return {
      cancel(): void {
        pending?.destroy();
        pending = undefined;
      },
    };
  },
});

export const tcp = streamTransport({ server: createServer, connect: (to) => connect(to), ready: "connect" });
