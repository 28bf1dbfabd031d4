/** An ISUP or TUP exchange with a mind of its own. It follows Q.764 and Q.724 closely enough to mend what faults break. */
import { readIsup, writeIsup } from "../../dist/gateway/lab/isup-signals.js";
import { readTup, writeTup } from "../../dist/gateway/lab/tup-signals.js";

const REPEAT = 10_000;
const [NO_CONTINUITY, NO_ANSWER, NO_CLEARING] = [12_000, 40_000, 150_000];
const systems = {
  isup: {
    indicator: 5,
    at: 2,
    read: readIsup,
    write: writeIsup,
    answer: "ANM",
    done: "RLC",
    types: "IAM COT ACM CON ANM CPG SUS REL RLC RSC GRS CQM BLO UBL CGB CGU",
  },
  tup: {
    ...{ indicator: 4, at: 1, write: (type, fields) => writeTup(type, fields, 14), answer: "ANC", done: "RLG" },
    types: "IAM IAI ACM ANC ANN ANU CBK CLF RLG RSC GRS SSB UNN CGC NNC SEC CFL SST LOS ADI ACB DPN BLO UBL MGB MGU",
    read: (data, sls) => readTup(data, sls, 14),
  },
};
const BACKWARD_PROGRESS = new Set(["ACM", "CPG", "SUS"]);
const ANSWERS = new Set(["CON", "ANM", "ANC", "ANN", "ANU"]);
/** Each request to block or unblock: whether it blocks, and its acknowledgement. */
const BLOCKING = {
  ...{ BLO: [true, "BLA"], CGB: [true, "CGBA"], MGB: [true, "MBA"] },
  ...{ UBL: [false, "UBA"], CGU: [false, "CGUA"], MGU: [false, "MUA"] },
};
const GROUP = /GRS|CQM|[CM]G[BU]/;

export class FarExchange {
  #written = new Map();

  /** With `checks`, it checks the continuity of some circuits that it seizes. */
  constructor(world, link, { signalling, pointCode, circuits, checks, mediaGateway }) {
    const system = systems[signalling];
    Object.assign(this, { ...world, ...system, link, pointCode, checks, mediaGateway, isup: signalling === "isup" });
    this.circuits = Array.from({ length: circuits }, (_, cic) => ({
      cic,
      state: "idle",
      outgoing: false,
      blocked: false,
      timer: undefined,
    }));
    const sample = (type) => system.write(type, { cic: 0, called: "1", ...(GROUP.test(type) && { range: 1 }) });
    const names = new Map(system.types.split(" ").map((type) => [sample(type)[system.at], type]));
    link.serve(pointCode, system.indicator, ({ data, sls }) => {
      const [type, circuit] = [
        names.get(data[system.at]),
        this.circuits[this.isup ? data.readUInt16LE() : (data[0] << 4) | sls],
      ];
      if (type) this.#carry(() => this.#received(circuit, type, data));
    });
  }

  get busy() {
    return this.circuits.filter(({ state }) => state !== "idle");
  }

  /** The circuits that the gateway has blocked. */
  get blocked() {
    return this.circuits.filter(({ blocked }) => blocked);
  }

  dial(called, circuit = this.chance.pick(this.circuits)) {
    if (circuit.state !== "idle" || circuit.blocked) return;
    circuit.outgoing = true;
    const continuity = Number(!!this.checks && this.chance.oneIn(4));
    this.#send(circuit, "IAM", { called, continuity });
    if (continuity)
      this.clock.schedule(this.chance.about(100), () => circuit.state === "calling" && this.#send(circuit, "COT"));
    this.#enter(circuit, "calling", this.chance.oneIn(10) ? this.chance.about(300) : NO_ANSWER, () =>
      this.#clear(circuit),
    );
  }

  reset(circuit = this.chance.pick(this.circuits)) {
    this.#repeat(circuit, "resetting", "RSC");
  }

