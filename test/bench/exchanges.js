/** The exchanges behind one M3UA link. They work on the octets in place, so that the load costs far less than the gateway. */
import { once } from "node:events";
import { connect } from "node:net";
import { encodeData, encodeM3ua } from "../../dist/adapters/ss7/m3ua/codec.js";

export const GATEWAY = 100;
export const [TUP, ISUP] = [4, 5];
/** Places in a DATA message that has only its protocol data. */
const At = { opc: 12, si: 20, sls: 23, data: 24 };
const Kind = { data: 0x0101, upAck: 0x0304, activeAck: 0x0403, beat: 0x0303 };

export const template = (data, si = ISUP) => encodeData({ opc: 0, dpc: GATEWAY, si, ni: 0, sls: 0, data });

/** `heard` gets the point code, the circuit, and ISUP's message type or TUP's heading. */
export async function exchangesAt({ host, port }, heard) {
  const socket = connect(port, host).setNoDelay(true);
  let [out, length, rest] = [Buffer.allocUnsafe(65_536), 0, undefined];
  const flush = () => {
    if (length > 0) socket.write(Buffer.from(out.subarray(0, length)));
    length = 0;
  };
  socket.on("error", () => undefined);
  socket.on("data", (chunk) => {
    const bytes = rest ? Buffer.concat([rest, chunk]) : chunk;
    let at = 0;
    for (
      ;
      at + 8 <= bytes.length && at + bytes.readUInt32BE(at + 4) <= bytes.length;
      at += bytes.readUInt32BE(at + 4)
    ) {
      const kind = bytes.readUInt16BE(at + 2);
      const data = at + At.data;
      if (kind === Kind.upAck) socket.write(encodeM3ua("ASPAC"));
      else if (kind === Kind.activeAck) socket.emit("active");
      else if (kind === Kind.beat) socket.write(encodeM3ua("BEAT_ACK"));
      else if (kind !== Kind.data) continue;
      else if (bytes[at + At.si] === ISUP)
        heard(bytes.readUInt32BE(at + 16), bytes.readUInt16LE(data), bytes[data + 2]);
      else heard(bytes.readUInt32BE(at + 16), (bytes[data] << 4) | bytes[at + At.sls], bytes[data + 1]);
    }
    rest = at < bytes.length ? bytes.subarray(at) : undefined;
    flush();
  });
  socket.write(encodeM3ua("ASPUP"));
  await once(socket, "active");
  return {
    flush,
    close: () => socket.destroy(),
    send(message, pointCode, cic) {
      if (length + message.length > out.length) flush();
      out.set(message, length);
      out.writeUInt32BE(pointCode, length + At.opc);
      out[length + At.sls] = cic & 15;
      if (message[At.si] === ISUP) out.writeUInt16LE(cic, length + At.data);
      else out[length + At.data] = cic >> 4;
      length += message.length;
    },
  };
}
