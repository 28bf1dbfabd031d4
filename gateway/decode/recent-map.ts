/** A map that forgets its oldest entries, so that no capture can exhaust memory. */
export class RecentMap<Value> {
  private newer = new Map<string, Value>();
  private older = new Map<string, Value>();

  /** It keeps at least the last `size` entries that were set, and at most twice as many. */
  constructor(
    private readonly size: number,
    private readonly forgotten?: (value: Value) => void,
  ) {}

  get(key: string): Value | undefined {
    return this.newer.get(key) ?? this.older.get(key);
  }

  set(key: string, value: Value): Value {
    this.delete(key);
    if (this.newer.size >= this.size) this.age();
    this.newer.set(key, value);
    return value;
  }

  delete(key: string): void {
    this.newer.delete(key);
    this.older.delete(key);
  }

  forgetAll(): void {
    this.age();
    this.age();
  }

  private age(): void {
    const { older } = this;
    this.older = this.newer;
    this.newer = new Map();
    if (this.forgotten) for (const value of older.values()) this.forgotten(value);
  }
}
