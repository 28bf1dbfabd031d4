/** MAP operations and errors (TS 29.002 §17.5 to §17.7): the fields that we read, by tag, in every version. */
import type { Address } from "../../mappings/events.js";
import type { Element } from "../tcap/ber.js";
import { readAddressString, readTbcd } from "./numbers.js";

const readers = {
  imsi: (found: Element): string => readTbcd(found.contents),
  msisdn: address,
  mscNumber: address,
  vlrNumber: address,
  hlrNumber: address,
  gmscAddress: address,
  roamingNumber: address,
  forwardedToNumber: address,
  forwardingOptions: (found: Element): number => found.contents[0] ?? 0,
  numberOfForwarding: (found: Element): number => found.integer(),
  /** The enumeration that qualifies an error. */
  reason: (found: Element): number => found.integer(),
};

function address(found: Element): Address {
  return readAddressString(found.contents);
}

type FieldName = keyof typeof readers;
export type MapFields = { [Name in FieldName]?: ReturnType<(typeof readers)[Name]> };

/** For each tag: a field, the fields that its first and later uses are, or what is inside it. Other tags are skipped. */
interface Layout {
  readonly [tag: number]: FieldName | readonly FieldName[] | Layout;
}

interface Operation {
  readonly name: string;
  readonly argument?: Layout;
  readonly result?: Layout;
}

const hlrNumber: Layout = { 4: "hlrNumber", 48: { 4: "hlrNumber" } };
const identity: Layout = { 4: "imsi", 48: { 4: "imsi" } };
const forwarding: Layout = { 133: "forwardedToNumber", 134: "forwardingOptions" };

export const SEND_ROUTING_INFO = 22;

const operations: Readonly<Record<number, Operation>> = {
  2: {
    name: "updateLocation",
    argument: { 48: { 4: ["imsi", "vlrNumber"], 128: "roamingNumber", 129: "mscNumber" } },
    result: hlrNumber,
  },
  3: { name: "cancelLocation", argument: { ...identity, 163: identity } },
  4: {
    name: "provideRoamingNumber",
    argument: { 48: { 128: "imsi", 129: "mscNumber", 130: "msisdn", 136: "gmscAddress" } },
    result: { 4: "roamingNumber", 48: { 4: "roamingNumber" } },
  },
  7: {
    name: "insertSubscriberData",
    argument: { 48: { 128: "imsi", 129: "msisdn", 167: { 160: { 48: { 48: forwarding } } } } },
  },
  8: { name: "deleteSubscriberData", argument: { 48: { 128: "imsi" } } },
  [SEND_ROUTING_INFO]: {
    name: "sendRoutingInfo",
    argument: { 48: { 128: "msisdn", 130: "numberOfForwarding", 134: "gmscAddress" } },
    result: {
      48: { 4: ["imsi", "roamingNumber"], 48: forwarding },
      163: { 137: "imsi", 4: "roamingNumber", 48: forwarding, 168: { 48: forwarding } },
    },
  },
  37: { name: "reset", argument: { 48: { 4: "hlrNumber" } } },
  55: { name: "sendIdentification", result: { 48: { 4: "imsi" }, 163: { 4: "imsi" } } },
  56: { name: "sendAuthenticationInfo", argument: { 4: "imsi", 48: { 128: "imsi" } } },
  57: { name: "restoreData", argument: { 48: { 4: "imsi" } }, result: hlrNumber },
  67: {
    name: "purgeMS",
    argument: { 48: { 4: ["imsi", "vlrNumber"] }, 163: { 4: "imsi", 128: "vlrNumber" } },
  },
};

export const errorNames: Readonly<Record<number, string>> = {
  1: "unknownSubscriber",
  3: "unknownMSC",
  5: "unidentifiedSubscriber",
  6: "absentSubscriberSM",
  7: "unknownEquipment",
  8: "roamingNotAllowed",
  10: "bearerServiceNotProvisioned",
  11: "teleserviceNotProvisioned",
  13: "callBarred",
  14: "forwardingViolation",
  15: "cug-Reject",
  21: "facilityNotSupported",
  27: "absentSubscriber",
  34: "systemFailure",
  35: "dataMissing",
  36: "unexpectedDataValue",
  39: "noRoamingNumberAvailable",
  44: "numberChanged",
  45: "busySubscriber",
  46: "noSubscriberReply",
  48: "or-NotAllowed",
};

const errorLayout: Layout = { 10: "reason", 48: { 10: "reason", 128: "reason" } };

export function operationName(code: number): string | undefined {
  return operations[code]?.name;
}

export function readFields(code: number, part: "argument" | "result", parameter: Element | undefined): MapFields {
  return collect(operations[code]?.[part] ?? {}, parameter ? [parameter] : [], {});
}

export function readErrorFields(parameter: Element | undefined): MapFields {
  return collect(errorLayout, parameter ? [parameter] : [], {});
}

/** Of a field that comes more than once, the first counts. */
function collect(layout: Layout, elements: readonly Element[], fields: MapFields): MapFields {
  for (const found of elements) {
    const entry = layout[found.tag];
    if (typeof entry === "string" || Array.isArray(entry)) {
      const name = ([entry].flat() as FieldName[]).find((candidate) => fields[candidate] === undefined);
      if (name) Object.assign(fields, { [name]: readers[name](found) });
    } else if (entry) collect(entry as Layout, found.children(), fields);
  }
  return fields;
}
