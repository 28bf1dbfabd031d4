/** Time, chance and wires for the simulation. Everything that happens follows from the seed. */
import { TimerHeap } from "../../dist/adapters/common/collections/timer-heap.js";
import { TAKEN_PORT } from "./layout.js";

/** Mulberry32. */
export function chanceFrom(seed) {
  let state = seed >>> 0;
  const random = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return {
    random,
    oneIn: (count) => random() * count < 1,
    pick: (list) => list[Math.floor(random() * list.length)],
    /** Exponential, so that most waits are short and a few are long. */
    about: (mean) => -mean * Math.log(1 - random()),
  };
}

export class Clock {
  time = 1e12;
  #timers = new TimerHeap();

  now = () => this.time;

  schedule = (delay, task) => this.#timers.add(this.time + delay, task);

  /** What waits for a promise goes on between two steps. */
  async pass(duration, step = 20) {
    for (const end = this.time + duration; this.time < end; await new Promise(process.nextTick)) {
      const next = Math.min(end, this.time + step);
      for (let timer = this.#timers.first; timer?.at <= next; timer = this.#timers.first) {
        timer.cancel();
        this.time = timer.at;
        timer.task();
      }
      this.time = next;
    }
  }
}

/** One direction of a connection. It keeps the order, as TCP and SCTP do; with faults on, it sometimes stalls. */
export function delayLine({ clock, chance, faults }) {
  let free = 0;
  return (task) => {
    const delay = faults.on && chance.oneIn(20_000) ? chance.about(3000) : chance.about(3);
    free = Math.max(free, clock.time + delay) + 1e-3;
    clock.schedule(free - clock.time, task);
  };
}

/** The transport of one run of the gateway. */
export class Wires {
  #listeners = new Map();
  #cuts = new Map();

  constructor(world) {
    this.world = world;
  }

  async listen(endpoints, accept) {
    if (endpoints.some(({ port }) => port === TAKEN_PORT)) throw new Error("listen EADDRINUSE");
    for (const { port } of endpoints) this.#listeners.set(port, accept);
    return { endpoints, close: () => undefined };
  }

  /** No softswitch takes TCP. */
  connect(_endpoints, _accept, failed) {
    return this.world.clock.schedule(1, () => failed("ECONNREFUSED"));
  }

  /** What is on its way is lost when the connection is cut. */
  plug(port, link) {
    let open = true;
    const ends = [];
    const cut = () => {
      if (!open) return;
      open = false;
      for (const end of ends) end.closed("cut");
    };
    const towards = (index) => {
      const later = delayLine(this.world);
      return {
        peer: { host: "127.0.0.1", port },
        close: cut,
        send: (bytes) => later(() => open && ends[index].received(bytes)),
      };
    };
    ends.push(this.#listeners.get(port)(towards(1)), link.attach(towards(0)));
    this.#cuts.set(port, cut);
  }

  cut(port) {
    this.#cuts.get(port)?.();
  }
}

/** UDP between the gateway and the softswitches. With faults on, a datagram may be lost, repeated or overtaken. */
export class Datagrams {
  #receivers = new Map();

  constructor(world) {
    this.world = world;
  }

  open(port, received, life = { alive: true }) {
    const { clock, chance, faults } = this.world;
    const deliver = (bytes, to) => {
      const delay = faults.on && chance.oneIn(20) ? chance.about(300) : chance.about(2);
      clock.schedule(delay, () => this.#receivers.get(to)?.(bytes, "127.0.0.1", port));
    };
    this.#receivers.set(port, (...datagram) => life.alive && received(...datagram));
    return {
      local: { host: "127.0.0.1", port },
      close: () => life.alive && this.#receivers.delete(port),
      send(bytes, to) {
        if (!life.alive || (faults.on && chance.oneIn(40))) return;
        deliver(bytes, to.port);
        if (faults.on && chance.oneIn(40)) deliver(bytes, to.port);
      },
    };
  }
}

/** The media of negotiated calls. It carries nothing, and keeps each open channel's ports in `channels`. */
export function callMedia(channels, broken) {
  const bound = new Set();
  return {
    setCallTrunk: () => undefined,
    close: () => undefined,
    bindCallPort: async ({ port }) => void bound.add(port),
    unbindCallPort: ({ port }) => bound.delete(port),
    openCall(_trunk, id, { port }) {
      if (!bound.has(port)) broken.push(`RTP port ${port} is used without being bound`);
      for (const other of channels.values()) if (other.port === port) broken.push(`RTP port ${port} is held twice`);
      channels.set(id, { port, remote: undefined });
    },
    agree: (id, { remote }) => Object.assign(channels.get(id), { remote: remote?.port }),
    closeCall: (id) => channels.delete(id),
  };
}

/** Media that wires each trunk's circuits to those of its twin, so that the gateway's R2 and No. 5 meet themselves. */
export function loopedMedia(world, clock, twins, calls) {
  return (notify) => {
    const ends = new Map();
    const endOf = (trunk, circuit) => {
      const key = `${trunk}/${circuit}`;
      if (!ends.has(key))
        ends.set(key, { trunk, circuit, signal: 0, later: delayLine({ ...world, clock, faults: { on: false } }) });
      return ends.get(key);
    };
    const tell = ({ trunk, circuit }, report) => notify({ kind: "report", trunk, circuit, report });
    const sound = (near, far, signal) =>
      near.later(() => {
        if (far.listening && far.signal !== signal) tell(far, { kind: "signal", signal });
        far.signal = signal;
      });
    const command = (trunk, circuit, given) => {
      if (!(trunk in twins)) return;
      const [near, far] = [endOf(trunk, circuit), endOf(twins[trunk], circuit)];
      if (given.kind === "line") near.later(() => tell(far, given));
      else if (given.kind === "listen" || given.kind === "release") near.listening = given.code;
      if (given.kind === "release") sound(near, far, 0);
      else if (given.kind === "signal" && !(world.faults.on && world.chance.oneIn(500))) sound(near, far, given.signal);
      else if (given.kind === "pulses") {
        let at = 0;
        for (const { signal, duration } of given.pulses) {
          clock.schedule(at, () => sound(near, far, signal));
          at += duration;
        }
        clock.schedule(at, () => [sound(near, far, 0), tell(near, { kind: "sent" })]);
      }
    };
    const nothing = async () => undefined;
    return {
      ...calls,
      command,
      reserve: nothing,
      endReservations: nothing,
      open: nothing,
      setAnnouncements: nothing,
      stop: nothing,
    };
  };
}
