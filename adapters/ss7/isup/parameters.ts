/** ISUP parameters (Q.763 §3): their codes, and the contents of those that the gateway reads. */
import { type Address, type Cause, type Nature, natures } from "../../../mappings/events.js";
import { bitFields } from "../../common/codec/bit-fields.js";
import { packDigits, unpackDigits } from "../../common/codec/digits.js";

/** The parameter codes of Q.763 Table 5. Any other parameter is unrecognized, in the sense of Q.764 2.9.5.3. */
export const Code = {
  callReference: 0x01,
  transmissionMedium: 0x02,
  accessTransport: 0x03,
  calledNumber: 0x04,
  subsequentNumber: 0x05,
  natureOfConnection: 0x06,
  forwardIndicators: 0x07,
  optionalForwardIndicators: 0x08,
  category: 0x09,
  callingNumber: 0x0a,
  redirectingNumber: 0x0b,
  redirectionNumber: 0x0c,
  connectionRequest: 0x0d,
  informationRequest: 0x0e,
  informationIndicators: 0x0f,
  continuity: 0x10,
  backwardIndicators: 0x11,
  cause: 0x12,
  redirectionInformation: 0x13,
  groupSupervisionType: 0x15,
  rangeAndStatus: 0x16,
  facilityIndicator: 0x18,
  closedUserGroupInterlock: 0x1a,
  userServiceInformation: 0x1d,
  signallingPointCode: 0x1e,
  userToUserInformation: 0x20,
  connectedNumber: 0x21,
  suspendResume: 0x22,
  transitNetworkSelection: 0x23,
  eventInformation: 0x24,
  circuitAssignmentMap: 0x25,
  circuitState: 0x26,
  automaticCongestionLevel: 0x27,
  originalCalledNumber: 0x28,
  optionalBackwardIndicators: 0x29,
  userToUserIndicators: 0x2a,
  originationIscPointCode: 0x2b,
  genericNotification: 0x2c,
  callHistory: 0x2d,
  accessDelivery: 0x2e,
  networkSpecificFacility: 0x2f,
  userServiceInformationPrime: 0x30,
  propagationDelay: 0x31,
  remoteOperations: 0x32,
  serviceActivation: 0x33,
  userTeleservice: 0x34,
  transmissionMediumUsed: 0x35,
  callDiversionInformation: 0x36,
  echoControlInformation: 0x37,
  messageCompatibility: 0x38,
  parameterCompatibility: 0x39,
  mlppPrecedence: 0x3a,
  mcidRequest: 0x3b,
  mcidResponse: 0x3c,
  hopCounter: 0x3d,
  transmissionMediumPrime: 0x3e,
  locationNumber: 0x3f,
  redirectionNumberRestriction: 0x40,
  callTransferReference: 0x43,
  loopPrevention: 0x44,
  callTransferNumber: 0x45,
  ccss: 0x4b,
  forwardGvns: 0x4c,
  backwardGvns: 0x4d,
  redirectCapability: 0x4e,
  networkManagementControls: 0x5b,
  correlationId: 0x65,
  scfId: 0x66,
  callDiversionTreatment: 0x6e,
  calledInNumber: 0x6f,
  callOfferingTreatment: 0x70,
  chargedPartyIdentification: 0x71,
  conferenceTreatment: 0x72,
  displayInformation: 0x73,
  uidAction: 0x74,
  uidCapability: 0x75,
  redirectCounter: 0x77,
  applicationTransport: 0x78,
  collectCallRequest: 0x79,
  ccnrPossible: 0x7a,
  pivotCapability: 0x7b,
  pivotRoutingIndicators: 0x7c,
  calledDirectoryNumber: 0x7d,
  originalCalledInNumber: 0x7f,
  callingGeodeticLocation: 0x81,
  htrInformation: 0x82,
  networkRoutingNumber: 0x84,
  queryOnReleaseCapability: 0x85,
  pivotStatus: 0x86,
  pivotCounter: 0x87,
  pivotRoutingForward: 0x88,
  pivotRoutingBackward: 0x89,
  redirectStatus: 0x8a,
  redirectForward: 0x8b,
  redirectBackward: 0x8c,
  numberPortabilityForward: 0x8d,
  genericNumber: 0xc0,
  genericDigits: 0xc1,
} as const;

export const parameterNames: ReadonlyMap<number, string> = new Map(
  Object.entries(Code).map(([name, code]) => [code, name]),
);