  /** With faults on, a message may be lost or come twice. */
  #carry(deliver) {
    const { faults, chance } = this;
    if (faults.on && chance.oneIn(200)) return;
    deliver();
    if (faults.on && chance.oneIn(200)) deliver();
  }

  #send({ cic }, type, fields) {
    const key = fields ? `${type} ${Object.values(fields)}` : type;
    if (!this.#written.has(key)) this.#written.set(key, this.write(type, { cic: 0, ...fields }));
    const data = Buffer.from(this.#written.get(key));
    if (this.isup) data.writeUInt16LE(cic);
    else data[0] = cic >> 4;
    this.#carry(() =>
      this.link.transfer({ opc: this.pointCode, dpc: 100, si: this.indicator, ni: 0, sls: cic & 15, data }),
    );
  }

  #enter(circuit, state, delay, then) {
    circuit.timer?.cancel();
    circuit.state = state;
    circuit.timer = then && this.clock.schedule(delay, then);
  }

  #repeat(circuit, state, type, fields) {
    this.#send(circuit, type, fields);
    this.#enter(circuit, state, REPEAT, () => this.#repeat(circuit, state, type, fields));
  }

  #clear(circuit, refusal) {
    if (this.isup) return this.#repeat(circuit, "clearing", "REL", { cause: refusal?.[0] ?? 16 });
    if (circuit.outgoing) return this.#repeat(circuit, "clearing", "CLF");
    this.#send(circuit, refusal?.[1] ?? "CBK");
    this.#enter(circuit, "clearedBack", NO_CLEARING, () => this.reset(circuit));
  }

  /** Some calls on a media gateway are long, so that their connections meet the faults. */
  #talk(circuit) {
    this.#enter(circuit, "talking", this.chance.about(this.mediaGateway && this.chance.oneIn(3) ? 40_000 : 4000), () =>
      this.#clear(circuit),
    );
  }

  #seized(circuit) {
    const { chance } = this;
    circuit.outgoing = false;
    this.#enter(circuit, "called", chance.about(50), () => {
      if (chance.oneIn(8))
        return this.#clear(
          circuit,
          chance.pick([
            [17, "SSB"],
            [1, "UNN"],
            [34, "CGC"],
            [44, "CFL"],
          ]),
        );
      this.#send(circuit, "ACM");
      this.#enter(circuit, "ringing", chance.about(500), () => [this.#send(circuit, this.answer), this.#talk(circuit)]);
    });
  }

  #received(circuit, type, data) {
    const { state, outgoing, cic } = circuit;
    const ending = state === "clearing" || state === "resetting";
    // Q.764 2.8.2.3 and 2.9.3: a seizure or a reset lifts the sender's blocking.
    if (type === "IAM" || type === "IAI" || type === "RSC") circuit.blocked = false;
    if (type in BLOCKING) this.#blocking(circuit, type, data);
    else if (type === "GRS" || type === "CQM") this.#group(circuit, type, data[this.isup ? 5 : 2]);
    else if (type === "IAM" || type === "IAI") {
      // Its point code is the higher, so it controls the even circuits.
      if (state !== "idle" && !(state === "calling" && cic % 2 === 1)) return;
      if (!this.checks || !this.read(data).continuity) return this.#seized(circuit);
      circuit.outgoing = false;
      this.#enter(circuit, "looped", NO_CONTINUITY, () => this.#clear(circuit));
    } else if (type === "COT") {
      if (state === "looped" && this.read(data).passed) this.#seized(circuit);
    } else if (type === "RSC" && !this.isup && outgoing && state !== "idle" && state !== "resetting")
      this.#clear(circuit);
    else if (type === "REL" || type === "CLF" || type === "RSC") {
      this.#send(circuit, this.done);
      if (!ending || (type === "CLF" && state === "resetting")) this.#enter(circuit, "idle");
    } else if (type === this.done) {
      if (ending) this.#enter(circuit, "idle");
    } else if (state === "idle") this.reset(circuit);
    else if (!outgoing || ending) return;
    else if (BACKWARD_PROGRESS.has(type)) circuit.state = state === "calling" ? "ringing" : state;
    else if (ANSWERS.has(type)) this.#talk(circuit);
    else this.#clear(circuit);
  }

  #blocking(first, type, data) {
    const [blocked, acknowledgement] = BLOCKING[type];
    const { range, marked = [first.cic] } = this.read(data, first.cic & 15);
    for (const cic of marked) this.circuits[cic].blocked = blocked;
    this.#send(first, acknowledgement, range && { cic: first.cic, range, marked });
  }

  #group(first, type, range) {
    const circuits = this.circuits.slice(first.cic, first.cic + range + 1);
    if (type === "GRS") {
      for (const circuit of circuits) this.#enter(Object.assign(circuit, { blocked: false }), "idle");
      return this.#send(first, "GRA", { range });
    }
    // Q.763 §3.14.
    const stateOf = ({ state, outgoing, blocked }) => {
      const call = state === "idle" ? 0x0c : state !== "talking" ? 0 : outgoing ? 0x08 : 0x04;
      return (call && call | (blocked ? 2 : 0)).toString(16).padStart(2, "0");
    };
    this.#written.clear();
    this.#send(first, "CQR", { range, extra: { 38: circuits.map(stateOf).join("") } });
  }
}
