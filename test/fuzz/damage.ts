import fc from "fast-check";

/** SEED chooses other cases, and TIMES multiplies their number. */
export const runs = (count) => ({
  seed: Number(process.env.SEED ?? 1112),
  numRuns: Math.ceil(count * Number(process.env.TIMES ?? 1)),
});

/** Lengths, pointers and tags go wrong at these. */
const octet = fc.oneof(fc.constantFrom(0, 1, 2, 0x1f, 0x7f, 0x80, 0x81, 0x84, 0xfe, 0xff), fc.nat(255));
const harm = fc.record({
  kind: fc.constantFrom("set", "set", "set", "flip", "cut", "drop", "insert", "repeat"),
  where: fc.noBias(fc.nat(2 ** 20)),
  octet,
});

function harmed(sample, harms) {
  const octets = [...sample];
  for (const { kind, where, octet: value } of harms) {
    const at = where % Math.max(1, octets.length);
    if (kind === "cut") octets.length = Math.min(at, octets.length);
    else if (kind === "drop") octets.splice(at, 1 + (value % 4));
    else if (kind === "insert" || kind === "repeat")
      octets.splice(at, 0, ...(kind === "insert" ? [value] : octets.slice(at, at + value)));
    else octets[at] = kind === "set" ? value : octets[at] ^ (1 << (value % 8));
  }
  return Buffer.from(octets);
}

/** Mostly a sample with up to four harms, so that the damage is met deep inside; sometimes noise. */
export const damaged = (samples) =>
  fc.oneof(
    {
      weight: 9,
      arbitrary: fc
        .tuple(fc.constantFrom(...samples), fc.array(harm, { minLength: 1, maxLength: 4 }))
        .map((parts) => harmed(...parts)),
    },
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 64 }).map((noise) => Buffer.from(noise)) },
  );
