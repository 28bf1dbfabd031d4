/**
 * The network of a rehearsal, which exists only in memory. The gateway listens on, connects to and looks up the addresses
 * and names of its file, unchanged, and no socket is opened.
 */
import { systemClock } from "../../../adapters/common/runtime/clock.js";
import { formatEndpoint } from "../../../adapters/common/settings/values.js";
import type { NaptrRecord, Resolver } from "../../../adapters/contracts/dns.js";
import type { MediaFactory } from "../../../adapters/contracts/media.js";
import type {
  Accept,
  Connection,
  DatagramPort,
  DatagramTransport,
  Endpoint,
  Receiver,
  Transport,
  Transports,
} from "../../../adapters/contracts/transport.js";
import { MediaEngine } from "../../../adapters/media/rtp/engine.js";
import { tls } from "../../../adapters/transport/tls.js";

const EPHEMERAL = { first: 49_152, count: 16_384 } as const;
const SCTP_STREAMS = 17;

/** One count for all protocols, since a SIP link that is given a free UDP port takes the same for TCP. */
let portsTaken = 0;

/** The bound addresses of one protocol. */
class Ports<Owner> {
  private readonly owners = new Map<string, Owner>();

  free(host: string): Endpoint {
    for (;;) {
      const endpoint = { host, port: EPHEMERAL.first + (portsTaken++ % EPHEMERAL.count) };
      if (!this.at(endpoint)) return endpoint;
    }
  }

  bind(wanted: Endpoint, owner: Owner): Endpoint {
    const bound = wanted.port === 0 ? this.free(wanted.host) : wanted;
    const key = formatEndpoint(bound);
    if (this.owners.has(key)) throw Object.assign(new Error(`bind EADDRINUSE ${key}`), { code: "EADDRINUSE" });
    this.owners.set(key, owner);
    return bound;
  }

  release(bound: Endpoint, owner: Owner): void {
    if (this.owners.get(formatEndpoint(bound)) === owner) this.owners.delete(formatEndpoint(bound));
  }

  at({ host, port }: Endpoint): Owner | undefined {
    const wildcard = host.includes(":") ? "::" : "0.0.0.0";
    return this.owners.get(formatEndpoint({ host, port })) ?? this.owners.get(formatEndpoint({ host: wildcard, port }));
  }
}

class ConnectionEnd implements Connection {
  receiver: Receiver | undefined;
  far: ConnectionEnd | undefined;
  declare streams?: number;

  constructor(
    readonly local: Endpoint,
    readonly peer: Endpoint,
  ) {}

  send(bytes: Buffer): void {
    const [far, copy] = [this.far, Buffer.from(bytes)];
    setImmediate(() => far?.receiver?.received(copy));
  }

  close(): void {
    const { far } = this;
    this.receiver = undefined;
    this.far = undefined;
    setImmediate(() => far?.receiver?.closed("closed by the peer"));
  }
}

class Streams implements Transport {
  /** The far ends of links that connect, by the link's own list of addresses, since two links may name one address. */
  readonly farEnds = new WeakMap<readonly Endpoint[], Accept>();
  private readonly ports = new Ports<Accept>();

  constructor(private readonly streams?: number) {}

  readonly listen: Transport["listen"] = async (wanted, accept) => {
    const endpoints: Endpoint[] = [];
    const close = (): void => {
      for (const endpoint of endpoints.splice(0)) this.ports.release(endpoint, accept);
    };
    try {
      for (const endpoint of wanted) endpoints.push(this.ports.bind(endpoint, accept));
    } catch (error) {
      close();
      throw error;
    }
    return { endpoints: [...endpoints], close };
  };

  readonly connect: Transport["connect"] = (endpoints, connected, failed, options) => {
    const pending = setImmediate(() => {
      const listenerAt = (endpoint: Endpoint): Accept | undefined =>
        this.farEnds.get(endpoints) ?? this.ports.at(endpoint);
      const to = endpoints.find(listenerAt);
      if (!to) return failed(endpoints.map((each) => `${formatEndpoint(each)}: ECONNREFUSED`).join("; "));
      const from = this.ports.free(options?.from ?? "127.0.0.1");
      const [client, server] = [new ConnectionEnd(from, to), new ConnectionEnd(to, from)];
      [client.far, server.far] = [server, client];
      if (this.streams) client.streams = server.streams = this.streams;
      server.receiver = listenerAt(to)?.(server);
      client.receiver = connected(client);
      for (const end of [client, server]) if (!end.receiver) end.close();
    });
    return { cancel: () => clearImmediate(pending) };
  };
}

type Received = Parameters<DatagramTransport["bind"]>[1];

class Datagrams implements DatagramTransport {
  private readonly ports = new Ports<Received>();

  async bind(wanted: Endpoint, received: Received): Promise<DatagramPort> {
    const local = this.ports.bind(wanted, received);
    return {
      local,
      send: (bytes, to) => this.send(bytes, local, to),
      close: () => this.ports.release(local, received),
    };
  }

  send(bytes: Buffer, from: Endpoint, to: Endpoint): void {
    const [received, copy] = [this.ports.at(to), Buffer.from(bytes)];
    if (received) setImmediate(() => this.ports.at(to) === received && received(copy, from.host, from.port));
  }
}

export class VirtualNetwork {
  readonly udp = new Datagrams();
  readonly tcp = new Streams();
  readonly sctp = new Streams(SCTP_STREAMS);
  /** Answers a query for NAPTR records. */
  naptr: (name: string) => Promise<readonly NaptrRecord[]> = async () => [];
  /** The names of the simulated hosts, each with its only address. */
  private readonly hosts = new Map<string, string>();

  readonly media: MediaFactory = (notify) => new MediaEngine(systemClock, this.udp, Math.random, notify);

  readonly transports: Transports = {
    udp: this.udp,
    tcp: this.tcp,
    sctp: () => this.sctp,
    // The real transport checks the certificate and the key, and opens nothing until it is told to.
    tls: (options) => ({ listen: this.tcp.listen, connect: this.tcp.connect, renew: tls(options).renew }),
    resolver: (): Resolver => ({
      naptr: (name) => this.naptr(name),
      srv: async () => [],
      addresses: async (name, family) => {
        const address = this.hosts.get(name);
        return address && address.includes(":") === (family === 6) ? [{ address }] : [];
      },
    }),
  };

  isSimulated(address: string): boolean {
    return [...this.hosts.values()].includes(address);
  }

  /** Gives a name an address from the ranges for benchmarks (RFC 2544 and RFC 5180), which no real peer has. */
  addHost(name: string, ipv6: boolean): string {
    const serial = this.hosts.size + 1;
    const fresh = ipv6 ? `2001:2::${serial.toString(16)}` : `198.18.${serial >> 8}.${serial & 0xff}`;
    if (!this.hosts.has(name)) this.hosts.set(name, fresh);
    return this.hosts.get(name) as string;
  }
}
