/** The numbers of the parties (Q.763 §3.10, §3.26, §3.39 and §3.44), which their owners may withhold. */
import {
  type Address,
  type CallingIdentity,
  type PartyNumber,
  type Screening,
  screenings,
  takesCountryCode,
} from "../../../mappings/events.js";
import { putDigits, splitAtSt } from "../../common/codec/digits.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { type Draft, draftFrom } from "./draft.js";
import { ABSENT, type IsupMessage, type ParameterReader, type Parameters } from "./message.js";
import {
  Code,
  natureOctet,
  Presentation,
  parameterNames,
  readAddress,
  signalsOf,
  UNKNOWN_NATURE,
  writeAddress,
} from "./parameters.js";

/** The number incomplete indicator, the screening indicator and the numbering plan, in a number's second octet. */
const INCOMPLETE = 0x80;
const SCREENING = 0x03;
const PLAN = 0x70;
/** The number qualifier of a generic number that is an additional calling party number (§3.26 a). */
const ADDITIONAL_CALLING = 6;

/** Returns undefined if the number is absent, empty or marked not available. */
export function readNumber(parameters: Parameters, code: number): PartyNumber | undefined {
  const number = parameters.read(code, readCalling);
  return number && { digits: number.digits, nature: number.nature, plan: number.plan, restricted: number.restricted };
}

export function readCalling(value: Buffer, start: number, end: number): CallingIdentity | undefined {
  const { digits } = splitAtSt(signalsOf(value, 2, start, end));
  const flags = value[start + 1] ?? 0;
  const presentation = flags & Presentation.mask;
  if (digits === "" || presentation === Presentation.notAvailable) return undefined;
  const { nature, plan } = readAddress(value, digits, start);
  return {
    digits,
    nature,
    plan,
    restricted: presentation !== Presentation.allowed,
    screening: screenings[flags & SCREENING],
    incomplete: (flags & INCOMPLETE) !== 0,
  };
}

/** Writes a number over the one that the draft has. `flags` are the second octet's bits beside the plan. */
export function putAddress(draft: Draft, code: number, address: Address, signals: string, flags: number): void {
  const first = natureOctet(address, signals, draft.octet(code, UNKNOWN_NATURE));
  const at = draft.reserve(code, 2 + ((signals.length + 1) >> 1));
  draft.bytes[at] = first;
  draft.bytes[at + 1] = (address.plan << 4) | flags;
  putDigits(draft.bytes, at + 2, signals, 0);
}

export function putNumber(draft: Draft, code: number, number: PartyNumber): void {
  putAddress(draft, code, number, number.digits, number.restricted ? Presentation.restricted : 0);
}

const presentationIn = (value: Buffer, start = 0, end = value.length): number =>
  end - start > 2 ? (value[start + 1] as number) & Presentation.mask : 0;

/** Keeps the `received` presentation "restricted by the network", which the event cannot tell from the user's restriction. */
function flagsOf({ incomplete, restricted, screening }: CallingIdentity, assumed: Screening, received = 0): number {
  const presentation = restricted ? received | Presentation.restricted : Presentation.allowed;
  return (incomplete ? INCOMPLETE : 0) | presentation | screenings.indexOf(screening ?? assumed);
}

export function writeCalling(calling: CallingIdentity, received?: Buffer, assumed: Screening = "network"): Buffer {
  return writeAddress(
    calling,
    calling.digits,
    flagsOf(calling, assumed, received && presentationIn(received)),
    received,
  );
}

/** A received parameter that says "not available" stays, unless there is a number to put in its place. */
export function putCalling(draft: Draft, calling: CallingIdentity | undefined): void {
  const code = Code.callingNumber;
  if (calling)
    putAddress(draft, code, calling, calling.digits, flagsOf(calling, "network", draft.read(code, presentationIn)));
  else if (draft.read(code, readCalling)) draft.remove(code);
}

const isAdditionalCalling: ParameterReader<boolean> = (bytes, start, end, code) =>
  code === Code.genericNumber && start < end && bytes[start] === ADDITIONAL_CALLING;

export function readAdditionalCalling(parameters: Parameters): CallingIdentity | undefined {
  const start = parameters.search(isAdditionalCalling);
  return start === ABSENT
    ? undefined
    : readCalling(parameters.bytes, start + 1, parameters.endOf(Code.genericNumber, start));
}

export function putAdditionalCalling(draft: Draft, number: CallingIdentity | undefined): void {
  const start = draft.search(isAdditionalCalling);
  if (number) {
    const received =
      start === ABSENT ? undefined : draft.bytes.subarray(start + 1, draft.endOf(Code.genericNumber, start));
    draft.put(
      Code.genericNumber,
      Buffer.of(ADDITIONAL_CALLING, ...writeCalling(number, received, "unverified")),
      start,
    );
  } else if (readAdditionalCalling(draft)) draft.removeAt(start);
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

const isNationalNumber: ParameterReader<boolean> = (bytes, start, end, code) => {
  const offset = numbered.get(code);
  return offset !== undefined && end > start + offset + 2 && takesCountryCode(readAddress(bytes, "", start + offset));
};

/** Puts `country` in front of each national number. */
export function addCountry(draft: Draft, country: string): void {
  for (let start = draft.search(isNationalNumber); start !== ABSENT; start = draft.search(isNationalNumber, start)) {
    const code = draft.bytes[start - 2] as number;
    const offset = start + (numbered.get(code) as number);
    const number = draft.bytes.subarray(offset, draft.endOf(code, start));
    const address = readAddress(number, signalsOf(number));
    const flags = (number[1] as number) & ~PLAN;
    const converted = writeAddress({ ...address, nature: "international" }, country + address.digits, flags);
    draft.put(code, Buffer.concat([draft.bytes.subarray(start, offset), converted]), start);
  }
}

/** A backward message, in the form in which it may leave the called side's country. */
export function leavingCountry(message: IsupMessage, country: string | undefined): IsupMessage {
  if (country === undefined || !message.some(isNationalNumber)) return message;
  const draft = draftFrom(message);
  addCountry(draft, country);
  return draft.toMessage(message);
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

function isRestricted({ code, value }: Parameter, message: Parameters): boolean {
  // §3.47: the redirection number's restriction is a parameter of its own.
  if (code === Code.redirectionNumber) return (message.octet(Code.redirectionNumberRestriction) & 3) !== 0;
  const offset = presentable.get(code);
  return offset !== undefined && value.length > offset + 2 && ((value[offset + 1] as number) & Presentation.mask) !== 0;
}

/**
 * The parameters for a peer that is not trusted to keep a restriction. If any number is restricted, it is left out, and
 * so is whatever could repeat it: its other copies, the revealing parameters, and those that we do not recognize.
 */
export function withoutRestricted(message: Parameters): Parameter[] {
  const { parameters } = message;
  const restricted = parameters.filter((parameter) => isRestricted(parameter, message));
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
