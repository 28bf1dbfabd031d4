/** The ISUP or TUP exchange at the far end of a trunk. It makes and takes calls on any number of circuits. */
import { ServiceIndicator } from "../../../adapters/contracts/mtp.js";
import type { DatagramPort } from "../../../adapters/contracts/transport.js";
import type { CircuitSettings } from "../../../adapters/ss7/circuits/settings.js";
import { pointCodeOf } from "../../../adapters/ss7/mtp/point-code.js";
import { slsOf } from "../../../adapters/ss7/tup/codec.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { FarEnd } from "../../console/commands/rehearsal.js";
import { readIsup, writeIsup } from "../isup-signals.js";
import type { Fields, Signal } from "../peer.js";
import { readTup, writeTup } from "../tup-signals.js";
import type { M3uaPeer } from "./links.js";
import {
  type Caller,
  type Dialled,
  idleCircuit,
  type Neighbour,
  natureObjection,
  refusalCauses,
  type Stage,
} from "./neighbour.js";

interface Dialect {
  /** Q.763 §3.9 and Q.723 §3.3.1. */
  readonly natures: Readonly<Partial<Record<Nature, number>>>;
  readonly initial: string;
  readonly free: Fields;
  /** The exchange sends the first, and recognises any. */
  readonly answers: readonly [string, ...string[]];
  readonly clear: string;
  /** The replies to the messages that end a call. */
  readonly clearing: Readonly<Record<string, string>>;
  readonly maintenance: Readonly<Record<string, string>>;
}

const maintenance = { BLO: "BLA", UBL: "UBA", GRS: "GRA" };
const dialects: Readonly<Record<"isup" | "tup", Dialect>> = {
  isup: {
    natures: { international: 4, national: 3, unknown: 2, subscriber: 1 },
    initial: "IAM",
    free: { charge: 2, status: 1 },
    answers: ["ANM", "CON"],
    clear: "REL",
    clearing: { REL: "RLC", RSC: "RLC" },
    maintenance: { ...maintenance, CGB: "CGBA", CGU: "CGUA", UPT: "UPA" },
  },
  tup: {
    natures: { international: 3, national: 2, subscriber: 0 },
    initial: "IAI",
    free: { charge: 1, free: true },
    answers: ["ANC", "ANN", "ANU"],
    clear: "CLF",
    clearing: { CLF: "RLG", RSC: "RLG" },
    maintenance: { ...maintenance, MGB: "MBA", MGU: "MUA", HGB: "HBA", HGU: "HUA" },
  },
};

const tupRefusals: Readonly<Partial<Record<FarEnd, string>>> = { busy: "SSB", congestion: "CGC", unallocated: "UNN" };

export class Ss7Exchange implements Neighbour {
  readonly natures: readonly Nature[];
  private readonly dialect: Dialect;
  private readonly pointCode: number;
  private readonly bits: 14 | 24;
  private readonly callers = new Map<number, Caller>();
  /** The called number of each incoming call that waits for its continuity signal. */
  private readonly unproved = new Map<number, string>();
  private readonly loops = new Map<number, Promise<DatagramPort | undefined>>();
  /** Q.724 §1.15.2 and §5.2: a group message is sent twice, and acknowledged once. */
  private readonly firstOfTwo = new Set<string>();

  constructor(
    private readonly stage: Stage,
    private readonly trunk: string,
    private readonly system: "isup" | "tup",
    private readonly settings: CircuitSettings,
    private readonly links: readonly M3uaPeer[],
  ) {
    this.dialect = dialects[system];
    this.natures = Object.keys(this.dialect.natures) as Nature[];
    this.bits = links[0]?.point.pointCodeBits ?? 14;
    this.pointCode = pointCodeOf(settings.pointCode, this.bits);
    const circuits = new Set(settings.circuits);
    for (const link of links) {
      link.users.push(({ dpc, si, sls, data }) => {
        if (dpc !== this.pointCode || si !== ServiceIndicator[system]) return;
        const signal = system === "isup" ? readIsup(data) : readTup(data, sls, this.bits);
        if (circuits.has(Number(signal.cic))) this.receive(signal, Number(signal.cic));
      });
    }
  }

