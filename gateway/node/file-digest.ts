/** A short digest of the parts of a configuration that the two nodes of a pair must share. */
import { createHash } from "node:crypto";
import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Configuration } from "../config/configuration.js";

/** Hashing gives way to signalling this often. */
const SLICE: Milliseconds = 2;
const PART_LENGTH = 6;

const byName = <Value>(map: ReadonlyMap<string, Value>): [string, Value][] =>
  [...map].sort(([a], [b]) => (a < b ? -1 : 1));

const BYTES_IN_AN_ITEM = 256 * 1024;

/** The values within `value`, with each long array cut into pieces. */
function itemsIn(value: unknown): unknown[] {
  if (ArrayBuffer.isView(value)) {
    const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
    return Array.from({ length: Math.ceil(bytes.length / BYTES_IN_AN_ITEM) }, (_, index) =>
      bytes.subarray(index * BYTES_IN_AN_ITEM, (index + 1) * BYTES_IN_AN_ITEM),
    );
  }
  if (typeof value !== "object" || value === null) return [value];
  return Object.entries(value).flatMap(([key, inner]) => (key === "file" ? [] : [key, ...itemsIn(inner)]));
}

/** Addresses, ports, paths, timers and secrets are left out, since they may rightly differ between two hosts. */
const parts: Readonly<Record<string, (configuration: Configuration) => readonly unknown[]>> = {
  node: ({ node }) => [node.pointCode, node.globalTitle, node.countryCode],
  links: ({ links }) =>
    byName(links).map(([name, { settings }]) => {
      const { type, localPointCode, networkIndicator, pointCodeBits } = settings as Record<string, unknown>;
      return [name, type, localPointCode, networkIndicator, pointCodeBits];
    }),
  trunks: ({ trunks }) =>
    byName(trunks).map(([name, { system, settings }]) => {
      const { link, pointCode, circuits, wiredTo } = settings;
      return [name, system.name, link?.toSorted(), pointCode, circuits, wiredTo];
    }),
  routes: ({ routes, routeTable, translations, screening }) => [
    ...routes,
    ...(routeTable.digest ? [routeTable.digest] : []),
    ...Object.entries(translations),
    ...(screening.rules.length > 0 ? itemsIn(screening) : []),
  ],
};

export async function digestOf(configuration: Configuration): Promise<string> {
  let digest = "";
  let sliceBegan = performance.now();
  for (const itemsOf of Object.values(parts)) {
    const hash = createHash("sha256");
    for (const item of itemsOf(configuration)) {
      hash.update(item instanceof Uint8Array ? item : JSON.stringify([item]));
      if (performance.now() - sliceBegan < SLICE) continue;
      await nextTurn();
      sliceBegan = performance.now();
    }
    digest += hash.digest("base64url").slice(0, PART_LENGTH);
  }
  return digest;
}

/** The keys of the file under which two digests differ. */
export function differences(ours: string, theirs: string): string[] {
  const part = (digest: string, index: number): string => digest.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH);
  return Object.keys(parts).filter((_, index) => part(ours, index) !== part(theirs, index));
}
