/**
 * A simulated GSM handset: mobility management by TS 24.008 §4, and one call. It answers challenges, identity requests
 * and clearing by itself, and puts in its inbox only what its user would notice. It has no timers.
 *
 * Its signals are the messages of call control, such as "setup" with `called`, "alerting" and "connect". A "setup" or an
 * "emergency-setup" first gets itself a connection. The inbox also takes "radio-lost", if the connection ends in
 * mid-procedure, and "malformed" or "out-of-order" for a fault of the network's.
 */
import { type Fields, MismatchError, Peer, type Signal } from "../peer.js";
import { CallControl } from "./call-control.js";
import { type CcName, CcType, layer3Name, PAGING_RESPONSE, Protocol, readLayer3, writeMm } from "./layer3.js";
import { areaOf, type IdentityName, lv, octets, readIdentity, writeIdentity, writePlace } from "./octets.js";
import type { Cell, RadioConnection, Station } from "./radio.js";
import { type Card, Sim } from "./sim.js";

/** §10.5.3.5 and §10.5.3.3. */
const UpdateType = { normal: 0, periodic: 1, attach: 2 } as const;
const Service = { call: 1, emergency: 2, sms: 4, ss: 8 } as const;
/** §10.5.1.3: a location area code that marks the area as deleted. */
const DELETED_AREA = 0xfffe;
/** §4.4.4.7 and §4.4.4.9: a refused update deletes the TMSI, unless the cause is one of these. */
const KEEPS_IDENTITY = [13, 15];
const IMSI_UNKNOWN_IN_VLR = 4;
const FRAMES_KEPT = 500;
const MESSAGES_KEPT = 200;
const RELEASE_TIMEOUT = 10_000;

export class GsmHandset extends Peer implements Station {
  readonly sim: Sim;
  /** The type allocation code and serial number, without a check digit. */
  imei = "49015420323751";
  earlyClassmark = true;
  /** §10.5.1.7: both GSM bands, and none of A5/4 to A5/7. */
  readonly classmark3 = octets("60 14");
  cell: Cell | undefined;
  connection: RadioConnection | undefined;
  /** The A5 algorithm of the connection, or of the last one. It is undefined if ciphering was not set. */
  cipher: number | undefined;
  /** The messages that go to the inbox and get no answer, by name. With "paging", the handset ignores pages. */
  readonly holds = new Set<string>();
  /** The names of the latest messages, each after ">" if the handset sent it and "<" if the network did. */
  readonly transcript: string[] = [];
  /** The latest speech frames. */
  readonly heard: Buffer[] = [];
  /** If it is set, it takes the place of the inbox. */
  onSignal: ((signal: Signal) => void) | undefined;
  readonly call = new CallControl({
    send: (message) => this.send(message),
    hasSpeech: () => this.connection?.hasSpeech ?? false,
    notice: (signal) => this.deliver(signal),
  });
  /** V(SD) of TS 24.007 §11.2.3.2.3. */
  private sendSequence = 0;
  private onServiceAccepted: (() => void) | undefined;
  private awaitsUpdate = false;
  private mustUpdate = false;
  /** What waits for the connection to be released, in order. */
  private readonly whenIdle: (() => void)[] = [];

  constructor(card: Card) {
    super(`handset ${card.imsi}`);
    this.sim = new Sim(card);
  }

  /** §10.5.1.6: release 99, power class 1, A5/1 and A5/3, and a classmark 3. Its first octet is classmark 1. */
  get classmark2(): Buffer {
    return octets(this.earlyClassmark ? 0x50 : 0x40, "18 82");
  }

  get imeisv(): Buffer {
    return writeIdentity("imeisv", `${this.imei}01`);
  }

  /** Switches the handset on in a cell, or moves it there. It updates its location, unless it only changes cell. */
  enters(cell: Cell): void {
    const wasOn = this.cell !== undefined;
    this.campOn(cell);
    if (this.sim.area !== areaOf(cell.identity)) this.updates("normal");
    else if (!wasOn) this.updates("attach");
  }

