/** One handset's connection through a simulated BSC: the dedicated procedures of TS 48.008 §3.1. */
import type { SimulatedBsc } from "./bsc.js";
import {
  BssCause,
  type BssmapName,
  covers,
  FULL_RATE,
  Ie,
  readRtpAddress,
  writeBssmap,
  writeCells,
  writeDtap,
  writeRtpAddress,
} from "./bssmap.js";
import { Protocol } from "./layer3.js";
import { type Elements, octets, type Part, tlv, twoOctets } from "./octets.js";
import type { Cell, RadioConnection, Station } from "./radio.js";
import type { Connection, ConnectionUser } from "./sccp.js";
import type { TrafficChannel } from "./traffic-channel.js";

/** §3.2.2.33, §3.2.2.49 and §3.2.2.51: speech on one full rate channel, in version 1. */
const [CHOSEN_CHANNEL, CURRENT_CHANNEL, FULL_RATE_1] = [0x98, 0x18, 0x01];
/** §3.2.2.18: the bit of the priority that allows queuing. */
const QUEUING_ALLOWED = 0x02;
/** TS 44.018 §9.1.10: CIPHERING MODE COMPLETE, up to the identifier of its mobile identity. */
const CIPHERING_COMPLETE = "06 32";
const MOBILE_IDENTITY = 0x17;

/** The connections that await a handset from another BSC, by their radio handover command. All BSCs share the air. */
const awaitingHandset = new Map<string, BscConnection>();
let handoverCount = 0;

export class BscConnection implements RadioConnection, ConnectionUser {
  channel: TrafficChannel | undefined;
  /** Continues an assignment that is queued. */
  onFreeChannel: (() => void) | undefined;
  private algorithm = 0;
  private key: Buffer | undefined;
  private handoverCommand = "";

  /** A connection that the MSC has opened for a handover has neither cell nor handset yet. */
  constructor(
    private readonly bsc: SimulatedBsc,
    readonly sccp: Connection,
    public cell?: Cell,
    public station?: Station,
    private established = station === undefined,
  ) {}

  get hasSpeech(): boolean {
    return this.channel !== undefined;
  }

  send(message: Buffer): void {
    const { station, cell } = this;
    if (!station || !cell) return;
    if (this.established) {
      this.bsc.send(writeDtap(message, (message.readUInt8(0) & 0x0f) === Protocol.sms ? 3 : 0), this.sccp);
      return;
    }
    this.established = true;
    const elements = [tlv(Ie.cell, writeCells(cell.identity)), tlv(Ie.layer3, message), tlv(Ie.codecList, FULL_RATE)];
    // The classmarks wait in the connection until the MSC confirms it, and so follow the first message.
    const first = writeBssmap("complete-layer-3", ...elements);
    this.bsc.observe(true, first);
    if (station.earlyClassmark) this.updateClassmark();
    this.bsc.sccp.request(this.sccp, first);
  }

  speak(frame: Buffer): void {
    this.channel?.speak(frame);
  }

  lose(): void {
    this.releaseHandset();
    this.sends("clear-request", tlv(Ie.cause, BssCause.radioInterfaceFailure));
  }

  sends(type: BssmapName, ...elements: readonly Part[]): void {
    this.bsc.send(writeBssmap(type, ...elements), this.sccp);
  }

  /** Moves the handset by itself if the first cell is its own. Otherwise it asks the MSC, with the cells in order. */
  handOver(identities: readonly string[]): void {
    const cause = tlv(Ie.cause, BssCause.betterCell);
    const own = Object.values(this.bsc.cells).find(({ identity }) => identity === identities[0]);
    const speech = this.channel && octets(Ie.speechVersion, FULL_RATE_1);
    if (own) {
      this.cell = own;
      this.station?.handedOver(own, this);
      const channel = this.channel && octets(Ie.chosenChannel, CHOSEN_CHANNEL);
      this.sends("handover-performed", cause, tlv(Ie.cell, writeCells(own.identity)), channel, speech);
      return;
    }
    const cells = tlv(Ie.cellList, writeCells(...identities));
    const channel = this.channel && octets(Ie.currentChannel, CURRENT_CHANNEL);
    this.sends("handover-required", cause, Ie.responseRequest, cells, channel, speech);
  }

  data(bytes: Buffer): void {
    this.bsc.read(bytes, this, (message) => {
      if ("dtap" in message) this.station?.receive(message.dtap);
      else return this.obey(message.type, message.elements);
      return true;
    });
  }

  ended(): void {
    this.bsc.connections.delete(this);
    this.clear();
  }

  /** Returns false for a message that calls for no action. */
  private obey(type: BssmapName, elements: Elements): boolean {
    if (type === "classmark-request") this.updateClassmark();
    else if (type === "cipher-mode-command") this.cipher(elements);
    else if (type === "assignment-request") this.assign(elements);
    else if (type === "handover-request") this.prepareHandover(elements);
    else if (type === "handover-command") this.commandHandover(elements);
    else if (type === "common-id") elements.mandatory(Ie.imsi);
    else if (type === "clear-command") {
      elements.mandatory(Ie.cause);
      const { station } = this;
      this.station = undefined;
      this.clear();
      this.sends("clear-complete");
      station?.released();
    } else return false;
    return true;
  }

  private updateClassmark(): void {
    const { classmark2, classmark3 } = this.station ?? {};
    if (classmark2) this.sends("classmark-update", tlv(Ie.classmark2, classmark2), tlv(Ie.classmark3, classmark3));
  }

