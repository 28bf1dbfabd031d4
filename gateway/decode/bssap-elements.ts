/** The elements of a BSSMAP message (TS 48.008 §3.2.2) as named fields. Any that is not read here is shown as hex. */
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import { type Bssmap, ElementId, type UnknownBssmap } from "../../adapters/gsm/bssap/bssmap.js";
import {
  formatCell,
  Priority,
  readCallIds,
  readCells,
  readCodecs,
  readImsi,
  readRtpAddress,
} from "../../adapters/gsm/bssap/elements.js";
import { bssmapCauseNames } from "./bssap-names.js";

type Fields = Readonly<Record<string, unknown>>;

const names = new Map<number, string>(Object.entries(ElementId).map(([name, id]) => [id, name]));

const LOCATION_AREAS = 5;
const CHANNEL_USES = [undefined, "speech", "data", "signalling"];
const CODEC_NAMES: Readonly<Record<number, string>> = {
  0: "GSM FR",
  1: "GSM HR",
  2: "GSM EFR",
  3: "FR_AMR",
  4: "HR_AMR",
  9: "FR_AMR-WB",
  11: "OHR_AMR",
  12: "OFR_AMR-WB",
  13: "OHR_AMR-WB",
  15: "CSData",
};

const codecsIn = (value: Buffer): string[] =>
  readCodecs(value).map((codec) => CODEC_NAMES[codec & 0x0f] ?? `type ${codec & 0x0f}`);

function cellListFields(value: Buffer): Fields {
  if (value[0] !== LOCATION_AREAS)
    return { cells: readCells(value).length > 0 ? readCells(value).map(formatCell) : undefined };
  return { lacs: Array.from({ length: (value.length - 1) >> 1 }, (_, index) => value.readUInt16BE(1 + 2 * index)) };
}

/** Each gets a value of at least one octet. If its first field is undefined, the element is shown as hex. */
const readers: Readonly<Record<number, (value: Buffer, first: number) => Fields>> = {
  [ElementId.cause]: (value, cause) => ({
    cause: value.length === 1 ? cause : undefined,
    causeName: bssmapCauseNames[cause],
  }),
  [ElementId.cell]: (value) => ({ cell: readCells(value).map(formatCell)[0] }),
  [ElementId.cellList]: cellListFields,
  [ElementId.priority]: (_, octet) => ({
    priority: (octet >> Priority.shift) & 0x0f,
    mayQueue: (octet & Priority.queuingAllowed) !== 0,
  }),
  [ElementId.imsi]: (value) => ({ imsi: readImsi(value) }),
  [ElementId.encryption]: (value, bits) => ({
    algorithms: [0, 1, 2, 3, 4, 5, 6, 7].filter((number) => (bits >> number) & 1).map((number) => `A5/${number}`),
    key: value.toString("hex", 1) || undefined,
  }),
  [ElementId.chosenAlgorithm]: (_, chosen) => ({ chosenAlgorithm: chosen > 0 ? `A5/${chosen - 1}` : undefined }),
  [ElementId.channelType]: (value, use) => ({
    channelUse: CHANNEL_USES[use & 0x0f],
    channelType: value.toString("hex"),
  }),
  [ElementId.rtpAddress](value) {
    const address = readRtpAddress(value);
    return { rtpAddress: address && formatEndpoint(address) };
  },
  [ElementId.codecList]: (value) => ({ codecs: codecsIn(value) }),
  [ElementId.codec]: (value) => ({ codec: codecsIn(value)[0] }),
  [ElementId.callId]: (value) => ({ callIdentifier: readCallIds(value)[0] }),
  [ElementId.callIdList]: (value) => ({ callIdentifiers: readCallIds(value) }),
};

export function elementFields({ elements }: Bssmap | UnknownBssmap): Fields {
  const fields: Record<string, unknown> = {};
  for (const [id, value] of elements) {
    const read = value.length > 0 ? readers[id]?.(value, value[0] as number) : undefined;
    const understood = read && Object.values(read)[0] !== undefined;
    const own = understood ? read : { [names.get(id) ?? `element ${id}`]: value.toString("hex") };
    // Handover Request names the serving cell, and then the target.
    Object.assign(fields, id === ElementId.cell && "cell" in fields ? { targetCell: own.cell } : own);
  }
  return fields;
}
