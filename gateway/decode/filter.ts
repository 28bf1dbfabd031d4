/** Picks the messages of some circuits, or of the calls and dialogues that name a number, from a capture. */
import { isRecord } from "../../mappings/yaml-file.js";
import type { Decoded } from "./decoded.js";
import { RecentMap } from "./recent-map.js";

/** Returns what is to be printed now that this message has been read. */
export type Filter = (message: Decoded) => readonly Decoded[];

const REMEMBERED = 100_000;
/** No number has more digits, so no call has more address messages. */
const MAX_ADDRESS_MESSAGES = 32;
const NUMBER_FIELD = /^(called|calling|original|redirecting|msisdn|imsi)$|Number$/;
const SIP_PARTY_HEADERS = ["from", "to", "p-asserted-identity", "diversion", "history-info"];
const SIP_USER = /(?:sips?:([^@;>]*)(?=[^>]*@)|tel:([^;>]*))/gi;

const isCircuitMessage = ({ layer, cic }: Decoded): boolean =>
  (layer === "isup" || layer === "tup") && cic !== undefined;

/** A group message concerns every circuit of its range. */
export function byCircuit(circuits: readonly number[]): Filter {
  return (message) => {
    const [first, range] = [Number(message.cic), Number(message.range ?? 0)];
    return isCircuitMessage(message) && circuits.some((cic) => cic >= first && cic <= first + range) ? [message] : [];
  };
}

/** SCCP's addresses are those of nodes, and not of parties. */
function numbersIn(value: unknown, name = ""): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => numbersIn(item, name));
  if (!isRecord(value)) return typeof value === "string" && NUMBER_FIELD.test(name) ? [value] : [];
  return name === "sccp" ? [] : Object.entries(value).flatMap(([key, member]) => numbersIn(member, key));
}

function sipUsersIn({ uri, headers }: Decoded): string[] {
  const lines = [uri, ...(isRecord(headers) ? SIP_PARTY_HEADERS.flatMap((name) => headers[name]) : [])];
  return lines.flatMap((line) =>
    [...String(line).matchAll(SIP_USER)].map(([, user, tel]) => (user ?? tel ?? "").replace(/[-.()]/g, "")),
  );
}

/** What ties a message to the others of its call or dialogue. */
function keysOf(message: Decoded): string[] {
  const { layer, opc, dpc, cic, callId, otid, dtid, connection } = message;
  if (isCircuitMessage(message)) return [`${layer} ${[opc, dpc].sort()} ${cic}`];
  if (connection) return [`sccp ${connection}`];
  if (layer === "sip") return callId ? [`sip ${callId}`] : [];
  return [otid && `tcap ${opc} ${otid}`, dtid && `tcap ${dpc} ${dtid}`].filter((key) => typeof key === "string");
}

/** Keeps each call or dialogue in which a number contains `digits`, from the message that names it to the end. */
export function byNumber(digits: string): Filter {
  const followed = new RecentMap<true>(REMEMBERED);
  /** The address messages of each call whose number may yet come to match, in overlap. */
  const dialling = new RecentMap<Decoded[]>(REMEMBERED);
  return (message) => {
    const keys = keysOf(message);
    const [key = ""] = keys;
    const type = isCircuitMessage(message) ? message.type : "";
    const opens = type === "IAM" || type === "IAI";
    if (opens) followed.delete(key);
    const earlier = type === "SAM" || type === "SAO" ? dialling.get(key) : undefined;
    const messages = [...(earlier ?? []), message];
    dialling.delete(key);

    const dialled = messages.map(({ called }) => called).join("");
    const matches =
      keys.some((each) => followed.get(each)) ||
      [dialled, ...numbersIn(message), ...sipUsersIn(message)].some((number) => number.includes(digits));
    if (!matches) {
      if ((opens || earlier) && !message.calledComplete && messages.length < MAX_ADDRESS_MESSAGES)
        dialling.set(key, messages);
      return [];
    }
    for (const each of keys) followed.set(each, true);
    if (type === "RLC" || type === "RLG") followed.delete(key);
    return messages;
  };
}
