/** Describes a TCAP message, and the operations in it, as named fields. */
import { attempt, DecodeError } from "../../adapters/common/codec/octets.js";
import { bssapMessageOf } from "../../adapters/gsm/handover/dialogue.js";
import { readReferences } from "../../adapters/ss7/map/dialogue-portion.js";
import { errorNames, errorParameter, operationNames, operations } from "../../adapters/ss7/map/operations.js";
import type { Field } from "../../adapters/ss7/map/syntax.js";
import type { Element } from "../../adapters/ss7/tcap/ber.js";
import { type Component, decodeTcap } from "../../adapters/ss7/tcap/codec.js";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Decoded } from "./decoded.js";
import { type Application, Dialogues, type Parties } from "./dialogues.js";
import { camelErrors, camelOperations, otherMapErrors, otherMapOperations } from "./operation-names.js";

type Fields = Record<string, unknown>;
/** A component's summary shows the first of these fields that it has. */
const SUMMARY_FIELDS = ["msisdn", "roamingNumber", "forwardedToNumber", "handoverNumber", "imsi"];

/** Until version 3, one operation carried short messages in both directions. */
const FORWARD_SM = 46;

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

function mapFields({ kind, code = -1, parameter }: Component, version = 3): Fields {
  if (kind === "returnError") {
    const errorName = errorNames[code];
    return { errorName: errorName ?? otherMapErrors[code], ...parameterOf(errorName && errorParameter, parameter) };
  }
  const known = operationNames.get(code);
  const fields = parameterOf(known && operations[known][kind === "invoke" ? "argument" : "result"], parameter);
  const opName = code === FORWARD_SM && version < 3 ? "forwardSM" : (known ?? otherMapOperations[code]);
  return { opName, ...fields, ...accessMessageField(fields) };
}

/** Whether an operation's parameter yields any fields when it is read as MAP. */
function readsAsMap(component: Component): boolean {
  const { opName, parameter, ...fields } = mapFields(component);
  return Boolean(opName) && !parameter && Object.values(fields).some((value) => value !== undefined && value !== false);
}

function componentOf(component: Component, application: Application | undefined): Fields {
  const { kind, invokeId, code, parameter, problem } = component;
  const isError = kind === "returnError";
  const head = { kind, invokeId, [isError ? "errorCode" : "opcode"]: code, problem };
  if (application?.name === "map") return { ...head, ...mapFields(component, application.version) };
  const name = application?.name === "camel" ? (isError ? camelErrors : camelOperations)[code ?? -1] : undefined;
  return { ...head, [isError ? "errorName" : "opName"]: name, ...parameterOf(undefined, parameter) };
}

function summaryOf(component: Fields): string {
  const { kind, opName, opcode, errorName, errorCode, access } = component;
  const number = SUMMARY_FIELDS.map((name) => findField(component, name)).find(Boolean);
  if (kind === "returnError") return String(errorName ?? `error ${errorCode}`);
  let name: unknown = kind === "reject" ? kind : "result";
  if (kind === "invoke") name = opName ?? `operation ${opcode}`;
  return [name, number, access && `(${access})`].filter(Boolean).join(" ");
}

/** `dialogues` holds what the earlier messages of a capture or trace have said. */
export function describeTcap(
  bytes: Buffer,
  dialogues = new Dialogues(),
  parties: Parties = { from: {}, to: {} },
): Decoded {
  const message = decodeTcap(bytes);
  const { type, otid, dtid, pAbortCause, dialogue, components = [] } = message;
  const application = dialogues.applicationOf(message, parties, () => components.some(readsAsMap));
  const references = application?.name === "map" ? attempt(() => readReferences(dialogue?.userInformation)) : {};
  const componentFields = components.map((component) => componentOf(component, application));
  return {
    layer: "tcap",
    type,
    summary: [type, componentFields.map(summaryOf).join(", ")].filter(Boolean).join(": "),
    ...(toDisplay({ otid, dtid }) as Fields),
    pAbortCause,
    application: application ?? { name: "unknown" },
    dialogue: dialogue && toDisplay({ ...dialogue, ...(references instanceof DecodeError ? {} : references) }),
    components: componentFields,
  };
}
