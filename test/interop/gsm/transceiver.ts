/**
 * A base station's transceiver on Abis over IP (RSL, TS 48.058), below a real BSC. It also plays the radio resource layer
 * of its handsets (TS 44.018), so that the lab's simulated handsets can camp on it. osmo-bts-omldummy does its management.
 */
import { connect } from "node:net";
import { udp } from "../../../adapters/transport/udp.js";
import { lv, octets, tlv, twoOctets } from "../../../gateway/lab/gsm/octets.js";
import { TrafficChannel } from "../../../gateway/lab/gsm/traffic-channel.js";

const RSL_PORT = 3003;
const Stream = { rsl: 0, ipa: 0xfe };
const Ipa = { ping: 0, pong: 1, identityRequest: 4, identityResponse: 5, identityAck: 6, unit: 8 };

/** Each is a discriminator and a message type (§9.1, §9.2). Those of 0x7e are ip.access's own, for RTP. */
const Rsl = {
  ...{ dataRequest: "0201", dataIndication: "0302", establishRequest: "0204", establishConfirm: "0205" },
  ...{ establishIndication: "0206", releaseRequest: "0207", releaseConfirm: "0208", releaseIndication: "0209" },
  ...{ activation: "0821", activationAck: "0822", connectionFailure: "0824", encryption: "0826" },
  ...{ handoverDetection: "0827", modeModify: "0829", modeModifyAck: "082a", rfRelease: "082e", rfReleaseAck: "0833" },
  ...{ bcchInformation: "0c11", channelRequired: "0c13", paging: "0c15", immediateAssign: "0c16" },
  ...{ crcx: "7e70", crcxAck: "7e71", mdcx: "7e73", mdcxAck: "7e74", dlcx: "7e77", dlcxAck: "7e78" },
};

/** §9.3. */
const Ie = {
  ...{ channel: 0x01, link: 0x02, encryption: 0x07, frameNumber: 0x08, layer3: 0x0b, identity: 0x0c, delay: 0x11 },
  ...{ reference: 0x13, cause: 0x1a, immediateAssign: 0x2b },
  ...{ remoteHost: 0xf0, remotePort: 0xf1, localPort: 0xf3, localHost: 0xf5, connection: 0xf8 },
};
/** The elements that have no length octet, by the length of their value. */
const FIXED = {
  1: [0x01, 0x02, 0x03, 0x04, 0x09, 0x0d, 0x0e, 0x14, 0x18, 0x1e, 0x28, 0xf2, 0xf4, 0xfc],
  2: [Ie.remotePort, Ie.connection],
  4: [Ie.remoteHost],
};

/** TS 44.018 §10.4. */
const Rr = {
  ...{ channelRelease: 0x0d, modeModify: 0x10, classmarkEnquiry: 0x13, classmarkChange: 0x16, modeModifyAck: 0x17 },
  ...{ assignmentComplete: 0x29, handoverCommand: 0x2b, handoverComplete: 0x2c, assignmentCommand: 0x2e },
  ...{ cipheringComplete: 0x32, cipheringCommand: 0x35, immediateAssignment: 0x3f, handoverFailure: 0x28 },
};
const [RR, SMS, RACH] = [6, 9, 0x88];
/** TS 44.018 §10.5.2.31: an abnormal release. */
const UNSPECIFIED = 1;

function elementsOf(message) {
  const elements = {};
  for (let at = 2; at < message.length; ) {
    const identifier = message[at++];
    const fixed = Object.keys(FIXED).find((length) => FIXED[length].includes(identifier));
    if (identifier === Ie.layer3) at++;
    const length = fixed ? Number(fixed) : message[at++];
    elements[identifier] = message.subarray(at, at + length);
    at += length;
  }
  return elements;
}

const layer3 = (message) => octets(Ie.layer3, twoOctets(message.length), message);

/** TS 44.018 table 9.1.8.1: why the handset wants a channel. */
function establishmentCause(first) {
  if ((first[0] & 0x0f) === RR) return 0x80;
  const type = first[1] & 0x3f;
  if (type === 0x08) return 0x00;
  return (type === 0x24 && { 1: 0xe0, 2: 0xa0 }[first[2] & 0x0f]) || 0x10;
}

/** One handset's dedicated channel, which follows it through assignments and handovers. */
class DedicatedChannel {
  hasSmsLink = false;

  constructor(transceiver, station) {
    Object.assign(this, { transceiver, station });
  }

  get hasSpeech() {
    return this.transceiver.speechOn(this.number)?.use !== undefined;
  }

