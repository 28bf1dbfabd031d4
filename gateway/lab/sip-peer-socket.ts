/** The sockets of a simulated SIP peer: a UDP port, or a listener and a connection to the gateway. */
import type { Connection, Endpoint, IpTransports, Receiver, Transport } from "../../adapters/contracts/transport.js";
import { firstMessageLength } from "./sip-text.js";

/** A peer that speaks TLS takes its TLS transport as `tcp`. */
export type SipTransports = Pick<IpTransports, "udp" | "tcp">;

/** Sends a response by the way that its request came. */
export type Reply = (text: string) => void;

interface Ends {
  readonly local: Endpoint;
  readonly gateway: Endpoint;
  readonly transport?: string;
}

const octets = (text: string): Buffer => Buffer.from(text, "latin1");

export class SipPeerSocket {
  /** The address as bound. */
  local: Endpoint;
  private readonly opened = new Set<{ close(): void }>();
  private sendDatagram: Reply | undefined;
  private tcp: Transport | undefined;
  private connection: Connection | undefined;
  private waiting: string[] = [];

  constructor(
    private readonly ends: Ends,
    private readonly received: (text: string, reply: Reply) => void,
  ) {
    this.local = ends.local;
  }

  async open({ udp, tcp }: SipTransports): Promise<void> {
    if ((this.ends.transport ?? "udp") === "udp") {
      const socket = await udp.bind(this.local, (bytes, host, port) =>
        this.received(bytes.toString("latin1"), (text) => socket.send(octets(text), { host, port })),
      );
      this.sendDatagram = (text): void => socket.send(octets(text), this.ends.gateway);
      this.local = socket.local;
      this.opened.add(socket);
    } else {
      const listener = await tcp.listen([this.local], (connection) => this.serve(connection));
      this.tcp = tcp;
      this.local = listener.endpoints[0] ?? this.local;
      this.opened.add(listener);
    }
  }

  /** Sends any text to the gateway. What a failed connection could not carry is lost. */
  send(text: string): void {
    if (this.sendDatagram) this.sendDatagram(text);
    else if (this.connection) this.connection.send(octets(text));
    else if (this.waiting.push(text) === 1) this.connect();
  }

  close(): void {
    for (const each of this.opened) each.close();
    this.opened.clear();
    this.connection = undefined;
    this.sendDatagram = undefined;
    this.tcp = undefined;
  }

  private connect(): void {
    const connected = (connection: Connection): Receiver => {
      this.connection = connection;
      for (const text of this.waiting.splice(0)) connection.send(octets(text));
      return this.serve(connection);
    };
    const failed = (): void => {
      this.waiting = [];
    };
    if (this.tcp) this.tcp.connect([this.ends.gateway], connected, failed, { from: this.local.host });
    else failed();
  }

  private serve(connection: Connection): Receiver {
    let stream = "";
    this.opened.add(connection);
    return {
      received: (bytes): void => {
        stream = (stream + bytes.toString("latin1")).replace(/^(\r\n)+/, "");
        for (let length = firstMessageLength(stream); length; length = firstMessageLength(stream)) {
          const text = stream.slice(0, length);
          stream = stream.slice(length);
          this.received(text, (response) => connection.send(octets(response)));
        }
      },
      closed: (): void => {
        this.opened.delete(connection);
        if (this.connection === connection) this.connection = undefined;
      },
    };
  }
}
