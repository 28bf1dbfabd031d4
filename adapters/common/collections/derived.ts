/** A look-up structure that is derived from a list which never changes, and lasts as long as the list does. */

export class Derived<Source extends object, Value> {
  private readonly values = new WeakMap<Source, Value>();

  constructor(private readonly derive: (source: Source) => Value) {}

  of(source: Source): Value {
    const known = this.values.get(source);
    if (known !== undefined) return known;
    const value = this.derive(source);
    this.values.set(source, value);
    return value;
  }

  /** Takes a value that was built in another thread or in slices, so that `of` has nothing left to do. */
  supply(source: Source, value: Value): void {
    this.values.set(source, value);
  }
}