  send(message) {
    if (this.number === undefined) return this.transceiver.access(this, message);
    const sapi = (message[0] & 0x0f) === SMS ? 3 : 0;
    if (sapi && !this.hasSmsLink) this.indicate(Rsl.establishIndication, Ie.link, sapi);
    this.hasSmsLink ||= sapi > 0;
    this.indicate(Rsl.dataIndication, Ie.link, sapi, layer3(message));
  }

  speak(frame) {
    this.transceiver.speechOn(this.number)?.speak(frame);
  }

  lose() {
    this.indicate(Rsl.connectionFailure, tlv(Ie.cause, 1));
    this.end();
  }

  indicate(type, ...elements) {
    this.transceiver.send(type, this.number, ...elements);
  }

  tune(transceiver, number) {
    if (this.transceiver.users.get(this.number) === this) this.transceiver.users.delete(this.number);
    Object.assign(this, { transceiver, number, hasSmsLink: false });
    if (number !== undefined) transceiver.users.set(number, this);
  }

  end() {
    this.tune(this.transceiver, undefined);
    this.station.released();
  }

  changeClassmark() {
    this.send(octets(RR, Rr.classmarkChange, lv(this.station.classmark2), tlv(0x20, this.station.classmark3)));
  }

  /** The base station ciphers with the key that the BSC gave it. With another than the SIM's, the radio link fails. */
  understands() {
    const { key, algorithm } = this.transceiver.ciphers.get(this.number) ?? {};
    const isRight = algorithm ? this.station.hasKey(key) : !this.station.cipher;
    if (!isRight) this.lose();
    return isRight;
  }

  receive(message) {
    if ((message[0] & 0x0f) !== RR) return this.station.receive(message);
    const { station } = this;
    switch (message[1]) {
      case Rr.classmarkEnquiry:
        return this.changeClassmark();
      case Rr.cipheringCommand:
        if (!this.understands()) return;
        this.send(octets(RR, Rr.cipheringComplete, message[2] & 0x10 ? tlv(0x17, station.imeisv) : false));
        return station.ciphered(message[2] & 1 ? ((message[2] >> 1) & 7) + 1 : 0);
      case Rr.modeModify:
        return this.send(octets(RR, Rr.modeModifyAck, message.subarray(2, 6)));
      case Rr.assignmentCommand:
        this.tune(this.transceiver, message[2]);
        return this.arrive(Rr.assignmentComplete);
      case Rr.handoverCommand:
        return this.handOver(this.transceiver.air.get(((message[2] & 0xc0) << 2) | message[3]), message[4]);
      case Rr.channelRelease:
        this.indicate(Rsl.releaseIndication, Ie.link, 0);
        this.tune(this.transceiver, undefined);
        return this.transceiver.afterRelease().then(() => station.released());
    }
  }

  /** TS 44.018 §3.4.4: a handset that cannot reach the new cell reports that on its old channel. */
  handOver(target, number) {
    if (target.outOfReach) return this.send(octets(RR, Rr.handoverFailure, UNSPECIFIED));
    this.tune(target, number);
    this.indicate(Rsl.handoverDetection, Ie.delay, 0);
    this.station.handedOver(target, this);
    this.arrive(Rr.handoverComplete);
  }

  arrive(completion) {
    if (!this.understands()) return;
    this.indicate(Rsl.establishIndication, Ie.link, 0);
    this.send(octets(RR, completion, 0));
  }
}

export class Transceiver {
  camped = new Set();
  /** By channel number: the handset on it, its ciphering, and its RTP port. */
  users = new Map();
  ciphers = new Map();
  ports = new Map();
  /** The accesses that await a channel, by their request reference. */
  accesses = new Map();
  frameNumber = 0;
  isOnAir = false;
  outOfReach = false;

  /**
   * `air` holds every transceiver that a handset can reach, by its ARFCN. `afterRelease` stands for the time that a real
   * handset takes to leave its channel, in which the BSC finishes with its connection.
   */
  constructor({ identity, host, unit, arfcn, afterRelease }, air) {
    Object.assign(this, { identity, host, unit, arfcn, air, afterRelease });
    air.set(arfcn, this);
  }

  async open() {
    for (let timeslot = 0; timeslot < 8; timeslot++) {
      const port = new TrafficChannel();
      await port.open(udp, { host: this.host, port: 0 });
      // §9.3.1: a full rate channel's number is 00001, and then its timeslot.
      this.ports.set(8 + timeslot, port);
    }
  }

  close() {
    this.socket?.destroy();
    for (const port of this.ports.values()) port.close();
  }

