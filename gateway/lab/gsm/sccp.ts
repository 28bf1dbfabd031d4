/** A simulated BSC's end of SCCP: unitdata and connections of class 2, in the formats of Q.713 §4. */
import type { Cancellable, Clock } from "../../../adapters/contracts/runtime.js";
import { Elements, lv, nameIn, octets, type Part, tlv, valueAt } from "./octets.js";

const Type = { CR: 1, CC: 2, CREF: 3, RLSD: 4, RLC: 5, DT1: 6, UDT: 9, UDTS: 10, ERR: 15, IT: 16 } as const;
const Parameter = { end: 0, calling: 4, data: 15 } as const;
const CLASS_2 = 2;
const BSSAP = 254;
/** The most data in a CR, and in a DT1. */
const [CR_DATA, DT1_DATA] = [128, 255];
/** T(ias), at the low end of its range. */
const INACTIVITY_SEND = 300_000;

export interface ConnectionUser {
  data(bssap: Buffer): void;
  /** `how` is the SCCP message that ended the connection. */
  ended(how: string): void;
}

export interface SccpPlacement {
  readonly pointCode: number;
  readonly gateway: number;
  readonly pointCodeBits?: 14 | 24 | undefined;
  readonly clock: Clock;
  transfer(message: Buffer, sls: number): void;
}

export interface SccpUser {
  unitdata(bssap: Buffer): void;
  /** The MSC has opened a connection. */
  connected(connection: Connection): ConnectionUser;
}

function reference(value: number): Buffer {
  const bytes = Buffer.alloc(3);
  bytes.writeUIntLE(value, 0, 3);
  return bytes;
}

const pointedTo = (message: Buffer, pointer: number): Buffer => valueAt(message, pointer + message.readUInt8(pointer));

function optionalData(message: Buffer, pointer: number): Buffer | undefined {
  const offset = message.readUInt8(pointer);
  if (offset === 0) return undefined;
  const ends = (name: number): number | undefined => (name === Parameter.end ? 0 : undefined);
  const parameters = new Elements(message.subarray(pointer + offset), ends);
  parameters.mandatory(Parameter.end);
  return parameters.optional(Parameter.data);
}

export class Connection {
  user: ConnectionUser | undefined;
  /** The MSC's reference, once it has confirmed the connection. */
  remote: Buffer | undefined;
  private readonly waiting: Buffer[] = [];
  private segments: Buffer[] = [];
  private inactivity: Cancellable | undefined;

  constructor(
    private readonly sccp: Sccp,
    readonly local: number,
  ) {}

  send(bssap: Buffer): void {
    if (!this.remote) this.waiting.push(bssap);
    else
      for (let at = 0; at < bssap.length; at += DT1_DATA) {
        const more = at + DT1_DATA < bssap.length ? 1 : 0;
        this.write(Type.DT1, this.remote, more, 1, lv(bssap.subarray(at, at + DT1_DATA)));
      }
  }

  /** Sends RLSD, which on the A interface is normally the MSC's part. */
  release(): void {
    this.write(Type.RLSD, this.remote, reference(this.local), 0, 0);
  }

  write(...parts: readonly Part[]): void {
    const { clock, transfer } = this.sccp.placement;
    this.inactivity?.cancel();
    if (this.sccp.connections.has(this.local))
      this.inactivity = clock.schedule(INACTIVITY_SEND, () => {
        if (this.remote) this.write(Type.IT, this.remote, reference(this.local), CLASS_2, "0000 00");
      });
    transfer(octets(...parts), this.local & 0x0f);
  }

  receive(type: keyof typeof Type, message: Buffer): void {
    if (type === "CC") {
      this.remote = Buffer.from(message.subarray(4, 7));
      for (const bssap of this.waiting.splice(0)) this.send(bssap);
      const data = optionalData(message, 8);
      if (data) this.user?.data(data);
    } else if (type === "DT1") {
      this.segments.push(Buffer.from(pointedTo(message, 5)));
      if (!(message.readUInt8(4) & 1)) this.user?.data(Buffer.concat(this.segments.splice(0)));
    } else if (type !== "IT") {
      const data = type === "CREF" || type === "RLSD" ? optionalData(message, type === "CREF" ? 5 : 8) : undefined;
      if (data) this.user?.data(data);
      this.end(type);
    }
  }

  end(how: string): void {
    this.inactivity?.cancel();
    if (this.sccp.connections.delete(this.local)) this.user?.ended(how);
  }
}

export class Sccp {
  readonly connections = new Map<number, Connection>();
  private lastReference = 0;

  constructor(
    readonly placement: SccpPlacement,
    private readonly user: SccpUser,
  ) {}

  sendUnitdata(bssap: Buffer): void {
    const [called, calling] = this.addresses();
    const pointers = octets(3, 3 + called.length, 3 + called.length + calling.length);
    this.placement.transfer(octets(Type.UDT, 0, pointers, lv(called), lv(calling), lv(bssap)), 0);
  }

  /** A connection that is not yet requested. */
  create(): Connection {
    this.lastReference = (this.lastReference % 0xfffffe) + 1;
    const connection = new Connection(this, this.lastReference);
    this.connections.set(connection.local, connection);
    return connection;
  }

  /** A first message that is too long for the CR follows it in a DT1. */
  request(connection: Connection, bssap: Buffer): void {
    const [called, calling] = this.addresses();
    const fits = bssap.length <= CR_DATA;
    if (!fits) connection.send(bssap);
    const optional = octets(tlv(Parameter.calling, calling), fits && tlv(Parameter.data, bssap), Parameter.end);
    connection.write(Type.CR, reference(connection.local), CLASS_2, 2, 2 + called.length, lv(called), optional);
  }

  /** Throws if the message is malformed. */
  receive(message: Buffer): void {
    const type = nameIn(Type, message.readUInt8(0));
    if (!type) throw new RangeError("this type of SCCP message is not used on the A interface");
    if (type === "UDTS") return;
    if (type === "UDT") {
      // The address indicator says whether a point code comes before the subsystem. Subsystem 1 is SCCP management.
      const called = pointedTo(message, 2);
      const subsystem = called[called.readUInt8(0) & 1 ? 1 + this.pointCodeOctets : 1];
      if (subsystem === BSSAP) this.user.unitdata(pointedTo(message, 4));
    } else if (type === "CR") this.accept(message);
    else {
      const local = message.subarray(1, 4);
      if (type === "RLSD")
        this.placement.transfer(octets(Type.RLC, message.subarray(4, 7), local), local.readUInt8(0) & 15);
      this.connections.get(local.readUIntLE(0, 3))?.receive(type, message);
    }
  }

  /** Forgets every connection without a word, as after a reset. */
  forget(): void {
    for (const connection of [...this.connections.values()]) connection.end("reset");
  }

  private get pointCodeOctets(): number {
    return this.placement.pointCodeBits === 24 ? 3 : 2;
  }

  private accept(request: Buffer): void {
    const data = optionalData(request, 6);
    const connection = this.create();
    connection.remote = Buffer.from(request.subarray(1, 4));
    connection.user = this.user.connected(connection);
    connection.write(Type.CC, connection.remote, reference(connection.local), CLASS_2, 0);
    if (data) connection.user.data(data);
  }

  /** The MSC's address and ours: routed on the subsystem number, each with its point code. */
  private addresses(): [Buffer, Buffer] {
    const address = (code: number): Buffer => octets(0x43, reference(code).subarray(0, this.pointCodeOctets), BSSAP);
    return [address(this.placement.gateway), address(this.placement.pointCode)];
  }
}
