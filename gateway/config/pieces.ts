/**
 * A configuration in pieces, for its passage from the thread that read it to the signalling thread. Each piece takes
 * about a millisecond to unpack, however large the whole is.
 */
import { deserialize, serialize } from "node:v8";
import type { PrefixIndex } from "../../adapters/common/collections/prefix-index.js";
import { ShipRegister, shipRegisters } from "../../adapters/common/collections/ship-register.js";
import type { Ship, SignallingSystem } from "../../adapters/contracts/system.js";
import { type Mapping, type Row, Table } from "../../mappings/table.js";
import { type LinkType, linkTypes, systems } from "../node/systems.js";
import { arraysOf, type RouteTable } from "../routing/route-table.js";
import type { Configuration, CoreMappings, LinkConfiguration, TrunkConfiguration } from "./configuration.js";
import { equipmentIndexes } from "./equipment-lists.js";

const ITEMS_IN_A_PIECE = 500;

/** The lists that may be long. */
const listsOf = ({ routes, routeTable, ships, titles, eir }: Configuration) => ({
  routes,
  shapes: routeTable.shapes,
  ships,
  titles,
  white: eir?.white ?? [],
  grey: eir?.grey ?? [],
  black: eir?.black ?? [],
});

type Piece =
  | { kind: "items"; list: keyof ReturnType<typeof listsOf>; items: readonly unknown[] }
  | { kind: "link"; name: string; type: string; settings: unknown }
  | { kind: "mapping"; tables: [name: string, rows: readonly Row[]][] }
  | { kind: "core"; name: string; mapping: number }
  | ({ kind: "trunk"; name: string; system: string; mapping: number; carriedMapping: number | undefined } & Pick<
      TrunkConfiguration,
      "settings" | "announcements" | "releaseTones"
    >);

export interface PackedConfiguration {
  /** The keys that are small, with the long lists empty. */
  readonly outline: Uint8Array;
  readonly pieces: readonly Uint8Array[];
  /** Without its shapes, which are among the pieces. */
  readonly routeTable: RouteTable;
  readonly equipmentIndex: PrefixIndex | undefined;
}

/** A copy, because only memory that V8 itself allocated can be transferred. */
const packed = (value: unknown): Uint8Array => new Uint8Array(serialize(value));

export function pack(configuration: Configuration): PackedConfiguration {
  const { links, trunks, mappings, routeTable, eir, ...others } = configuration;
  const emptyEir = eir && { ...eir, white: [], grey: [], black: [] };
  return {
    outline: packed({ ...others, routes: [], ships: [], titles: [], ...(eir && { eir: emptyEir }) }),
    pieces: Array.from(piecesOf(configuration), packed),
    routeTable: { ...routeTable, shapes: [] },
    equipmentIndex: eir && equipmentIndexes.of(eir),
  };
}

/** The memory to move to the other thread, in place of copying it. */
export function buffersOf({ outline, pieces, routeTable, equipmentIndex }: PackedConfiguration): ArrayBuffer[] {
  const indexes = equipmentIndex ? [equipmentIndex.order, equipmentIndex.nodes] : [];
  return [outline, ...pieces, ...indexes, ...arraysOf(routeTable)].map(({ buffer }) => buffer as ArrayBuffer);
}

function* piecesOf(configuration: Configuration): Generator<Piece> {
  const { links, trunks } = configuration;
  const core = Object.entries(configuration.mappings) as [string, Mapping][];
  // Trunks that share a mapping go on sharing it, and so the counts of its rows.
  const ofTrunks = [...trunks.values()].flatMap(({ mapping, carriedMapping = mapping }) => [mapping, carriedMapping]);
  const mappings = [...new Set([...core.map(([, mapping]) => mapping), ...ofTrunks])];
  for (const mapping of mappings)
    yield { kind: "mapping", tables: Object.entries(mapping).map(([name, { rows }]) => [name, rows]) };
  for (const [name, mapping] of core) yield { kind: "core", name, mapping: mappings.indexOf(mapping) };
  for (const [name, { type, settings }] of links) yield { kind: "link", name, type: type.name, settings };
  for (const [name, trunk] of trunks) {
    const mapping = mappings.indexOf(trunk.mapping);
    const carriedMapping = trunk.carriedMapping && mappings.indexOf(trunk.carriedMapping);
    yield { ...trunk, kind: "trunk", name, system: trunk.system.name, mapping, carriedMapping };
  }
  const lists = listsOf(configuration);
  for (const list of Object.keys(lists) as (keyof typeof lists)[]) {
    for (let first = 0; first < lists[list].length; first += ITEMS_IN_A_PIECE)
      yield { kind: "items", list, items: lists[list].slice(first, first + ITEMS_IN_A_PIECE) };
  }
}

/** `pause` is awaited before each piece, so that other work can go on. */
export async function unpack(
  { outline, pieces, routeTable, equipmentIndex }: PackedConfiguration,
  pause: () => Promise<unknown>,
): Promise<Configuration> {
  const links = new Map<string, LinkConfiguration>();
  const trunks = new Map<string, TrunkConfiguration>();
  const core: Record<string, Mapping | undefined> = {};
  const configuration: Configuration = {
    ...deserialize(outline),
    routeTable: { ...routeTable, shapes: [] },
    links,
    trunks,
    mappings: core as unknown as CoreMappings,
  };
  const lists = listsOf(configuration);
  const mappings: Mapping[] = [];
  const shipRegister = new ShipRegister();

  for (const bytes of pieces) {
    await pause();
    const piece: Piece = deserialize(bytes);
    switch (piece.kind) {
      case "items":
        (lists[piece.list] as unknown[]).push(...piece.items);
        if (piece.list === "ships") shipRegister.add(piece.items as Ship[]);
        break;
      case "link": {
        const type = linkTypes.find(({ name }) => name === piece.type) as LinkType;
        links.set(piece.name, { type, settings: piece.settings });
        break;
      }
      case "mapping":
        mappings.push(Object.fromEntries(piece.tables.map(([name, rows]) => [name, new Table(rows)])));
        break;
      case "core":
        core[piece.name] = mappings[piece.mapping];
        break;
      case "trunk": {
        const { settings, announcements, releaseTones } = piece;
        const system = systems.find(({ name }) => name === piece.system) as SignallingSystem;
        const mapping = mappings[piece.mapping] as Mapping;
        const carriedMapping = piece.carriedMapping === undefined ? undefined : mappings[piece.carriedMapping];
        trunks.set(piece.name, { system, settings, announcements, releaseTones, mapping, carriedMapping });
        break;
      }
    }
  }
  shipRegisters.supply(configuration.ships, shipRegister);
  if (configuration.eir && equipmentIndex) equipmentIndexes.supply(configuration.eir, equipmentIndex);
  return configuration;
}