  objection(called: Address): string | undefined {
    return natureObjection(this, called);
  }

  place({ called, calling }: Dialled): Caller {
    const { initial, natures, clear } = this.dialect;
    const cic = idleCircuit(this.stage, this.trunk);
    const caller = {
      answered: false,
      hangUp: (): void => {
        if (this.callers.get(cic) === caller && this.callers.delete(cic)) this.send(clear, { cic });
      },
    };
    this.callers.set(cic, caller);
    this.send(initial, { cic, called: `${called.digits}F`, nature: natures[called.nature], calling });
    return caller;
  }

  private send(type: string, fields: Fields & { cic: number }): void {
    const { system, bits } = this;
    const data = system === "isup" ? writeIsup(type, fields) : writeTup(type, fields, bits);
    const sls = slsOf(fields.cic, system === "tup" ? bits : 14);
    this.links.find(({ connected }) => connected)?.transfer(this.pointCode, ServiceIndicator[system], sls, data);
  }

  private receive(signal: Signal, cic: number): void {
    const { type, continuity, passed } = signal;
    const { clearing, maintenance, answers } = this.dialect;
    const [cleared, acknowledgement, caller] = [clearing[type], maintenance[type], this.callers.get(cic)];
    const waiting = this.unproved.get(cic);
    if (cleared || type === "COT" || type === "CCF") this.endCheck(cic);
    if (cleared) {
      this.callers.delete(cic);
      this.send(cleared, { cic });
    } else if (acknowledgement) this.acknowledge(signal, acknowledgement, cic);
    else if (type === "IAM" || type === "IAI") {
      const called = String(signal.called).replace(/F$/, "");
      if (continuity === 1) this.loop(cic);
      if (continuity) this.unproved.set(cic, called);
      else this.take(cic, called);
    } else if (type === "COT" && waiting !== undefined && passed !== false) this.take(cic, waiting);
    else if (type === "CCR") this.loop(cic);
    else if (caller && answers.includes(type)) caller.answered = true;
    // In TUP only the caller clears, so it does so at any backward signal that ends the call.
    else if (this.system === "tup" && !["ACM", "GRQ", "CHG", "RAN", "ACC"].includes(type)) caller?.hangUp();
  }

  private acknowledge({ type, range, marked, hardware, hex }: Signal, reply: string, cic: number): void {
    if (range === undefined) {
      this.send(reply, { cic });
      return;
    }
    const message = `${cic} ${hex}`;
    if (this.system === "tup" && !this.firstOfTwo.delete(message)) this.firstOfTwo.add(message);
    else this.send(reply, { cic, range, marked: type === "GRS" ? [] : marked, hardware });
  }

  private take(cic: number, called: string): void {
    const farEnd = this.stage.offered(this.trunk, called);
    const cause = refusalCauses[farEnd];
    if (cause) this.send(this.system === "isup" ? "REL" : (tupRefusals[farEnd] as string), { cic, cause });
    else if (farEnd !== "silent") this.send("ACM", { cic, ...this.dialect.free });
    if (farEnd === "answer") this.send(this.dialect.answers[0], { cic });
  }

  /** Q.724 §7: the circuit's speech is sent back, so that the gateway hears its own check tone. */
  private loop(cic: number): void {
    const { rtp, circuits } = this.settings;
    if (!rtp || this.loops.has(cic)) return;
    const { udp } = this.stage.network;
    const local = { ...rtp.remote, port: rtp.remote.port + 2 * circuits.indexOf(cic) };
    const bound = udp.bind(local, (bytes, host, port) => udp.send(bytes, local, { host, port }));
    // Without its loop the check fails, which the gateway reports.
    this.loops.set(
      cic,
      bound.catch(() => undefined),
    );
  }

  private endCheck(cic: number): void {
    void this.loops.get(cic)?.then((port) => port?.close());
    this.loops.delete(cic);
    this.unproved.delete(cic);
  }
}
