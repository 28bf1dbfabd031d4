/** A clock and a network that run only when a test tells them to. */

export class SimulatedClock {
  time = 1_000_000;
  timers = new Set();

  now() {
    return this.time;
  }

  wallOffset = 0;
  #stepListeners = [];

  onStep(listener) {
    this.#stepListeners.push(listener);
  }

  /** Sets the wall clock forward, or back. Timers take no notice. */
  step(size) {
    this.wallOffset += size;
    for (const listener of this.#stepListeners) listener(size);
  }

  /** For the media, whose refreshes never end. */
  background = { now: () => this.time, schedule: (delay, task) => this.schedule(delay, task, true) };

  schedule(delay, task, background = false, scope = undefined) {
    const timer = { at: this.time + delay, task, background, scope };
    this.timers.add(timer);
    return { cancel: () => this.timers.delete(timer) };
  }

  /** A gateway's own clock, whose timers end when it is closed. */
  scoped() {
    const scope = { closed: false };
    const whole = this;
    return {
      now: () => this.time,
      get wallOffset() {
        return whole.wallOffset;
      },
      onStep: (listener) => this.onStep((size) => scope.closed || listener(size)),
      schedule: (delay, task) => (scope.closed ? { cancel() {} } : this.schedule(delay, task, false, scope)),
      close: () => {
        scope.closed = true;
        for (const timer of this.timers) if (timer.scope === scope) this.timers.delete(timer);
      },
    };
  }

  advance(duration) {
    const end = this.time + duration;
    for (;;) {
      let due = null;
      for (const timer of this.timers) if (timer.at <= end && !(due?.at <= timer.at)) due = timer;
      if (!due) break;
      this.timers.delete(due);
      this.time = due.at;
      due.task();
    }
    this.time = end;
  }

  until(happened, patience = 3000) {
    for (let waited = 0; waited < patience && !happened(); waited++) this.advance(1);
  }
}

/** Datagrams take a millisecond. */
export class MemoryDatagrams {
  sockets = new Map();
  sent = [];
  /** The delay of each copy of a packet that is to arrive. */
  fate = () => [1];

  constructor(clock) {
    this.clock = clock;
  }

  async bind(local, received) {
    if (this.sockets.has(local.port)) throw new Error(`bind EADDRINUSE ${local.host}:${local.port}`);
    this.sockets.set(local.port, received);
    return {
      send: (bytes, { port }) => {
        this.sent.push({ bytes, from: local.port, to: port, at: this.clock.now() });
        this.deliver(bytes, local, port);
      },
      close: () => this.sockets.delete(local.port),
    };
  }

  deliver(bytes, from, to) {
    for (const delay of this.sockets.has(to) ? this.fate(bytes, from.port, to) : [])
      this.clock.schedule(delay, () => this.sockets.get(to)?.(bytes, from.host, from.port));
  }
}

/** Delivers at once, one chunk at a time, so that a test reads as a ladder without waiting. */
export class MemoryNetwork {
  listeners = new Map();
  /** The listener's end of the last connection to each port. */
  accepted = new Map();
  /** The address that connections come from. */
  origin = "127.0.0.1";
  attempts = 0;
  #queue = [];
  #running = false;

  tcp = this;

  /** TLS is plain here. */
  tls = () => this;
  renew() {}

  udp = {
    /** The receivers, by "host:port". */
    sockets: new Map(),
    /** Decides what becomes of each datagram. It may call `deliver` never, later or twice. */
    fate: (deliver, _bytes, _from, _to) => deliver(),
    bind: async (local, received) => this.udp.open(local, received),
    /** `bind` without the wait, for a test's own sockets. */
    open: (local, received) => {
      const { sockets } = this.udp;
      const key = `${local.host}:${local.port}`;
      if (sockets.has(key)) throw new Error(`bind EADDRINUSE ${key}`);
      sockets.set(key, received);
      const send = (bytes, to) => {
        const arrive = () => sockets.get(`${to.host}:${to.port}`)?.(bytes, local.host, local.port);
        this.udp.fate(() => this.#later(arrive), bytes, local, to);
      };
      return { local, send, close: () => sockets.get(key) === received && sockets.delete(key) };
    },
  };

  /** Records by "TYPE name", such as "SRV _sip._udp.example.com". An Error in place of a list makes the query fail. */
  dns = new Map();

  resolver = () => {
    const ask = async (type, name) => {
      const records = this.dns.get(`${type} ${name}`) ?? [];
      if (records instanceof Error) throw records;
      return records;
    };
    return {
      naptr: (name) => ask("NAPTR", name),
      srv: (name) => ask("SRV", name),
      addresses: async (name, family) =>
        (await ask(family === 6 ? "AAAA" : "A", name)).map((address) =>
          address.ttl === undefined ? { address } : address,
        ),
    };
  };

  async listen(endpoints, accept) {
    for (const { port } of endpoints) this.listeners.set(port, accept);
    return { endpoints, close: () => endpoints.map(({ port }) => this.listeners.delete(port)) };
  }

  connect(endpoints, accept, failed, options = {}) {
    this.attempts++;
    this.#later(() => {
      const listener = endpoints.map(({ port }) => this.listeners.get(port)).find(Boolean);
      if (!listener) return failed("ECONNREFUSED");
      const [client, server] = [{}, {}];
      server.receiver = listener(this.#connection(server, client, options.from));
      this.accepted.set(endpoints[0].port, server.receiver);
      client.receiver = accept(this.#connection(client, server));
      if (!server.receiver) client.receiver.closed("refused");
    });
    return { cancel() {} };
  }

  /** What is sent inside `steps` crosses in flight. */
  together(steps) {
    this.#later(steps);
  }

  #connection(near, far, host = this.origin) {
    return {
      peer: { host, port: 50_000 },
      send: (bytes) => near.receiver !== null && this.#later(() => far.receiver?.received(bytes)),
      close: () => {
        near.receiver = null;
        this.#later(() => far.receiver?.closed("closed by the peer"));
      },
    };
  }

  #later(task) {
    this.#queue.push(task);
    if (this.#running) return;
    this.#running = true;
    try {
      while (this.#queue.length > 0) this.#queue.shift()();
    } finally {
      this.#running = false;
    }
  }
}
