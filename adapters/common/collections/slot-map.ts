/**
 * A map for values that come and go with every call. The hash tables that a Map outgrows keep their values alive until
 * the next full garbage collection. Here the hash table holds no values, so a value is freed as soon as it is deleted.
 */
export class SlotMap<Value, Key = number> {
  private readonly slotOf = new Map<Key, number>();
  private readonly slots: (Value | undefined)[] = [];
  private readonly vacant: number[] = [];

  get size(): number {
    return this.slotOf.size;
  }

  has(key: Key): boolean {
    return this.slotOf.has(key);
  }

  get(key: Key): Value | undefined {
    const slot = this.slotOf.get(key);
    return slot === undefined ? undefined : this.slots[slot];
  }

  set(key: Key, value: Value): void {
    let slot = this.slotOf.get(key);
    if (slot === undefined) {
      slot = this.vacant.pop() ?? this.slots.length;
      this.slotOf.set(key, slot);
    }
    this.slots[slot] = value;
  }

  delete(key: Key): void {
    const slot = this.slotOf.get(key);
    if (slot === undefined) return;
    this.slotOf.delete(key);
    this.slots[slot] = undefined;
    this.vacant.push(slot);
  }

  /** The values, in the order of insertion. */
  *values(): IterableIterator<Value> {
    for (const slot of this.slotOf.values()) yield this.slots[slot] as Value;
  }
}
