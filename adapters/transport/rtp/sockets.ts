/** The UDP sockets of the media thread. They come from the addon that sockets.c builds, or else from Node. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { getSystemErrorName } from "node:util";
import { packageFile } from "../../common/runtime/package.js";
import type { DatagramSocket, Datagrams } from "../../contracts/media.js";
import type { Endpoint } from "../../contracts/transport.js";
import { udp } from "../udp.js";

const ADDON = packageFile("dist", "rtp.node");
const LONGEST_DATAGRAM = 65_535;

/** What the addon's `start` gives. A negative result is an errno. */
interface Native {
  readonly incoming: ArrayBuffer;
  readonly outgoing: ArrayBuffer;
  bind(host: string, port: number): number;
  direct(fd: number, host: string, port: number): number;
  sender(fd: number): [host: string, port: number];
  send(count: number): void;
  close(fd: number): number;
}

/** A batch starts with a row of 32-bit words for each datagram, and their octets follow. */
const BATCH = 64;
const Word = { fd: 0, offset: 1, length: 2, newSender: 3 } as const;
const ROW = 4;
const rowsOf = (batch: ArrayBuffer): Int32Array => new Int32Array(batch, 0, BATCH * ROW);
const octetsOf = (batch: ArrayBuffer): Buffer => Buffer.from(batch, 4 * BATCH * ROW);

type Receiver = Parameters<Datagrams["bind"]>[1];

class RtpSocket implements DatagramSocket {
  /** The last sender and the last destination, which the addon has too. */
  senderHost = "";
  senderPort = 0;
  destination: Endpoint | undefined;

  constructor(
    private readonly sockets: RtpSockets,
    readonly fd: number,
    readonly received: Receiver,
  ) {}

  send(bytes: Buffer, to: Endpoint): void {
    this.sockets.send(this, bytes, to);
  }

  close(): void {
    this.sockets.close(this);
  }
}

class RtpSockets implements Datagrams {
  private readonly native: Native;
  /** By descriptor. */
  private readonly open: (RtpSocket | undefined)[] = [];
  private readonly incomingRows: Int32Array;
  private readonly incomingOctets: Buffer;
  /** The view that each place of the incoming batch had last. */
  private readonly views: Buffer[] = [];
  private readonly outgoingRows: Int32Array;
  private readonly outgoingOctets: Buffer;
  private queued = 0;
  private queuedOctets = 0;
  /** What is sent while a batch is being read leaves at the batch's end. */
  private reading = false;

  constructor() {
    const native: Native | number = createRequire(import.meta.url)(ADDON).start((count: number) => this.read(count));
    if (typeof native === "number") throw new Error(`epoll ${getSystemErrorName(native)}`);
    this.native = native;
    this.incomingRows = rowsOf(native.incoming);
    this.incomingOctets = octetsOf(native.incoming);
    this.outgoingRows = rowsOf(native.outgoing);
    this.outgoingOctets = octetsOf(native.outgoing);
  }

  async bind({ host, port }: Endpoint, received: Receiver): Promise<DatagramSocket> {
    const fd = this.native.bind(host, port);
    if (fd < 0) throw new Error(`bind ${getSystemErrorName(fd)} ${host}${port === 0 ? "" : `:${port}`}`);
    const socket = new RtpSocket(this, fd, received);
    this.open[fd] = socket;
    return socket;
  }

  /** A packet that cannot be sent is one more lost packet. */
  send(socket: RtpSocket, bytes: Buffer, to: Endpoint): void {
    if (this.open[socket.fd] !== socket || bytes.length > LONGEST_DATAGRAM) return;
    if (to !== socket.destination) {
      this.flush();
      this.native.direct(socket.fd, to.host, to.port);
      socket.destination = to;
    }
    if (this.queued === BATCH || this.queuedOctets + bytes.length > this.outgoingOctets.length) this.flush();
    const { outgoingRows: rows, queuedOctets: offset } = this;
    this.outgoingOctets.set(bytes, offset);
    const row = ROW * this.queued++;
    this.queuedOctets += bytes.length;
    rows[row + Word.fd] = socket.fd;
    rows[row + Word.offset] = offset;
    rows[row + Word.length] = bytes.length;
    if (!this.reading) this.flush();
  }

  close(socket: RtpSocket): void {
    if (this.open[socket.fd] !== socket) return;
    this.flush();
    this.open[socket.fd] = undefined;
    this.native.close(socket.fd);
  }

  private flush(): void {
    if (this.queued > 0) this.native.send(this.queued);
    this.queued = 0;
    this.queuedOctets = 0;
  }

  private read(count: number): void {
    const rows = this.incomingRows;
    this.reading = true;
    try {
      for (let index = 0; index < count; index++) {
        const socket = this.open[rows[ROW * index + Word.fd] as number];
        if (!socket) continue;
        if (rows[ROW * index + Word.newSender]) [socket.senderHost, socket.senderPort] = this.native.sender(socket.fd);
        socket.received(this.viewOf(index), socket.senderHost, socket.senderPort);
      }
    } finally {
      this.reading = false;
      this.flush();
    }
  }

  private viewOf(index: number): Buffer {
    const { incomingRows: rows, incomingOctets: octets, views } = this;
    const offset = rows[ROW * index + Word.offset] as number;
    const length = rows[ROW * index + Word.length] as number;
    const last = views[index];
    if (last?.length === length && last.byteOffset === octets.byteOffset + offset) return last;
    views[index] = octets.subarray(offset, offset + length);
    return views[index];
  }
}

/** The addon is optional, since it needs Linux and a C compiler. Node's sockets do the same at more cost. */
export const rtpSockets = (): Datagrams => (existsSync(ADDON) ? new RtpSockets() : udp);
