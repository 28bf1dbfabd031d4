import type { Instant, Milliseconds, Runtime } from "../../../adapters/contracts/runtime.js";

/** For one call. */
export interface MsrnAllocation {
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly expiresAt: Instant;
}

/** The store says whom a held number stands for, and the MSC whom a handover number does. */
const HELD = { expiresAt: Number.POSITIVE_INFINITY } as const;

/** A VLR's pool. Numbers are given in rotation, so that one rests for as long as it can before it means another mobile. */
export class RoamingNumberPool {
  private readonly allocations = new Map<string, MsrnAllocation | typeof HELD>();
  private next: number;

  constructor(
    private readonly runtime: Runtime,
    private readonly range: { readonly first: number; readonly count: number },
  ) {
    // The process before this one may have given out numbers whose calls are still on their way.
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

  /** Until it is freed. Undefined if all are taken. */
  allocate(): string | undefined {
    const { first, count } = this.range;
    for (let tried = 0; tried < count; tried++) {
      const number = String(first + this.next);
      this.next = (this.next + 1) % count;
      if (this.reserve(number)) return number;
    }
    return undefined;
  }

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

  /** The call that the number was lent for has come. */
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
