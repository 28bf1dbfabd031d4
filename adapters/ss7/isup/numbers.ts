/** The numbers of the parties (Q.763 §3.10, §3.26, §3.39 and §3.44), which their owners may withhold. */
import {
  type CallingIdentity,
  type PartyNumber,
  type Screening,
  screenings,
  takesCountryCode,
} from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { find, type IsupMessage, octetOf, put, remove } from "./codec.js";
import { Code, Presentation, parameterNames, readAddress, signalsOf, writeAddress } from "./parameters.js";

/** The number incomplete indicator, the screening indicator and the numbering plan, in a number's second octet. */
const INCOMPLETE = 0x80;
const SCREENING = 0x03;
const PLAN = 0x70;
/** The number qualifier of a generic number that is an additional calling party number (§3.26 a). */
const ADDITIONAL_CALLING = 6;

/** Returns undefined if the number is absent, empty or marked not available. */
export function readNumber(value: Buffer | undefined): PartyNumber | undefined {
  const number = readCalling(value);
  return number && { digits: number.digits, nature: number.nature, plan: number.plan, restricted: number.restricted };
}

export function readCalling(value: Buffer | undefined): CallingIdentity | undefined {
  if (!value) return undefined;
  const { digits } = splitAtSt(signalsOf(value));
  const flags = value[1] ?? 0;
  const presentation = flags & Presentation.mask;
  if (digits === "" || presentation === Presentation.notAvailable) return undefined;
  const { nature, plan } = readAddress(value, digits);
  return {
    digits,
    nature,
    plan,
    restricted: presentation !== Presentation.allowed,
    screening: screenings[flags & SCREENING],
    incomplete: (flags & INCOMPLETE) !== 0,
  };
}

/** Keeps the received code for "restricted by the network", which the event cannot tell from the user's restriction. */
function presentationOf({ restricted }: PartyNumber, received: Buffer | undefined): number {
  if (!restricted) return Presentation.allowed;
  return ((received?.[1] ?? 0) & Presentation.mask) | Presentation.restricted;
}

export function writeNumber(number: PartyNumber, received?: Buffer): Buffer {
  return writeAddress(number, number.digits, number.restricted ? Presentation.restricted : 0, received);
}

export function writeCalling(calling: CallingIdentity, received?: Buffer, assumed: Screening = "network"): Buffer {
  const flags =
    (calling.incomplete ? INCOMPLETE : 0) |
    presentationOf(calling, received && received.length > 2 ? received : undefined) |
    screenings.indexOf(calling.screening ?? assumed);
  return writeAddress(calling, calling.digits, flags, received);
}

/** A received parameter that says "not available" stays, unless there is a number to put in its place. */
export function putCalling(parameters: Parameter[], calling: CallingIdentity | undefined): void {
  const received = find(parameters, Code.callingNumber);
  if (calling) put(parameters, Code.callingNumber, writeCalling(calling, received));
  else if (readCalling(received)) remove(parameters, Code.callingNumber);
}

const isAdditionalCalling = ({ code, value }: Parameter): boolean =>
  code === Code.genericNumber && value[0] === ADDITIONAL_CALLING;

export function readAdditionalCalling(parameters: readonly Parameter[]): CallingIdentity | undefined {
  return readCalling(parameters.find(isAdditionalCalling)?.value.subarray(1));
}

export function putAdditionalCalling(parameters: Parameter[], number: CallingIdentity | undefined): void {
  const index = parameters.findIndex(isAdditionalCalling);
  const received = index < 0 ? undefined : parameters[index]?.value.subarray(1);
  if (number) {
    const value = Buffer.of(ADDITIONAL_CALLING, ...writeCalling(number, received, "unverified"));
    parameters[index < 0 ? parameters.length : index] = { code: Code.genericNumber, value };
  } else if (readCalling(received)) parameters.splice(index, 1);
}

/** The parameters that hold a number with a presentation indicator, each with the offset of the number. */
const presentable: ReadonlyMap<number, number> = new Map([
  [Code.callingNumber, 0],
  [Code.redirectingNumber, 0],
  [Code.originalCalledNumber, 0],
  [Code.connectedNumber, 0],
  [Code.locationNumber, 0],
  [Code.callTransferNumber, 0],
  [Code.calledInNumber, 0],
  [Code.originalCalledInNumber, 0],
  [Code.genericNumber, 1],
]);

/** The parameters that hold a number with a nature of address, apart from the called number. */
const numbered: ReadonlyMap<number, number> = new Map([
  ...presentable,
  [Code.redirectionNumber, 0],
  [Code.calledDirectoryNumber, 0],
]);

/** The parameter, with `country` in front of its number if that is national. */
export function withCountry(parameter: Parameter, country: string): Parameter {
  const { code, value } = parameter;
  const offset = numbered.get(code);
  if (offset === undefined || value.length <= offset + 2) return parameter;
  const number = value.subarray(offset);
  const address = readAddress(number, signalsOf(number));
  if (!takesCountryCode(address)) return parameter;
  const flags = (number[1] as number) & ~PLAN;
  const converted = writeAddress({ ...address, nature: "international" }, country + address.digits, flags);
  return { code, value: Buffer.concat([value.subarray(0, offset), converted]) };
}

/** A backward message, in the form in which it may leave the called side's country. */
export function leavingCountry(message: IsupMessage, country: string | undefined): IsupMessage {
  if (country === undefined || !message.parameters.some(({ code }) => numbered.has(code))) return message;
  return { ...message, parameters: message.parameters.map((parameter) => withCountry(parameter, country)) };
}

/** Parameters that can identify a party in another form: a subaddress, a name, a place or free digits. */
const revealing: ReadonlySet<number> = new Set([
  Code.accessTransport,
  Code.displayInformation,
  Code.callingGeodeticLocation,
  Code.locationNumber,
  Code.genericDigits,
  Code.genericNumber,
  Code.applicationTransport,
]);

function isRestricted({ code, value }: Parameter, parameters: readonly Parameter[]): boolean {
  // §3.47: the redirection number's restriction is a parameter of its own.
  if (code === Code.redirectionNumber) return (octetOf(parameters, Code.redirectionNumberRestriction) & 3) !== 0;
  const offset = presentable.get(code);
  return offset !== undefined && value.length > offset + 2 && ((value[offset + 1] as number) & Presentation.mask) !== 0;
}

/**
 * The parameters for a peer that is not trusted to keep a restriction. If any number is restricted, it is left out, and
 * so is whatever could repeat it: its other copies, the revealing parameters, and those that we do not recognize.
 */
export function withoutRestricted(parameters: Parameter[]): Parameter[] {
  const restricted = parameters.filter((parameter) => isRestricted(parameter, parameters));
  if (restricted.length === 0) return parameters;
  const withheld = restricted.map(digitsOf).filter(Boolean);
  const repeats = (parameter: Parameter): boolean => {
    const digits = presentable.has(parameter.code) ? digitsOf(parameter) : "";
    // One copy may be national, and the other international.
    return digits !== "" && withheld.some((other) => digits.endsWith(other) || other.endsWith(digits));
  };
  return parameters.filter(
    (parameter) =>
      parameterNames.has(parameter.code) &&
      !revealing.has(parameter.code) &&
      !restricted.includes(parameter) &&
      !repeats(parameter),
  );
}

function digitsOf({ code, value }: Parameter): string {
  return splitAtSt(signalsOf(value.subarray(presentable.get(code) ?? 0))).digits;
}
