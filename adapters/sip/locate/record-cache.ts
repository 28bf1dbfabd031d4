/** Keeps what the DNS has said, so that a call need not wait for it, and so that calls go on while the DNS is down. */
import type { NaptrRecord, Resolver, SrvRecord } from "../../contracts/dns.js";
import type { Instant, Milliseconds, Runtime } from "../../contracts/runtime.js";

/** Node gives no time to live for NAPTR and SRV records, so one lifetime serves for all. */
export const RECORD_LIFETIME: Milliseconds = 60_000;
const AFTER_FAILURE: Milliseconds = 5000;
const MOST_ENTRIES = 1024;

interface Entry {
  readonly records: Promise<readonly unknown[]>;
  until: Instant;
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

  addresses(name: string, family: 4 | 6): Promise<readonly string[]> {
    return this.cached(`${family === 6 ? "AAAA" : "A"} ${name}`, () => this.resolver.addresses(name, family));
  }

  private cached<Record>(query: string, ask: () => Promise<readonly Record[]>): Promise<readonly Record[]> {
    const { clock, monitor } = this.runtime;
    const old = this.entries.get(query);
    if (old && clock.now() < old.until) return old.records as Promise<Record[]>;
    const records = ask().catch((error: Error) => {
      entry.until = clock.now() + AFTER_FAILURE;
      monitor.log("warn", "a DNS query has failed", { describe: () => ({ query }) }, { cause: error.message });
      return old ? (old.records as Promise<Record[]>) : Promise.reject(error);
    });
    const entry: Entry = { records, until: clock.now() + RECORD_LIFETIME };
    this.entries.delete(query);
    if (this.entries.size >= MOST_ENTRIES) this.entries.delete(this.entries.keys().next().value as string);
    this.entries.set(query, entry);
    return records;
  }
}
