/** Reads an IAM as a setup event, and writes a setup event as an IAM. */

import { resolveCarried } from "../../../mappings/domains.js";
import type { ClosedUserGroup, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { priorityOf } from "../../common/circuit/priority.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { singleOctet } from "../../common/codec/octets.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { signalsToSend } from "../circuits/addressing.js";
import { continuityOf } from "../circuits/dialect.js";
import { find, type IsupMessage, octetOf, put } from "./codec.js";
import { putDiversion, readDiversion } from "./diversion.js";
import { carriedBy, carriedParameters, carry, type IsupMapping } from "./mapping.js";
import { putAdditionalCalling, putCalling, readAdditionalCalling, readCalling, withCountry } from "./numbers.js";
import {
  Code,
  forwardIndicators,
  natureOfConnection,
  optionalForwardIndicators,
  readAddress,
  signalsOf,
  userToUserIndicators,
  writeAddress,
} from "./parameters.js";
import type { IsupSettings } from "./settings.js";

export type IamSettings = Pick<IsupSettings, "sendSt" | "hopCounter" | "propagationDelay">;

/** The INN indicator of the called party number (Q.763 §3.9 c). */
const INTERNAL_NETWORK_NUMBER_BARRED = 0x80;
/** The ISUP preference indicator by its code (Q.763 §3.23). Code 3 is spare. */
const preferences = ["preferred", "not-required", "required"] as const;
/** The closed user group call indicator (Q.763 §3.38). */
const GroupCall = { outgoingAccess: 2, noOutgoingAccess: 3 } as const;
/** Q.763 §3.60: a user-to-user service is requested, and is essential. */
const ESSENTIAL = 3;
/** Multirate media (Q.763 §3.54): 2 × 64, 384, 1536, 1920 and N × 64 kbit/s. */
const multirate = new Set([7, 8, 9, 10, ...Array.from({ length: 27 }, (_, index) => 16 + index)]);

/** A multirate call is refused, since a call has one circuit. */
export const isMultirate = ({ parameters }: IsupMessage): boolean =>
  multirate.has(octetOf(parameters, Code.transmissionMedium));

export function readIam(
  message: IsupMessage,
  mapping: IsupMapping,
  settings: Pick<IsupSettings, "distress">,
  call: RowObserver | undefined,
): Setup {
  const { parameters } = message;
  const number = find(parameters, Code.calledNumber) as Buffer;
  const { digits, complete } = splitAtSt(signalsOf(number));
  const connection = natureOfConnection.decode(find(parameters, Code.natureOfConnection) as Buffer);
  const { category, traffic } = mapping["receive-category"].lookup(
    { category: octetOf(parameters, Code.category) },
    call,
  );
  const { bearer } = mapping["receive-medium"].lookup({ medium: octetOf(parameters, Code.transmissionMedium) }, call);
  const { continuity, loop } = continuityOf(connection.check);
  const { forwardings, diversion, original, redirecting, dialledBefore } = readDiversion(parameters);
  const hops = find(parameters, Code.hopCounter)?.[0];
  const forward = forwardIndicators.decode(find(parameters, Code.forwardIndicators) as Buffer);
  return {
    kind: "setup",
    called: readAddress(number, digits),
    complete,
    calling: readCalling(find(parameters, Code.callingNumber)),
    additionalCalling: readAdditionalCalling(parameters),
    category,
    traffic,
    priority: priorityOf(category, settings),
    bearer,
    bearerCapability: find(parameters, Code.userServiceInformation),
    satellites: connection.satellites,
    echoControl: connection.echoControl === 1,
    continuity,
    loop,
    collect: (octetOf(parameters, Code.collectCallRequest) & 1) === 1,
    hops: hops === undefined ? undefined : hops & 0x1f,
    forwardings,
    diversion,
    original,
    redirecting,
    // These fields are set later. A copy that adds a field costs several times as much as one that changes it.
    dialled: undefined,
    callerCountry: undefined,
    calledCountry: undefined,
    dialledBefore,
    source: forward.international ? "international" : "national",
    isdn: forward.isdnAccess === 1,
    interworked: forward.interworking === 1,
    isupAllTheWay: forward.isupAllTheWay === 1,
    isupPreference: preferences[forward.preference],
    closedUserGroup: readClosedUserGroup(parameters),
    userToUserRequired: requiresUserToUser(find(parameters, Code.userToUserIndicators)),
    carried: carry(message),
  };
}

function readClosedUserGroup(parameters: readonly Parameter[]): ClosedUserGroup | undefined {
  const indicators = find(parameters, Code.optionalForwardIndicators);
  const kind = indicators ? optionalForwardIndicators.decode(indicators).closedUserGroup : 0;
  if (kind < GroupCall.outgoingAccess) return undefined;
  const code = find(parameters, Code.closedUserGroupInterlock);
  return {
    interlock: code?.length === 4 ? code.toString("hex").toUpperCase() : undefined,
    outgoingAccess: kind === GroupCall.outgoingAccess,
  };
}

function requiresUserToUser(indicators: Buffer | undefined): boolean {
  if (!indicators) return false;
  const { response, service1, service2, service3 } = userToUserIndicators.decode(indicators);
  return !response && [service1, service2, service3].includes(ESSENTIAL);
}

/** The IAM that the setup came with is the template, and the setup's fields overwrite it. */
export function writeIam(
  setup: Setup,
  check: number,
  mapping: IsupMapping,
  settings: IamSettings,
  call: RowObserver | undefined,
): Parameter[] {
  const { callerCountry } = setup;
  const parameters =
    callerCountry === undefined
      ? carriedParameters(setup)
      : (carriedBy(setup)?.parameters.map((parameter) => withCountry(parameter, callerCountry)) ?? []);
  const rewrite = (code: number, write: (received: Buffer | undefined) => Buffer): void =>
    put(parameters, code, write(find(parameters, code)));
  const { called, calling, satellites } = setup;
  const { category } = mapping["send-category"].lookup(setup, call);
  const { medium } = mapping["send-medium"].lookup(setup, call);

  rewrite(Code.natureOfConnection, (received) =>
    natureOfConnection.encode({ satellites, check, echoControl: Number(setup.echoControl) }, received),
  );
  rewrite(Code.forwardIndicators, (received) => writeForwardIndicators(setup, received));
  rewrite(Code.category, (received) => singleOctet(resolveCarried(category, received?.[0] ?? 0)));
  rewrite(Code.transmissionMedium, (received) => singleOctet(resolveCarried(medium, received?.[0] ?? 0)));
  rewrite(Code.calledNumber, (received) => {
    // A roaming number is an internal network number.
    const flags = setup.dialled ? 0 : (received?.[1] ?? 0) & INTERNAL_NETWORK_NUMBER_BARRED;
    return writeAddress(called, signalsToSend(called.digits, setup.complete, settings), flags, received);
  });
  putCalling(parameters, calling);
  putAdditionalCalling(parameters, setup.additionalCalling);

  const hops = setup.hops === undefined ? settings.hopCounter : Math.max(0, setup.hops - 1);
  if (hops !== undefined) put(parameters, Code.hopCounter, singleOctet(hops));
  if (settings.propagationDelay > 0) {
    rewrite(Code.propagationDelay, (received) => {
      const delay = Math.min(
        0xffff,
        (received?.length === 2 ? received.readUInt16BE() : 0) + settings.propagationDelay,
      );
      return Buffer.of(delay >> 8, delay & 0xff);
    });
  }

  putDiversion(parameters, setup);
  if (setup.closedUserGroup && !carriedBy(setup)) putClosedUserGroup(parameters, setup.closedUserGroup);
  return parameters;
}

/** A call of unknown source is treated as international. */
function writeForwardIndicators(setup: Setup, received: Buffer | undefined): Buffer {
  const { source, interworked = true, isupAllTheWay = false, isdn = false, isupPreference } = setup;
  const unstated = received ? undefined : preferences.indexOf("not-required");
  const fields = {
    international: Number(source !== "local" && source !== "national"),
    interworking: Number(interworked),
    isupAllTheWay: Number(isupAllTheWay),
    preference: isupPreference ? preferences.indexOf(isupPreference) : unstated,
    isdnAccess: Number(isdn),
  };
  return forwardIndicators.encode(fields, received);
}

function putClosedUserGroup(parameters: Parameter[], { interlock, outgoingAccess }: ClosedUserGroup): void {
  const closedUserGroup = outgoingAccess ? GroupCall.outgoingAccess : GroupCall.noOutgoingAccess;
  put(parameters, Code.optionalForwardIndicators, optionalForwardIndicators.encode({ closedUserGroup }));
  if (interlock) put(parameters, Code.closedUserGroupInterlock, Buffer.from(interlock, "hex"));
}
