/** The events and signals that the simulated trunk gateway has (RFC 3660), and how a command asks for them. */
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { itemsOf, Rejection } from "./message.js";

interface Definition {
  /** It can be requested as an event. */
  readonly event?: true;
  /** As a signal it is brief, on/off, or times out after so long. */
  readonly signal?: "brief" | "on-off" | Milliseconds;
  readonly onConnection?: true;
  /** The parameter that the signal must have. */
  readonly needs?: RegExp;
}

const KEYS = [..."0123456789*#ABCD"];
const EVENT = { event: true } as const;
const OUTCOMES = { oc: EVENT, of: EVENT };

const packages: Readonly<Record<string, Readonly<Record<string, Definition>>>> = {
  // §2.3. The first package is the default.
  T: {
    ...OUTCOMES,
    bz: { signal: 30_000 },
    co1: { event: true, signal: 3000 },
    co2: { event: true, signal: 3000 },
    ct: { signal: "on-off" },
    lb: { signal: "on-off" },
    qt: { signal: Infinity },
    ro: { event: true, signal: 30_000 },
    sit: { event: true, signal: 2000, needs: /^[1-7]$/ },
    zz: { event: true, signal: 2000 },
  },
  // §2.1.
  G: {
    ...OUTCOMES,
    cf: { signal: "brief" },
    cg: { signal: Infinity },
    ft: EVENT,
    it: { signal: Infinity },
    mt: EVENT,
    rt: { signal: 180_000, onConnection: true },
  },
  // §2.2.
  D: {
    ...OUTCOMES,
    ...Object.fromEntries(KEYS.map((key) => [key, { event: true, signal: "brief" } as const])),
    dd: { event: true, signal: 3000, needs: /^dg=[\d*#a-d]$/i },
    L: EVENT,
  },
};

export const PACKAGE_LIST = Object.keys(packages)
  .map((name) => `${name}:1`)
  .join(",");

export interface RequestedEvent {
  /** Such as `T/co1` or `D/5`. */
  readonly name: string;
  readonly actions: readonly string[];
}

export interface RequestedSignal {
  /** Such as `T/bz`, or `G/rt@1F` on a connection. */
  readonly name: string;
  readonly parameters: readonly string[];
  readonly type: NonNullable<Definition["signal"]>;
}

interface Item {
  readonly from: string;
  readonly id: string;
  readonly connection: string | undefined;
  /** The contents of the parentheses. */
  readonly groups: readonly string[][];
}

/** RFC 3435 §3.2.2.4. */
function readItem(text: string): Item {
  const [whole, from = "T", id = "", connection, ...groups] =
    /^(?:([a-z\d-]+)\/)?([a-z\d-]+|[*#]|\[[^\]]+\])(?:@([\da-f]{1,32}|[$*]))?(?:\(([^()]+)\))?(?:\(([^()]+)\))?$/i.exec(
      text,
    ) ?? [];
  if (!whole) throw new Rejection(510, `malformed event name ${text}`);
  if (!packages[from.toUpperCase()]) throw new Rejection(518, `unknown package ${from}`);
  return {
    from: from.toUpperCase(),
    id: id.length === 1 ? id.toUpperCase() : id.toLowerCase(),
    connection: connection?.toUpperCase(),
    groups: groups.flatMap((group) => (group ? [itemsOf(group)] : [])),
  };
}

function definitionOf(from: string, id: string): Definition {
  const definition = Object.hasOwn(packages[from] ?? {}, id) && packages[from]?.[id];
  if (!definition) throw new Rejection(522, `no such event or signal as ${from}/${id}`);
  return definition;
}

/** Expands a range such as `[0-9#*]`, and `X` for any digit. */
function idsOf(id: string): string[] {
  if (!/^(\[.*\]|X)$/.test(id)) return [id];
  const letters = id.toUpperCase().replace(/[[\]]/g, "").replace("X", "0-9");
  return [...letters.replace(/(.)-(.)/g, (_, low, high) => KEYS.filter((key) => key >= low && key <= high).join(""))];
}

/** RFC 3435 §3.2.2.16. There is no digit map, swapping of audio or embedded request. */
export function readEvents(list: string): RequestedEvent[] {
  const events = itemsOf(list).flatMap((text) => {
    const { from, id, groups } = readItem(text);
    const actions = groups[0]?.map((action) => action.toUpperCase()) ?? ["N"];
    if (actions.includes("D")) throw new Rejection(519, "the endpoint has no digit map");
    if (!/^(K|[NAI]K?|K[NAI])$/.test(actions.join(""))) throw new Rejection(523, `unknown actions in ${text}`);
    return idsOf(id).map((each) => {
      if (!definitionOf(from, each).event) throw new Rejection(512, `${from}/${each} is not an event`);
      return { name: `${from}/${each}`, actions };
    });
  });
  return once(events);
}

/** RFC 3435 §3.2.2.21. `current` is the connection that `$` stands for. */
export function readSignals(list: string, current: string | undefined): RequestedSignal[] {
  const signals = itemsOf(list).map((text) => {
    const { from, id, connection, groups } = readItem(text);
    const { signal, onConnection, needs } = definitionOf(from, id);
    const [parameters = []] = groups;
    if (signal === undefined || (connection && !onConnection)) throw new Rejection(513, `${text} is not a signal`);
    if (needs && !parameters.some((each) => needs.test(each))) throw new Rejection(538, `${text} lacks its parameter`);
    if (connection === "$" && !current) throw new Rejection(510, "$ is for a CRCX or an MDCX");
    const timeout = parameters.find((each) => /^to=\d+$/i.test(each))?.slice(3);
    if (timeout && typeof signal !== "number") throw new Rejection(538, `${text} is not a signal that times out`);
    const name = `${from}/${id}${connection ? `@${connection === "$" ? current : connection}` : ""}`;
    return { name, parameters, type: timeout ? Number(timeout) || Infinity : signal };
  });
  return once(signals);
}

/** RFC 3435 §2.3.3: no event or signal may be in a list twice. */
function once<Named extends { readonly name: string }>(list: Named[]): Named[] {
  const twice = list.find(({ name }, index) => list.findIndex((other) => other.name === name) < index);
  if (twice) throw new Rejection(510, `${twice.name} is listed twice`);
  return list;
}
