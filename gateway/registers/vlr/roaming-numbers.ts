import type { Runtime } from "../../../adapters/contracts/runtime.js";
import { MapError } from "../../../adapters/map/errors.js";

/** A VLR's pool. Numbers are given in rotation, so that one rests for as long as it can before it means another mobile. */
export class RoamingNumbers {
  /** When each lapses. A held one never does. */
  private readonly taken = new Map<string, number>();
  private next: number;

  constructor(
    private readonly runtime: Runtime,
    private readonly range: { readonly first: number; readonly count: number },
  ) {
    // The process before this one may have given out numbers whose calls are still on their way.
    this.next = Math.floor(runtime.random() * range.count);
  }

  get used(): number {
    const now = this.runtime.clock.now();
    for (const [number, lapses] of this.taken) if (lapses <= now) this.taken.delete(number);
    return this.taken.size;
  }

  reset(held: readonly string[]): void {
    this.taken.clear();
    for (const number of held) this.taken.set(number, Number.POSITIVE_INFINITY);
  }

  take(duration = Number.POSITIVE_INFINITY): string {
    const { first, count } = this.range;
    const now = this.runtime.clock.now();
    for (let tried = 0; tried < count; tried++) {
      const number = String(first + this.next);
      this.next = (this.next + 1) % count;
      if ((this.taken.get(number) ?? 0) > now) continue;
      this.taken.set(number, now + duration);
      return number;
    }
    throw new MapError("noRoamingNumberAvailable");
  }

  free(number: string | null): void {
    if (number) this.taken.delete(number);
  }
}
