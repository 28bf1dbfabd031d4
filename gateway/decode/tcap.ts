import { attempt, DecodeError } from "../../adapters/common/codec/octets.js";
import { messageIn } from "../../adapters/gsm/handover/dialogue.js";
import { readContext, readReferences } from "../../adapters/ss7/map/dialogue.js";
import { errorNames, errorParameter, operationNames, operations } from "../../adapters/ss7/map/operations.js";
import type { Field } from "../../adapters/ss7/map/syntax.js";
import type { Element } from "../../adapters/ss7/tcap/ber.js";
import { type Component, decodeTcap } from "../../adapters/ss7/tcap/codec.js";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Decoded } from "./decoder.js";

type Fields = Record<string, unknown>;
const headline = ["msisdn", "roamingNumber", "forwardedToNumber", "handoverNumber", "imsi"];

/** Addresses become their digits, and octets hex. */
function shown(value: unknown): unknown {
  if (Buffer.isBuffer(value)) return value.toString("hex");
  if (Array.isArray(value)) return value.map(shown);
  if (!isRecord(value)) return value;
  return value.digits ?? Object.fromEntries(Object.entries(value).map(([name, member]) => [name, shown(member)]));
}

/** The first value of that name, at any depth. */
export function deepField(value: unknown, name: string): unknown {
  if (typeof value !== "object" || value === null) return undefined;
  if (name in value) return (value as Fields)[name];
  return Object.values(value).reduce((found, member) => found ?? deepField(member, name), undefined);
}

function parameterOf(field: Pick<Field<unknown>, "tags" | "read"> | undefined, parameter: Element | undefined): Fields {
  if (!parameter) return {};
  const read = field?.tags.includes(parameter.tag) ? attempt(() => field.read(parameter)) : undefined;
  return read && !(read instanceof DecodeError)
    ? (shown(read) as Fields)
    : { parameter: parameter.encoding.toString("hex") };
}

function accessMessageIn({ pdu }: Fields): Fields {
  if (!isRecord(pdu)) return {};
  const message = attempt(() => messageIn({ ...pdu, signalInfo: Buffer.from(String(pdu.signalInfo), "hex") }));
  if (message instanceof DecodeError || message.type === "other") return {};
  return { access: message.type === "call-control" ? message.message.type : message.type };
}

function componentOf({ kind, invokeId, code, parameter }: Component, isMap: boolean): Fields {
  const known = isMap ? (code ?? -1) : -1;
  if (kind === "returnError") {
    const errorName = errorNames[known];
    return { kind, invokeId, errorCode: code, errorName, ...parameterOf(errorName && errorParameter, parameter) };
  }
  const opName = operationNames.get(known);
  const field = opName && operations[opName][kind === "invoke" ? "argument" : "result"];
  const fields = parameterOf(field, parameter);
  return { kind, invokeId, opcode: code, opName, ...fields, ...accessMessageIn(fields) };
}

function summaryOf(component: Fields): string {
  const { kind, opName, opcode, errorName, errorCode, access } = component;
  const number = headline.map((name) => deepField(component, name)).find(Boolean);
  const what = kind === "invoke" ? (opName ?? `operation ${opcode}`) : kind === "reject" ? kind : "result";
  return kind === "returnError"
    ? String(errorName ?? `error ${errorCode}`)
    : [what, number, access && `(${access})`].filter(Boolean).join(" ");
}

/** Without a context, as after the first exchange, a message is taken for MAP unless the caller knows better. */
export function describeTcap(bytes: Buffer, mayBeMap = true): Decoded {
  const { type, otid, dtid, pAbortCause, dialogue, components = [] } = decodeTcap(bytes);
  const isMap = mayBeMap && (!dialogue?.context || readContext(dialogue.context) !== undefined);
  const references = attempt(() => readReferences(dialogue?.userInformation));
  const described = components.map((component) => componentOf(component, isMap));
  return {
    layer: "tcap",
    type,
    summary: [type, described.map(summaryOf).join(", ")].filter(Boolean).join(": "),
    ...(shown({ otid, dtid }) as Fields),
    pAbortCause,
    dialogue: dialogue && shown({ ...dialogue, ...(references instanceof DecodeError ? {} : references) }),
    components: described,
  };
}