  /** Switches the handset on in a cell, and waits until it is registered and idle. */
  async registers(cell: Cell): Promise<void> {
    this.campOn(undefined);
    this.enters(cell);
    await this.awaits("location-updating-accept");
    await this.idle();
  }

  updates(type: keyof typeof UpdateType): void {
    this.onceIdle(() => {
      const { area, keySequence, identity } = this.sim;
      const [mcc, mnc] = (this.cell as Cell).identity.split("-");
      const stored = writePlace(area ?? `${mcc}-${mnc}-${DELETED_AREA}`);
      const kind = (keySequence << 4) | UpdateType[type];
      this.awaitsUpdate = true;
      this.open(writeMm("location-updating-request", kind, stored, this.classmark2[0], lv(identity)));
    });
  }

  /** Sends IMSI DETACH INDICATION, unless the battery has been pulled out. */
  switchesOff({ detach = true } = {}): void {
    if (!detach) this.connection?.lose();
    this.onceIdle(() => {
      if (detach) this.open(writeMm("imsi-detach-indication", this.classmark2[0], lv(this.sim.identity)));
      this.campOn(undefined);
    });
  }

  /** Asks for an MM connection. During a call, it asks on the call's own radio connection. */
  requests(service: keyof typeof Service, accepted = (): void => this.deliver({ type: "cm-service-accept" })): void {
    const ask = (): void => {
      const { keySequence, identity } = this.sim;
      const kind = (keySequence << 4) | Service[service];
      const request = writeMm("cm-service-request", kind, lv(this.classmark2), lv(identity));
      this.onServiceAccepted = accepted;
      if (this.connection) this.send(request);
      else this.open(request);
    };
    if (this.call.isUp && !this.call.isClearing) ask();
    else this.onceIdle(ask);
  }

  /** Sends a message given in hex, and opens a connection with it if there is none. It gets its sequence number. */
  sendsHex(hex: string): void {
    if (this.connection) this.send(octets(hex));
    else this.open(octets(hex));
  }

  hangsUp(cause?: number): void {
    if (!this.onServiceAccepted) this.call.hangUp(cause);
    else {
      this.onServiceAccepted = undefined;
      this.send(writeMm("cm-service-abort"));
    }
  }

  speaks(frame: Buffer): void {
    this.connection?.speak(frame);
  }