  /** §3.2.2.10: bit n of the first octet permits A5/n, and the key follows. Returns false if none will do. */
  private chooseAlgorithm(elements: Elements): boolean {
    const encryption = elements.mandatory(Ie.encryption);
    const algorithm = this.bsc.algorithms.find((each) => encryption.readUInt8(0) & (1 << each));
    if (algorithm === undefined) return false;
    [this.algorithm, this.key] = [algorithm, algorithm === 0 ? undefined : Buffer.from(encryption.subarray(1))];
    return true;
  }

  private get chosenAlgorithm(): Buffer {
    return octets(Ie.chosenAlgorithm, this.algorithm + 1);
  }

  private cipher(elements: Elements): void {
    const { station } = this;
    if (!station) return;
    if (!this.chooseAlgorithm(elements)) this.sends("cipher-mode-reject", tlv(Ie.cause, BssCause.cipherUnsupported));
    else if (this.key && !station.hasKey(this.key)) this.lose();
    else {
      const wantsImeisv = elements.optional(Ie.cipherResponseMode)?.[0] === 1;
      const contents = wantsImeisv && tlv(Ie.layer3Contents, CIPHERING_COMPLETE, tlv(MOBILE_IDENTITY, station.imeisv));
      this.sends("cipher-mode-complete", contents, this.chosenAlgorithm);
      station.ciphered(this.algorithm);
    }
  }

  /** Takes a channel for the speech that a request describes, and returns the elements that report it. */
  private seize(elements: Elements): Buffer | undefined {
    const remote = readRtpAddress(elements.mandatory(Ie.rtpAddress));
    // §3.2.2.11: the permitted speech versions follow the speech indicator and the rate.
    const versions = elements.mandatory(Ie.channelType).subarray(2);
    if (!versions.some((version) => (version & 0x7f) === FULL_RATE_1))
      throw new RangeError("full rate is not permitted");
    elements.mandatory(Ie.codecList);
    elements.mandatory(Ie.callIdentifier);
    this.channel ??= this.bsc.channels.find(({ use }) => !use);
    if (!this.channel) return undefined;
    this.channel.use = { remote, hear: (frame) => this.station?.hear(frame) };
    const chosen = octets(Ie.chosenChannel, CHOSEN_CHANNEL, this.chosenAlgorithm, Ie.speechVersion, FULL_RATE_1);
    return octets(chosen, tlv(Ie.rtpAddress, writeRtpAddress(this.channel.local)), tlv(Ie.codec, FULL_RATE));
  }

  private assign(elements: Elements): void {
    const seized = this.seize(elements);
    this.onFreeChannel = undefined;
    if (seized) this.sends("assignment-complete", Ie.rrCause, 0, seized);
    else if ((elements.optional(Ie.priority)?.[0] ?? 0) & QUEUING_ALLOWED) {
      this.onFreeChannel = (): void => this.assign(elements);
      this.sends("queuing-indication");
    } else this.sends("assignment-failure", tlv(Ie.cause, BssCause.noRadioResource));
  }

  private prepareHandover(elements: Elements): void {
    if (!elements.optional(Ie.classmark1)) elements.mandatory(Ie.classmark2);
    const target = elements.mandatory(Ie.cell, 1);
    const isSpeech = elements.mandatory(Ie.channelType)[0] === 1;
    this.cell = Object.values(this.bsc.cells).find(({ identity }) => covers(target, identity));
    const canCipher = this.chooseAlgorithm(elements);
    const seized = this.cell && canCipher && (isSpeech ? this.seize(elements) : this.chosenAlgorithm);
    if (!seized) {
      const cause = canCipher ? BssCause.noRadioResource : BssCause.cipherUnsupported;
      this.sends("handover-failure", tlv(Ie.cause, this.cell ? cause : BssCause.invalidCell));
      return;
    }
    // TS 44.018 §9.1.15, with only its mandatory elements. The carrier and the reference make each command unique.
    const [carrier, reference] = twoOctets(++handoverCount % 0x7c00);
    const command = octets("06 2b 00", 1 + Number(carrier), "09 00", 1 + Number(carrier), reference, 5);
    this.handoverCommand = command.toString("hex");
    awaitingHandset.set(this.handoverCommand, this);
    this.sends("handover-request-acknowledge", tlv(Ie.layer3, command), seized);
  }

  private commandHandover(elements: Elements): void {
    const { station } = this;
    const target = awaitingHandset.get(elements.mandatory(Ie.layer3).toString("hex"));
    if (!station) return;
    if (!target?.cell || target.bsc.outOfReach || (target.key && !station.hasKey(target.key))) {
      this.sends("handover-failure", tlv(Ie.cause, BssCause.reversionToOldChannel));
      return;
    }
    [this.station, target.station] = [undefined, station];
    station.handedOver(target.cell, target);
    target.sends("handover-detect");
    target.sends("handover-complete", Ie.rrCause, 0);
  }

  private releaseHandset(): void {
    const { station } = this;
    this.station = undefined;
    station?.released();
  }

  private clear(): void {
    const { channel } = this;
    awaitingHandset.delete(this.handoverCommand);
    [this.channel, this.onFreeChannel] = [undefined, undefined];
    if (channel) {
      channel.use = undefined;
      [...this.bsc.connections].find(({ onFreeChannel }) => onFreeChannel)?.onFreeChannel?.();
    }
    this.releaseHandset();
  }
}
