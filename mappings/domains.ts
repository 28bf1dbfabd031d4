/** The values that a column of a mapping table may hold. */

export type Value = string | number | boolean;

export interface Domain<V extends Value = Value> {
  /** Completes "expected …" in an error. */
  readonly expected: string;
  parse(text: string): V | undefined;
}

export type Columns = Readonly<Record<string, Domain>>;
export type Values<C extends Columns> = { -readonly [Name in keyof C]: C[Name] extends Domain<infer V> ? V : never };

export function oneOf<const V extends string>(...values: readonly V[]): Domain<V> {
  const byLowerCase = new Map(values.map((value) => [value.toLowerCase(), value]));
  return { expected: `one of ${values.join(", ")}`, parse: (text) => byLowerCase.get(text.toLowerCase()) };
}

export function integer(min: number, max: number): Domain<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (text) => (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined),
  };
}

const truth = new Map([
  ["true", true],
  ["yes", true],
  ["false", false],
  ["no", false],
]);

export const flag: Domain<boolean> = { expected: "true or false", parse: (text) => truth.get(text.toLowerCase()) };

export function hexDigits(count: number): Domain<string> {
  const pattern = new RegExp(`^[0-9A-F]{${count}}$`, "i");
  return { expected: `${count} hex digits`, parse: (text) => (pattern.test(text) ? text.toUpperCase() : undefined) };
}

export const name: Domain<string> = {
  expected: "a name of letters, digits and hyphens",
  parse: (text) => (/^[a-z0-9][a-z0-9-]*$/i.test(text) ? text.toLowerCase() : undefined),
};

export function or<V extends Value, const Word extends string>(domain: Domain<V>, word: Word): Domain<V | Word> {
  return {
    expected: `${domain.expected}, or ${word}`,
    parse: (text) => (text.toLowerCase() === word ? word : domain.parse(text)),
  };
}

/** In `gives`, the word `carried` passes on the value that came with the signal or event. */
export function orCarried<V extends Value>(domain: Domain<V>): Domain<V | "carried"> {
  return or(domain, "carried");
}

export function resolveCarried<V extends Value>(value: V | "carried", carried: V): V {
  return value === "carried" ? carried : value;
}
