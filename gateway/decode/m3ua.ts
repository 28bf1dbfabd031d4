/** Describes an M3UA message (RFC 4666 §3), apart from the user's message that DATA carries. */
import { userPartNameOf } from "../../adapters/contracts/mtp.js";
import { type M3uaMessage, type M3uaParameter, Tag } from "../../adapters/ss7/m3ua/codec.js";
import { errorName, modeName } from "../../adapters/ss7/m3ua/errors.js";
import type { Decoded } from "./decoded.js";

const tagNames = new Map<number, string>(Object.entries(Tag).map(([name, tag]) => [tag, name]));
/** The parameters that are shown as hex rather than as 32-bit numbers. */
const opaqueTags: readonly number[] = [Tag.diagnostic, Tag.heartbeatData, Tag.routingKey];

/** §3.8.2: the status type in the high half, the information in the low. */
const statuses: Readonly<Record<number, string>> = {
  65538: "AS inactive",
  65539: "AS active",
  65540: "AS pending",
  131073: "insufficient ASP resources",
  131074: "alternate ASP active",
  131075: "ASP failure",
};
/** §3.4.5. */
const unavailabilityCauses = ["cause unknown", "unequipped remote user", "inaccessible remote user"];

const namers: Readonly<Record<number, (code: number) => string | undefined>> = {
  [Tag.errorCode]: errorName,
  [Tag.status]: (code) => statuses[code],
  [Tag.trafficMode]: modeName,
  [Tag.userCause]: (code) =>
    `${userPartNameOf(code & 0xffff) ?? `user ${code & 0xffff}`}: ${unavailabilityCauses[code >>> 16] ?? `cause ${code >>> 16}`}`,
};

/** A code keeps its number, and gets its name in a second field, such as `errorCodeName`. */
function fieldsOf({ tag, value }: M3uaParameter): [string, unknown][] {
  const name = tagNames.get(tag);
  if (tag === Tag.info) return [["info", value.toString()]];
  if (!name || opaqueTags.includes(tag))
    return [[name ?? `0x${tag.toString(16).padStart(4, "0")}`, value.toString("hex")]];
  const numbers = Array.from({ length: value.length / 4 }, (_, index) => value.readUInt32BE(4 * index));
  const [code] = numbers;
  if (code === undefined || numbers.length > 1) return [[name, numbers]];
  const words = namers[tag]?.(code);
  return [[name, code], ...(words ? [[`${name}Name`, words] as [string, unknown]] : [])];
}

export function describeM3ua({ type, parameters }: M3uaMessage): Decoded {
  const fields = Object.fromEntries(parameters.filter(({ tag }) => tag !== Tag.protocolData).flatMap(fieldsOf));
  const words = fields.errorCodeName ?? fields.statusName ?? fields.userCauseName;
  return { layer: "m3ua", type, summary: words ? `${type} (${words})` : type, ...fields };
}
