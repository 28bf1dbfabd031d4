/** Finds the servers of a SIP domain, in the order to try them (RFC 3263 §4). */
import type { Resolver, SrvRecord } from "../../contracts/dns.js";
import type { Runtime } from "../../contracts/runtime.js";
import { defaultPort, isAddress, type Target, type TransportName } from "../transport/flow.js";
import { RecordCache } from "./record-cache.js";

export interface Place {
  readonly host: string;
  readonly port?: number | undefined;
  readonly transport?: TransportName | undefined;
}

interface Service {
  readonly transport: TransportName;
  readonly name: string;
}

const NAPTR_SERVICES = new Map<string, TransportName>([
  ["SIP+D2U", "udp"],
  ["SIP+D2T", "tcp"],
  ["SIPS+D2T", "tls"],
]);
const SRV_PREFIXES = { udp: "_sip._udp", tcp: "_sip._tcp", tls: "_sips._tcp" } as const;
/** The most services of a domain, and servers of a service, that are looked up. */
const MOST_RECORDS = 16;

/** By priority, and at random in proportion to weight within a priority (RFC 2782). */
export function inOrderOfUse(records: readonly SrvRecord[], random: () => number): SrvRecord[] {
  // The order of these exponential draws is that of drawing by weight, one record after another.
  return records
    .map((record) => ({ record, draw: -Math.log(1 - random()) / (record.weight || 1e-6) }))
    .sort((a, b) => a.record.priority - b.record.priority || a.draw - b.draw)
    .map(({ record }) => record);
}

export class Locator {
  private readonly dns: Resolver;

  /** `families` gives the families of address that we can reach by a transport. */
  constructor(
    private readonly runtime: Runtime,
    resolver: Resolver,
    private readonly families: (transport: TransportName) => readonly (4 | 6)[],
    private readonly hasTls: () => boolean,
  ) {
    this.dns = new RecordCache(runtime, resolver);
  }

  /** Rejects if there is no target. */
  async locate({ host, port, transport }: Place): Promise<readonly Target[]> {
    const fallback = transport ?? "udp";
    if (isAddress(host)) return [{ transport: fallback, host, port: port ?? defaultPort(fallback) }];
    const failures: string[] = [];
    const orNone = <Record>(query: Promise<readonly Record[]>): Promise<readonly Record[]> =>
      query.catch((error: Error) => {
        failures.push(error.message);
        return [];
      });
    const targetsAt = async (server: string, at: number, by: TransportName): Promise<Target[]> => {
      const found = await Promise.all(this.families(by).map((family) => orNone(this.dns.addresses(server, family))));
      // The certificate must name the domain that was asked for, and not a server that the DNS has led to (§4.1).
      return found.flat().map(({ address }) => ({ transport: by, host: address, port: at, name: host }));
    };

    const services = port === undefined ? await this.servicesOf(host, transport, orNone) : [];
    const servers = await Promise.all(
      services.map(async (service) =>
        inOrderOfUse(await orNone(this.dns.srv(service.name)), () => this.runtime.random())
          .slice(0, MOST_RECORDS)
          .map((record) => ({ ...record, transport: service.transport })),
      ),
    );
    const listed = servers.flat();
    // A server named "." says that the domain has no such service.
    const lookups = listed
      .filter(({ name }) => name !== "" && name !== ".")
      .map((srv) => targetsAt(srv.name, srv.port, srv.transport));
    if (listed.length === 0) {
      const by = services[0]?.transport ?? fallback;
      lookups.push(targetsAt(host, port ?? defaultPort(by), by));
    }
    const targets = (await Promise.all(lookups)).flat();
    if (targets.length === 0)
      throw new Error(`the DNS gives no address for ${host}${failures[0] ? `: ${failures[0]}` : ""}`);
    return targets;
  }

  private async servicesOf(
    host: string,
    chosen: TransportName | undefined,
    orNone: <Record>(query: Promise<readonly Record[]>) => Promise<readonly Record[]>,
  ): Promise<Service[]> {
    const usual = (transport: TransportName): Service => ({ transport, name: `${SRV_PREFIXES[transport]}.${host}` });
    if (chosen) return [usual(chosen)];
    const services = (await orNone(this.dns.naptr(host)))
      .toSorted((a, b) => a.order - b.order || a.preference - b.preference)
      .flatMap(({ flags, service, replacement }) => {
        const transport = NAPTR_SERVICES.get(service.toUpperCase());
        return transport && flags.toLowerCase() === "s" ? [{ transport, name: replacement }] : [];
      });
    // §4.1. On a link without TLS, our Contact would name a port where nothing takes it, and the peer's BYE would be lost.
    const isUsable = ({ transport }: Service): boolean => transport !== "tls" || this.hasTls();
    const usable = services.filter(isUsable);
    return usable.length > 0
      ? usable.slice(0, MOST_RECORDS)
      : [usual("udp"), usual("tcp"), usual("tls")].filter(isUsable);
  }
}
