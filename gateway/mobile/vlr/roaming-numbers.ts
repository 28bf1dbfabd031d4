import type { Instant, Milliseconds, Runtime } from "../../../adapters/contracts/runtime.js";

/** For one call. */
export interface MsrnAllocation {
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly lapses: Instant;
}

/** The store says whom a held number stands for, and the MSC whom a handover number does. */
const HELD = { lapses: Number.POSITIVE_INFINITY } as const;

/** A VLR's pool. Numbers are given in rotation, so that one rests for as long as it can before it means another mobile. */
export class RoamingNumbers {
  private readonly taken = new Map<string, MsrnAllocation | typeof HELD>();
  private next: number;

  constructor(
    private readonly runtime: Runtime,
    private readonly range: { readonly first: number; readonly count: number },
  ) {
    // The process before this one may have given out numbers whose calls are still on their way.
    this.next = Math.floor(runtime.random() * range.count);
  }

  get used(): number {
    for (const number of this.taken.keys()) if (!this.isTaken(number)) this.taken.delete(number);
    return this.taken.size;
  }

  includes(number: string): boolean {
    const place = Number(number) - this.range.first;
    return /^[1-9]\d*$/.test(number) && place >= 0 && place < this.range.count;
  }

  reset(held: readonly string[]): void {
    this.taken.clear();
    for (const number of held) this.taken.set(number, HELD);
  }

  /** Until it is freed. Undefined if all are taken. */
  take(): string | undefined {
    const { first, count } = this.range;
    for (let tried = 0; tried < count; tried++) {
      const number = String(first + this.next);
      this.next = (this.next + 1) % count;
      if (this.claim(number)) return number;
    }
    return undefined;
  }

  claim(number: string): boolean {
    if (this.isTaken(number)) return false;
    this.taken.set(number, HELD);
    return true;
  }

  lend(imsi: string, msisdn: string | undefined, duration: Milliseconds): string | undefined {
    const number = this.take();
    if (number) this.taken.set(number, { imsi, msisdn, lapses: this.runtime.clock.now() + duration });
    return number;
  }

  /** The call that the number was lent for has come. */
  redeem(number: string): MsrnAllocation | undefined {
    const entry = this.taken.get(number);
    if (!entry || !("imsi" in entry) || !this.isTaken(number)) return undefined;
    this.taken.delete(number);
    return entry;
  }

  free(number: string | null): void {
    if (number) this.taken.delete(number);
  }

  private isTaken(number: string): boolean {
    return (this.taken.get(number)?.lapses ?? 0) > this.runtime.clock.now();
  }
}
