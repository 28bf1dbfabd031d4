/** The VLR's pool of roaming numbers (MSRNs), which also supplies the handover numbers. */
import type { Instant, Milliseconds, Runtime } from "../../../adapters/contracts/runtime.js";

/** A roaming number that is allocated for one call. */
export interface MsrnAllocation {
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly expiresAt: Instant;
}

/**
 * An allocation that never expires. The store knows the mobile of a held MSRN, and the MSC that of a handover number.
 */
const HELD = { expiresAt: Number.POSITIVE_INFINITY } as const;

/** Numbers are allocated in rotation, so that each stays unused for as long as possible before it is used again. */
export class RoamingNumberPool {
  private readonly allocations = new Map<string, MsrnAllocation | typeof HELD>();
  private next: number;

  constructor(
    private readonly runtime: Runtime,
    private readonly range: { readonly first: number; readonly count: number },
  ) {
    // Start at random: calls may still be on their way to numbers that the previous process allocated.
    this.next = Math.floor(runtime.random() * range.count);
  }

  get used(): number {
    for (const number of this.allocations.keys()) if (!this.isAllocated(number)) this.allocations.delete(number);
    return this.allocations.size;
  }

  includes(number: string): boolean {
    const offset = Number(number) - this.range.first;
    return /^[1-9]\d*$/.test(number) && offset >= 0 && offset < this.range.count;
  }

  reset(held: readonly string[]): void {
    this.allocations.clear();
    for (const number of held) this.allocations.set(number, HELD);
  }

  /** Allocates a number until it is released. Returns undefined if all are in use. */
  allocate(): string | undefined {
    const { first, count } = this.range;
    for (let tried = 0; tried < count; tried++) {
      const number = String(first + this.next);
      this.next = (this.next + 1) % count;
      if (this.reserve(number)) return number;
    }
    return undefined;
  }

  /** Allocates this particular number. Returns false if it is in use. */
  reserve(number: string): boolean {
    if (this.isAllocated(number)) return false;
    this.allocations.set(number, HELD);
    return true;
  }

  allocateForCall(imsi: string, msisdn: string | undefined, duration: Milliseconds): string | undefined {
    const number = this.allocate();
    if (number) this.allocations.set(number, { imsi, msisdn, expiresAt: this.runtime.clock.now() + duration });
    return number;
  }

  /** Lets a mobile keep the number that it was given for one call. False if the number is another's by now. */
  hold(number: string, imsi: string): boolean {
    const entry = this.allocations.get(number);
    if (entry && "imsi" in entry && entry.imsi === imsi) this.release(number);
    return this.reserve(number);
  }

  /** Ends a per-call allocation when its call arrives, and returns it. Returns undefined for any other number. */
  consume(number: string): MsrnAllocation | undefined {
    const entry = this.allocations.get(number);
    if (!entry || !("imsi" in entry) || !this.isAllocated(number)) return undefined;
    this.allocations.delete(number);
    return entry;
  }

  release(number: string | null): void {
    if (number) this.allocations.delete(number);
  }

  private isAllocated(number: string): boolean {
    return (this.allocations.get(number)?.expiresAt ?? 0) > this.runtime.clock.now();
  }
}
