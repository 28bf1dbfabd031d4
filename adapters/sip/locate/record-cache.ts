/** Keeps what the DNS has said, so that a call need not wait for it, and so that calls go on while the DNS is down. */
import type { AddressRecord, NaptrRecord, Resolver, SrvRecord } from "../../contracts/dns.js";
import type { Instant, Milliseconds, Runtime } from "../../contracts/runtime.js";

/**
 * Node gives no time to live for NAPTR and SRV records, nor from the host's own lookup. Those are soon asked for again,
 * so that the cache of the DNS server decides. A failure is remembered for as long.
 */
const SHORTEST: Milliseconds = 5000;
const LONGEST: Milliseconds = 3_600_000;
const MOST_ENTRIES = 1024;

interface Entry {
  readonly records: Promise<readonly unknown[]>;
  until: Instant;
}

function lifetimeOf(records: readonly object[]): Milliseconds {
  const ttls = records.map((record) => ("ttl" in record ? 1000 * Number(record.ttl) : 0));
  return records.length === 0 ? SHORTEST : Math.max(SHORTEST, Math.min(LONGEST, ...ttls));
}

export class RecordCache implements Resolver {
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly runtime: Runtime,
    private readonly resolver: Resolver,
  ) {}

  naptr(name: string): Promise<readonly NaptrRecord[]> {
    return this.cached(`NAPTR ${name}`, () => this.resolver.naptr(name));
  }

  srv(name: string): Promise<readonly SrvRecord[]> {
    return this.cached(`SRV ${name}`, () => this.resolver.srv(name));
  }

  addresses(name: string, family: 4 | 6): Promise<readonly AddressRecord[]> {
    return this.cached(`${family === 6 ? "AAAA" : "A"} ${name}`, () => this.resolver.addresses(name, family));
  }

  private cached<Record extends object>(
    query: string,
    ask: () => Promise<readonly Record[]>,
  ): Promise<readonly Record[]> {
    const { clock, monitor } = this.runtime;
    const old = this.entries.get(query);
    if (old && clock.now() < old.until) return old.records as Promise<Record[]>;
    const records = ask().then(
      (found) => {
        entry.until = clock.now() + lifetimeOf(found);
        return found;
      },
      (error: Error) => {
        entry.until = clock.now() + SHORTEST;
        monitor.log("warn", "a DNS query has failed", { describe: () => ({ query }) }, { cause: error.message });
        return old ? (old.records as Promise<Record[]>) : Promise.reject(error);
      },
    );
    const entry: Entry = { records, until: Number.POSITIVE_INFINITY };
    this.entries.delete(query);
    if (this.entries.size >= MOST_ENTRIES) this.entries.delete(this.entries.keys().next().value as string);
    this.entries.set(query, entry);
    return records;
  }
}
