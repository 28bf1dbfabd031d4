/** The R2 exchange at the far end of a trunk. It reads and chooses register signals by the tables of the trunk's variant. */
import type { R2Mapping } from "../../../adapters/cas/r2/mapping.js";
import type { LineSignal, R2Settings } from "../../../adapters/cas/r2/settings.js";
import {
  IncomingAddress,
  isSendable,
  signalsOf,
  signalsWithLanguageDigit,
} from "../../../adapters/cas/shared/address.js";
import type { BearerReport } from "../../../adapters/contracts/bearer.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { TrunkConfiguration } from "../../config/configuration.js";
import type { Signal } from "../peer.js";
import { type CircuitState, lineCodes, R2Exchange } from "../r2-exchange.js";
import {
  type Caller,
  type Dialled,
  idleCircuit,
  type Neighbour,
  natureObjection,
  refusalCauses,
  type Stage,
} from "./neighbour.js";

const [DISCRIMINATING_DIGIT, COUNTRY_INDICATOR, END_OF_PULSING] = [10, 12, 15];
/** In a variant with no end-of-pulsing signal, the number is whole when no digit has come for this long. */
const LAST_DIGIT_PAUSE = 700;
const ANSWER_DELAY = 500;
const STEP = 20;

const backwardSignals: readonly LineSignal[] = ["acknowledgement", "answer", "clearBack", "forcedRelease", "idle"];
/** The line signals that the gateway can send to an exchange in each role. */
const signalsTo: Readonly<Record<CircuitState["role"], readonly LineSignal[]>> = {
  none: ["idle", "seizure", "blocking"],
  incoming: ["seizure", "clearForward"],
  seizing: backwardSignals,
  outgoing: backwardSignals,
};
const hyphenated = (signal: string): string => signal.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`);

interface Outgoing extends Caller {
  readonly address: number[];
  readonly calling: number[];
  categorySent: boolean;
}

interface Incoming {
  address?: IncomingAddress;
  timer?: NodeJS.Timeout;
}

/** Waits in short steps, so that a stall of the process, which holds up the gateway too, does not end the pause. */
function pause(call: Incoming, left: number, then: () => void): void {
  call.timer = setTimeout(() => (left > STEP ? pause(call, left - STEP, then) : then()), STEP);
}

export class R2Neighbour extends R2Exchange implements Neighbour {
  readonly natures: readonly Nature[];
  private readonly mapping: R2Mapping;
  private readonly codes: R2Settings["lineCodes"];
  private readonly outgoing = new Map<number, Outgoing>();
  private readonly incoming = new Map<number, Incoming>();

  constructor(
    private readonly stage: Stage,
    name: string,
    trunk: TrunkConfiguration,
  ) {
    super(name, trunk);
    this.mapping = trunk.mapping as R2Mapping;
    this.codes = (trunk.settings as R2Settings).lineCodes;
    this.natures = this.procedure.international ? ["international", "national"] : ["national"];
    stage.onStop(() => {
      for (const { timer } of this.incoming.values()) clearTimeout(timer);
    });
  }

  private get procedure(): ReturnType<R2Mapping["procedure"]["lookup"]> {
    return this.mapping.procedure.match({}).gives;
  }

  override async open(...ports: Parameters<R2Exchange["open"]>): Promise<void> {
    await super.open(...ports);
    for (const cic of this.trunk.settings.circuits ?? []) this.sendLine("idle", cic);
  }

  objection(called: Address): string | undefined {
    return isSendable(called.digits) ? natureObjection(this, called) : "R2 cannot send A, D or E";
  }

  place({ called, calling }: Dialled): Caller {
    const { international, addressEnd } = this.procedure;
    const cic = idleCircuit(this.stage, this.name);
    const call: Outgoing = {
      answered: false,
      address: [
        ...(called.nature === "international" ? [COUNTRY_INDICATOR] : []),
        ...(international ? signalsWithLanguageDigit(called, DISCRIMINATING_DIGIT) : signalsOf(called.digits)),
        ...(addressEnd === "none" ? [] : [addressEnd]),
      ],
      calling: signalsOf(calling),
      categorySent: false,
      hangUp: () => {
        if (this.outgoing.get(cic) === call && this.outgoing.delete(cic)) this.sendLine("clearForward", cic);
      },
    };
    this.outgoing.set(cic, call);
    this.sendLine("seizure", cic);
    return call;
  }

  /** The base class knows the line codes of Q.421, and the trunk may have others. */
  protected override onBearerReport(report: BearerReport, state: CircuitState, cic: number): void {
    if (report.kind !== "line") {
      super.onBearerReport(report, state, cic);
      return;
    }
    const signal = signalsTo[state.role].find((name) => this.codes[name] === report.code);
    if (signal) super.onBearerReport({ ...report, code: lineCodes[hyphenated(signal)] as number }, state, cic);
  }

  protected override deliver({ type, cic: circuit }: Signal): void {
    const cic = Number(circuit);
    const [outgoing, incoming] = [this.outgoing.get(cic), this.incoming.get(cic)];
    clearTimeout(incoming?.timer);
    if (outgoing) this.goOn(outgoing, type, cic);
    else if (type === "seizure") {
      this.incoming.set(cic, {});
      this.sendLine("acknowledgement", cic);
    } else if (type === "clear-forward") {
      this.incoming.delete(cic);
      this.sendLine("idle", cic);
    } else if (incoming && type.startsWith("I-")) this.collect(incoming, Number(type.slice(2)), cic);
    else if (incoming && type.startsWith("II-")) this.take(incoming, cic);
  }

  private sendLine(signal: LineSignal, cic: number): void {
    this.sends(hyphenated(signal), { cic, bits: this.codes[signal] });
  }

  private goOn(call: Outgoing, type: string, cic: number): void {
    if (type === "answer") call.answered = true;
    const meaning = /^[ABC]-/.test(type) ? this.mapping.backward.match({ signal: type as "A-1" }).gives.meaning : type;
    const category = this.mapping["send-category"].match({ category: "ordinary", priority: "routine", collect: false });
    if (meaning === "release" || meaning === "forced-release") call.hangUp();
    else if (meaning === "acknowledgement" || meaning === "next-digit") {
      if (call.address.length > 0) this.sends(`I-${call.address.shift()}`, { cic });
    } else if (meaning === "calling-digit" || (meaning === "category-then-calling" && call.categorySent))
      this.sends(`I-${call.calling.shift() ?? this.procedure.callingEnd}`, { cic });
    else if (meaning === "group-b" || meaning.startsWith("category")) {
      call.categorySent = true;
      this.sends(`II-${category.gives.signal}`, { cic });
    }
  }

  private collect(call: Incoming, signal: number, cic: number): void {
    const { international, addressEnd } = this.procedure;
    const isIndicator =
      !call.address && international && this.mapping["receive-first"].match({ signal }).gives.countryCode;
    call.address ??= new IncomingAddress(isIndicator ? "international" : "national", international);
    const ended = signal === END_OF_PULSING || signal === addressEnd;
    if (!isIndicator && !ended) call.address.add(signal);
    this.sends(ended ? "A-3" : "A-1", { cic });
    if (addressEnd === "none") pause(call, LAST_DIGIT_PAUSE, () => this.sends("A-3", { cic }));
  }

  private take(call: Incoming, cic: number): void {
    const farEnd = this.stage.offered(this.name, call.address?.digits);
    const cause = refusalCauses[farEnd];
    if (farEnd === "silent") return;
    const { gives } = cause
      ? this.mapping["send-release"].match({ group: "B", cause, location: 0, reason: "none", origin: "remote" })
      : this.mapping["send-progress"].match({ status: "free", charge: "charge", stage: "address-complete" });
    this.sends(`B-${gives.signal}`, { cic });
    if (farEnd === "answer") pause(call, ANSWER_DELAY, () => this.sendLine("answer", cic));
  }
}
