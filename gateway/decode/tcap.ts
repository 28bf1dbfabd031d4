/** Describes a TCAP message, and the MAP operations in it, as named fields. */
import { attempt, DecodeError } from "../../adapters/common/codec/octets.js";
import { bssapMessageOf } from "../../adapters/gsm/handover/dialogue.js";
import { readContext, readReferences } from "../../adapters/ss7/map/dialogue-portion.js";
import { errorNames, errorParameter, operationNames, operations } from "../../adapters/ss7/map/operations.js";
import type { Field } from "../../adapters/ss7/map/syntax.js";
import type { Element } from "../../adapters/ss7/tcap/ber.js";
import { type Component, decodeTcap } from "../../adapters/ss7/tcap/codec.js";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Decoded } from "./decoded.js";

type Fields = Record<string, unknown>;
/** A component's summary shows the first of these fields that it has. */
const SUMMARY_FIELDS = ["msisdn", "roamingNumber", "forwardedToNumber", "handoverNumber", "imsi"];

/** Converts a decoded value for display: an address becomes its digits, and octets become hex. */
function toDisplay(value: unknown): unknown {
  if (Buffer.isBuffer(value)) return value.toString("hex");
  if (Array.isArray(value)) return value.map(toDisplay);
  if (!isRecord(value)) return value;
  return value.digits ?? Object.fromEntries(Object.entries(value).map(([name, member]) => [name, toDisplay(member)]));
}

/** Returns the first field with this name, at any depth. */
export function findField(value: unknown, name: string): unknown {
  if (typeof value !== "object" || value === null) return undefined;
  if (name in value) return (value as Fields)[name];
  return Object.values(value).reduce((found, member) => found ?? findField(member, name), undefined);
}

/** Decodes a component's parameter. One that is unknown or malformed is shown as hex. */
function parameterOf(field: Pick<Field<unknown>, "tags" | "read"> | undefined, parameter: Element | undefined): Fields {
  if (!parameter) return {};
  const value = field?.tags.includes(parameter.tag) ? attempt(() => field.read(parameter)) : undefined;
  return value && !(value instanceof DecodeError)
    ? (toDisplay(value) as Fields)
    : { parameter: parameter.encoding.toString("hex") };
}

/** Names the radio access message that a MAP handover operation carries, if it carries one. */
function accessMessageField({ pdu }: Fields): Fields {
  if (!isRecord(pdu)) return {};
  const message = attempt(() => bssapMessageOf({ ...pdu, signalInfo: Buffer.from(String(pdu.signalInfo), "hex") }));
  if (message instanceof DecodeError || message.type === "other") return {};
  return { access: message.type === "call-control" ? message.message.type : message.type };
}

function componentOf({ kind, invokeId, code, parameter }: Component, isMap: boolean): Fields {
  const mapCode = isMap ? (code ?? -1) : -1;
  if (kind === "returnError") {
    const errorName = errorNames[mapCode];
    return { kind, invokeId, errorCode: code, errorName, ...parameterOf(errorName && errorParameter, parameter) };
  }
  const opName = operationNames.get(mapCode);
  const field = opName && operations[opName][kind === "invoke" ? "argument" : "result"];
  const fields = parameterOf(field, parameter);
  return { kind, invokeId, opcode: code, opName, ...fields, ...accessMessageField(fields) };
}

function summaryOf(component: Fields): string {
  const { kind, opName, opcode, errorName, errorCode, access } = component;
  const number = SUMMARY_FIELDS.map((name) => findField(component, name)).find(Boolean);
  if (kind === "returnError") return String(errorName ?? `error ${errorCode}`);
  let name: unknown = kind === "reject" ? kind : "result";
  if (kind === "invoke") name = opName ?? `operation ${opcode}`;
  return [name, number, access && `(${access})`].filter(Boolean).join(" ");
}

/**
 * Only the first messages of a dialogue name its application context. A message that names none is decoded as MAP,
 * unless `mayBeMap` is false.
 */
export function describeTcap(bytes: Buffer, mayBeMap = true): Decoded {
  const { type, otid, dtid, pAbortCause, dialogue, components = [] } = decodeTcap(bytes);
  const isMap = mayBeMap && (!dialogue?.context || readContext(dialogue.context) !== undefined);
  const references = attempt(() => readReferences(dialogue?.userInformation));
  const componentFields = components.map((component) => componentOf(component, isMap));
  return {
    layer: "tcap",
    type,
    summary: [type, componentFields.map(summaryOf).join(", ")].filter(Boolean).join(": "),
    ...(toDisplay({ otid, dtid }) as Fields),
    pAbortCause,
    dialogue: dialogue && toDisplay({ ...dialogue, ...(references instanceof DecodeError ? {} : references) }),
    components: componentFields,
  };
}