  /** Connects to the BSC. When that connection is lost, so is every handset's. */
  join() {
    let pending = octets();
    this.socket = connect(RSL_PORT, this.host).setNoDelay();
    this.socket.on("error", () => undefined);
    this.socket.on("data", (chunk) => {
      for (pending = octets(pending, chunk); pending.length >= 3 && pending.length >= 3 + pending.readUInt16BE(); ) {
        const [stream, message] = [pending[2], pending.subarray(3, 3 + pending.readUInt16BE())];
        pending = pending.subarray(3 + message.length);
        if (stream === Stream.ipa) this.manage(message);
        else this.receive(message);
      }
    });
    this.socket.on("close", () => {
      this.isOnAir = false;
      for (const user of [...this.users.values()]) user.end();
      for (const port of this.ports.values()) port.use = undefined;
    });
  }

  connect(station) {
    return new DedicatedChannel(this, station);
  }

  speechOn(number) {
    return this.ports.get(number);
  }

  access(user, first) {
    const frame = ++this.frameNumber;
    const reference = octets(establishmentCause(first) | (frame & 0x0f), (frame >> 4) << 3, 0);
    this.accesses.set(reference.toString("hex"), { user, first });
    this.send(Rsl.channelRequired, RACH, Ie.reference, reference, Ie.delay, 0);
  }

  send(type, channel, ...elements) {
    this.write(Stream.rsl, type, Ie.channel, channel, ...elements);
  }

  write(stream, ...parts) {
    const message = octets(...parts);
    this.socket.write(octets(twoOctets(message.length), stream, message));
  }

  manage([type]) {
    if (type === Ipa.ping) this.write(Stream.ipa, Ipa.pong);
    if (type !== Ipa.identityRequest) return;
    this.write(Stream.ipa, Ipa.identityResponse, 0, lv(Ipa.unit, Buffer.from(`${this.unit}/0/0\0`)));
    this.write(Stream.ipa, Ipa.identityAck);
  }

  receive(message) {
    const type = octets(message[0] & 0xfe, message[1]).toString("hex");
    if (type === Rsl.bcchInformation) this.isOnAir = true;
    const elements = elementsOf(message);
    const channel = elements[Ie.channel]?.[0];
    const user = this.users.get(channel);
    const [cipher, port] = [elements[Ie.encryption], this.ports.get(channel)];
    if (type === Rsl.activation) this.ciphers.delete(channel);
    if (cipher) this.ciphers.set(channel, { algorithm: cipher[0] - 1, key: cipher.subarray(1) });
    switch (type) {
      case Rsl.paging:
        for (const station of [...this.camped]) station.paged(elements[Ie.identity]);
        return;
      case Rsl.immediateAssign:
        return this.assignImmediately(elements[Ie.immediateAssign]);
      case Rsl.dataRequest:
      case Rsl.encryption:
        return user?.receive(elements[Ie.layer3]);
      case Rsl.activation:
        return this.send(Rsl.activationAck, channel, Ie.frameNumber, "0000");
      case Rsl.modeModify:
        return this.send(Rsl.modeModifyAck, channel);
      case Rsl.establishRequest:
        return this.send(Rsl.establishConfirm, channel, Ie.link, elements[Ie.link]);
      case Rsl.releaseRequest:
        return this.send(Rsl.releaseConfirm, channel, Ie.link, elements[Ie.link]);
      case Rsl.rfRelease:
        user?.end();
        if (port) port.use = undefined;
        return this.send(Rsl.rfReleaseAck, channel);
      case Rsl.crcx:
      case Rsl.mdcx:
        return this.connectSpeech(type === Rsl.crcx ? Rsl.crcxAck : Rsl.mdcxAck, channel, elements);
      case Rsl.dlcx:
        return this.send(Rsl.dlcxAck, channel, Ie.connection, twoOctets(channel));
    }
  }

  /** TS 44.018 §9.1.18. */
  assignImmediately(message) {
    const reference = message.toString("hex", 7, 10);
    const { user, first } = this.accesses.get(reference) ?? {};
    if (!user || message[2] !== Rr.immediateAssignment) return;
    this.accesses.delete(reference);
    user.tune(this, message[4]);
    user.indicate(Rsl.establishIndication, Ie.link, 0, layer3(first));
    if (user.station.earlyClassmark) user.changeClassmark();
  }

  connectSpeech(acknowledgement, channel, { [Ie.remoteHost]: host, [Ie.remotePort]: remotePort }) {
    const port = this.ports.get(channel);
    const hear = (frame) => this.users.get(channel)?.station.hear(frame);
    if (host) port.use = { remote: { host: host.join("."), port: remotePort.readUInt16BE() }, hear };
    const local = [Ie.localHost, ...this.host.split(".").map(Number), Ie.localPort, twoOctets(port.local.port)];
    this.send(acknowledgement, channel, Ie.connection, twoOctets(channel), ...local);
  }
}