  /** Resolves when the network has released the radio connection. */
  idle(): Promise<void> {
    return new Promise((resolve, reject) => {
      const late = (): void => reject(new MismatchError(`${this.name} was not released: ${this.transcript.slice(-8)}`));
      const timer = setTimeout(late, RELEASE_TIMEOUT);
      this.onceIdle(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  paged(identity: Buffer): void {
    const { imsi, tmsi } = readIdentity(identity);
    const { sim } = this;
    if (this.connection || this.holds.has("paging") || (tmsi ? tmsi !== sim.tmsi : imsi !== sim.card.imsi)) return;
    // TS 44.018 §3.3.2.2: the response has the identity by which the handset was paged.
    this.open(octets(Protocol.rr, PAGING_RESPONSE, sim.keySequence, lv(this.classmark2), lv(identity)));
  }

  receive(message: Buffer): void {
    const signal = readLayer3(message);
    this.note(`< ${signal.type}`);
    if (this.holds.has(signal.type)) this.deliver(signal);
    else if (signal.type in CcType) this.call.receive(signal);
    else this.manage(signal);
  }

  hasKey(kc: Buffer): boolean {
    return this.sim.kc?.equals(kc) ?? false;
  }

  /** §4.5.1.1: the setting of the ciphering mode also accepts a service request. */
  ciphered(algorithm: number): void {
    this.cipher = algorithm;
    this.note("< ciphering-mode-command");
    this.serviceAccepted();
  }

  handedOver(cell: Cell, connection: RadioConnection): void {
    this.connection = connection;
    this.campOn(cell);
    this.mustUpdate = this.sim.area !== areaOf(cell.identity);
  }

  hear(frame: Buffer): void {
    if (this.heard.push(frame) > FRAMES_KEPT) this.heard.shift();
  }

  released(): void {
    const interrupted = this.awaitsUpdate || this.onServiceAccepted || (this.call.isUp && !this.call.isClearing);
    [this.connection, this.onServiceAccepted, this.awaitsUpdate] = [undefined, undefined, false];
    this.call.abandon();
    if (interrupted) this.deliver({ type: "radio-lost" });
    if (this.mustUpdate && this.cell) this.updates("normal");
    while (!this.connection && this.whenIdle.length > 0) this.whenIdle.shift()?.();
  }

  protected transmit(type: string, fields: Fields): Signal {
    if (!(type in CcType)) throw new MismatchError(`${type} is not a message of call control`);
    const send = (): void => this.call.send(type as CcName, fields);
    if (type === "setup" || type === "emergency-setup") this.requests(type === "setup" ? "call" : "emergency", send);
    else send();
    return { type, ...fields };
  }

  protected override deliver(signal: Signal): void {
    if (this.onSignal) this.onSignal(signal);
    else super.deliver(signal);
  }

  private manage(signal: Signal): void {
    const { sim } = this;
    const { type, cause, autn } = signal;
    if (type === "authentication-request")
      this.send(sim.answer(Number(signal.keySequence), octets(`${signal.rand}`), autn ? octets(`${autn}`) : undefined));
    else if (type === "identity-request") this.identify(signal.identity as IdentityName);
    else if (type === "tmsi-reallocation-command") this.store(signal);
    else if (type === "cm-service-accept" && this.onServiceAccepted) this.serviceAccepted();
    else if (type !== "mm-information") {
      if (type === "location-updating-accept") this.store(signal);
      if (type === "cm-service-reject" && cause === IMSI_UNKNOWN_IN_VLR) this.mustUpdate = true;
      const refused = type === "location-updating-reject" && !KEEPS_IDENTITY.includes(Number(cause));
      if (refused || type === "authentication-reject" || (type === "cm-service-reject" && this.mustUpdate))
        sim.forget();
      if (/^location|reject$|^abort$/.test(type)) [this.awaitsUpdate, this.onServiceAccepted] = [false, undefined];
      if (type === "abort") this.call.abandon();
      this.deliver(signal);
    }
  }

  /** §4.4.4.6 and §4.3.1.2: a new TMSI is confirmed, an IMSI deletes the old TMSI, and neither leaves it as it is. */
  private store({ area, tmsi, imsi }: Signal): void {
    this.sim.area = String(area);
    if (tmsi || imsi) this.sim.tmsi = tmsi as string | undefined;
    if (tmsi) this.send(writeMm("tmsi-reallocation-complete"));
  }

  private identify(type: IdentityName): void {
    const { imei, sim } = this;
    // TS 23.003 §6.2.1: a handset sends 0 in place of the IMEI's check digit.
    const value = { imsi: sim.card.imsi, imei: `${imei}0`, imeisv: `${imei}01`, tmsi: sim.tmsi }[type];
    this.send(writeMm("identity-response", lv(value ? writeIdentity(type, value) : "f0")));
  }

  private serviceAccepted(): void {
    const accepted = this.onServiceAccepted;
    this.onServiceAccepted = undefined;
    accepted?.();
  }

  private campOn(cell: Cell | undefined): void {
    this.cell?.camped.delete(this);
    this.cell = cell;
    cell?.camped.add(this);
  }

  private onceIdle(task: () => void): void {
    if (this.connection) this.whenIdle.push(task);
    else task();
  }

  private open(first: Buffer): void {
    if (!this.cell) throw new MismatchError(`${this.name} is switched off`);
    [this.sendSequence, this.cipher, this.mustUpdate] = [0, undefined, false];
    this.connection = this.cell.connect(this);
    this.send(first);
  }

  private send(message: Buffer): void {
    const protocol = message.readUInt8(0) & 0x0f;
    if (message.length > 1) {
      this.note(`> ${layer3Name(message)}`);
      if (protocol !== Protocol.rr && protocol !== Protocol.sms)
        message[1] = message.readUInt8(1) | ((this.sendSequence++ % 4) << 6);
    }
    this.connection?.send(message);
  }

  private note(line: string): void {
    if (this.transcript.push(line) > MESSAGES_KEPT) this.transcript.shift();
  }
}