/** §3.35 */
export const natureOfConnection = bitFields(1, { satellites: [0, 2], check: [2, 2], echoControl: [4, 1] });
/** §3.23 */
export const forwardIndicators = bitFields(2, {
  international: [0, 1],
  interworking: [3, 1],
  isupAllTheWay: [5, 1],
  preference: [6, 2],
  isdnAccess: [8, 1],
});
/** §3.5 */
export const backwardIndicators = bitFields(2, {
  charge: [0, 2],
  status: [2, 2],
  category: [4, 2],
  interworking: [8, 1],
  isupAllTheWay: [10, 1],
  isdnAccess: [12, 1],
  echoControl: [13, 1],
});
/** §3.38 */
export const optionalForwardIndicators = bitFields(1, { closedUserGroup: [0, 2] });
/** §3.37 */
export const optionalBackwardIndicators = bitFields(1, { inBand: [0, 1] });
/** §3.60 */
export const userToUserIndicators = bitFields(1, {
  response: [0, 1],
  service1: [1, 2],
  service2: [3, 2],
  service3: [5, 2],
});
/** §3.21 */
export const eventInformation = bitFields(1, { event: [0, 7] });
/** §3.45 */
export const redirectionInformation = bitFields(2, {
  indicator: [0, 3],
  originalReason: [4, 4],
  counter: [8, 3],
  reason: [12, 4],
});
/** §3.29 */
export const informationRequest = bitFields(2, { calling: [0, 1], category: [3, 1] });
/** §3.28 */
export const informationIndicators = bitFields(2, { calling: [0, 2], category: [5, 1] });

/** The nature of address indicator (§3.9 b). */
const natureCodes: Readonly<Record<Nature, number>> = {
  subscriber: 1,
  unknown: 2,
  national: 3,
  international: 4,
  "network-specific": 5,
};
const natureByCode = Array.from({ length: 128 }, (_, code) => natures.find((nature) => natureCodes[nature] === code));

/** The address presentation restricted indicator (§3.10 e), in bits 4 and 3 of a number's second octet. */
export const Presentation = { allowed: 0x00, restricted: 0x04, notAvailable: 0x08, mask: 0x0c } as const;

// The readers take a parameter's contents, or a message and the offsets of the contents in it.

/** The address signals after `header` octets, with ST if present. Bit 8 of the first octet marks an odd count. */
export function signalsOf(value: Buffer, header = 2, start = 0, end = value.length): string {
  return unpackDigits(value, start + header, 2 * (end - start - header) - ((value[start] ?? 0) >> 7));
}

export function readAddress(value: Buffer, digits: string, start = 0): Address {
  const nature = natureByCode[(value[start] ?? 0) & 0x7f] ?? "unknown";
  return { digits, nature, plan: ((value[start + 1] ?? 0) >> 4) & 7 };
}

export const UNKNOWN_NATURE = natureCodes.unknown;

/** A number's first octet. A nature that we have no name for comes from the octet that was `received`. */
export function natureOctet({ nature }: Address, signals: string, received = UNKNOWN_NATURE): number {
  const code = nature === "unknown" && !natureByCode[received & 0x7f] ? received & 0x7f : natureCodes[nature];
  return ((signals.length & 1) << 7) | code;
}

/** `flags` are the second octet's bits beside the plan. */
export function writeAddress(address: Address, signals: string, flags = 0, received?: Buffer): Buffer {
  return packDigits(signals, 0, [natureOctet(address, signals, received?.[0]), (address.plan << 4) | flags]);
}

/** Reads the cause indicators (Q.850 §2.1). Octet 1a is present if the extension bit of octet 1 is 0. */
export function readCause(value: Buffer, start = 0, end = value.length): Cause | undefined {
  const first = value[start] ?? 0;
  const at = start + (first & 0x80 ? 1 : 2);
  return at < end ? { cause: (value[at] as number) & 0x7f, location: first & 0x0f } : undefined;
}

/** The two octets of a cause without a diagnostic, the first lowest. */
export const causeWord = ({ cause, location }: Cause): number => 0x8080 | (cause << 8) | location;

export function writeCause(cause: Cause, diagnostic: readonly number[] = []): Buffer {
  const word = causeWord(cause);
  return Buffer.from([word & 0xff, word >> 8, ...diagnostic]);
}
