/** Keeps the HTTP server's connections within their limit, by closing an old one to make room for a new one. */
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";

const MAX_CONNECTIONS = 512;

interface Connection {
  readonly socket: Socket;
  /** The requests that await their reply. */
  requests: number;
  upgraded: boolean;
}

/** With TLS a request has another socket object than its connection, but the same addresses. */
const keyOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

export class Connections {
  /** In the order of their last request, or of their arrival if they have made none. */
  private readonly open = new Map<string, Connection>();

  constructor(private readonly displaced: (peer: string | undefined) => void) {}

  add(socket: Socket): void {
    if (this.open.size >= MAX_CONNECTIONS) this.makeRoom();
    const key = keyOf(socket);
    this.open.get(key)?.socket.destroy();
    this.open.set(key, { socket, requests: 0, upgraded: false });
    socket.once("close", () => this.open.get(key)?.socket === socket && this.open.delete(key));
  }

  serving({ socket }: IncomingMessage, response: ServerResponse): void {
    const key = keyOf(socket);
    const connection = this.open.get(key);
    if (!connection) return;
    this.open.delete(key);
    this.open.set(key, connection);
    connection.requests++;
    response.once("close", () => connection.requests--);
  }

  /** A WebSocket is never closed to make room. WebSockets have a lower limit of their own. */
  upgraded({ socket }: IncomingMessage): void {
    const connection = this.open.get(keyOf(socket));
    if (connection) connection.upgraded = true;
  }

  closeAll(): void {
    for (const { socket } of this.open.values()) socket.destroy();
  }

  /** Closes the connection that has been idle longest, or else the one whose request is oldest. */
  private makeRoom(): void {
    const plain = [...this.open].filter(([, { upgraded }]) => !upgraded);
    const chosen = plain.find(([, { requests }]) => requests === 0) ?? plain[0];
    if (!chosen) return;
    const [key, { socket }] = chosen;
    this.displaced(socket.remoteAddress);
    this.open.delete(key);
    socket.destroy();
  }
}
