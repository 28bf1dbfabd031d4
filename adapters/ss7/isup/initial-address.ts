/** Reads an IAM as a setup event, and writes a setup event as an IAM. */

import { resolveCarried } from "../../../mappings/domains.js";
import type { ClosedUserGroup, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { priorityOf } from "../../common/circuit/priority.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { signalsToSend } from "../circuits/addressing.js";
import { continuityOf } from "../circuits/dialect.js";
import { putDiversion, readDiversion } from "./diversion.js";
import { type Draft, draftFrom } from "./draft.js";
import { carriedBy, carry, type IsupMapping } from "./mapping.js";
import { ABSENT, type IsupMessage } from "./message.js";
import {
  addCountry,
  putAdditionalCalling,
  putAddress,
  putCalling,
  readAdditionalCalling,
  readCalling,
} from "./numbers.js";
import {
  Code,
  forwardIndicators,
  natureOfConnection,
  optionalForwardIndicators,
  readAddress,
  signalsOf,
  userToUserIndicators,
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
export const isMultirate = (iam: IsupMessage): boolean => multirate.has(iam.octet(Code.transmissionMedium));

/** Returns undefined for a called number that lacks even its indicators. */
export function readCalled(iam: IsupMessage): Pick<Setup, "called" | "complete"> | undefined {
  const start = iam.startOf(Code.calledNumber);
  const end = iam.endOf(Code.calledNumber, start);
  if (end - start < 2) return undefined;
  const { digits, complete } = splitAtSt(signalsOf(iam.bytes, 2, start, end));
  return { called: readAddress(iam.bytes, digits, start), complete };
}

/** Returns undefined if the called number cannot be read. */
export function readIam(
  message: IsupMessage,
  mapping: IsupMapping,
  settings: Pick<IsupSettings, "distress">,
  call: RowObserver | undefined,
): Setup | undefined {
  const number = readCalled(message);
  if (!number) return undefined;
  const connection = natureOfConnection.read(message.octet(Code.natureOfConnection));
  const { category, traffic } = mapping["receive-category"].lookup({ category: message.octet(Code.category) }, call);
  const { bearer } = mapping["receive-medium"].lookup({ medium: message.octet(Code.transmissionMedium) }, call);
  const { continuity, loop } = continuityOf(connection.check);
  const { forwardings, diversion, original, redirecting, dialledBefore } = readDiversion(message);
  const hops = message.octet(Code.hopCounter, ABSENT);
  const forward = forwardIndicators.read(message.word(Code.forwardIndicators));
  return {
    kind: "setup",
    called: number.called,
    complete: number.complete,
    calling: message.read(Code.callingNumber, readCalling),
    additionalCalling: readAdditionalCalling(message),
    category,
    traffic,
    priority: priorityOf(category, settings),
    bearer,
    bearerCapability: message.find(Code.userServiceInformation),
    satellites: connection.satellites,
    echoControl: connection.echoControl === 1,
    continuity,
    loop,
    collect: (message.octet(Code.collectCallRequest) & 1) === 1,
    hops: hops === ABSENT ? undefined : hops & 0x1f,
    forwardings,
    diversion,
    original,
    redirecting,
    dialledBefore,
    source: forward.international ? "international" : "national",
    isdn: forward.isdnAccess === 1,
    interworked: forward.interworking === 1,
    isupAllTheWay: forward.isupAllTheWay === 1,
    isupPreference: preferences[forward.preference],
    closedUserGroup: readClosedUserGroup(message),
    userToUserRequired: requiresUserToUser(message.octet(Code.userToUserIndicators)),
    carried: carry(message),
  };
}

function readClosedUserGroup(message: IsupMessage): ClosedUserGroup | undefined {
  const kind = optionalForwardIndicators.read(message.octet(Code.optionalForwardIndicators)).closedUserGroup;
  if (kind < GroupCall.outgoingAccess) return undefined;
  const code = message.find(Code.closedUserGroupInterlock);
  return {
    interlock: code?.length === 4 ? code.toString("hex").toUpperCase() : undefined,
    outgoingAccess: kind === GroupCall.outgoingAccess,
  };
}

function requiresUserToUser(indicators: number): boolean {
  if (!indicators) return false;
  const { response, service1, service2, service3 } = userToUserIndicators.read(indicators);
  return !response && [service1, service2, service3].includes(ESSENTIAL);
}

/** The IAM that the setup came with is the template, and the setup's fields overwrite it. */
export function writeIam(
  setup: Setup,
  check: number,
  mapping: IsupMapping,
  settings: IamSettings,
  call: RowObserver | undefined,
): Draft {
  const { called, calling, callerCountry, satellites } = setup;
  const template = carriedBy(setup);
  const { category } = mapping["send-category"].lookup(setup, call);
  const { medium } = mapping["send-medium"].lookup(setup, call);
  const draft = draftFrom(template);
  if (callerCountry !== undefined) addCountry(draft, callerCountry);

  const connection = { satellites, check, echoControl: Number(setup.echoControl) };
  draft.putOctet(Code.natureOfConnection, natureOfConnection.write(connection, draft.octet(Code.natureOfConnection)));
  putForwardIndicators(draft, setup);
  draft.putOctet(Code.category, resolveCarried(category, draft.octet(Code.category)));
  draft.putOctet(Code.transmissionMedium, resolveCarried(medium, draft.octet(Code.transmissionMedium)));
  // A roaming number is an internal network number.
  const flags = setup.dialled ? 0 : (draft.word(Code.calledNumber) >> 8) & INTERNAL_NETWORK_NUMBER_BARRED;
  putAddress(draft, Code.calledNumber, called, signalsToSend(called.digits, setup.complete, settings), flags);
  putCalling(draft, calling);
  putAdditionalCalling(draft, setup.additionalCalling);

  const hops = setup.hops === undefined ? settings.hopCounter : Math.max(0, setup.hops - 1);
  if (hops !== undefined) draft.putOctet(Code.hopCounter, hops);
  if (settings.propagationDelay > 0) {
    const received = draft.find(Code.propagationDelay);
    const delay = Math.min(0xffff, (received?.length === 2 ? received.readUInt16BE() : 0) + settings.propagationDelay);
    draft.put(Code.propagationDelay, Buffer.of(delay >> 8, delay & 0xff));
  }

  putDiversion(draft, setup);
  if (setup.closedUserGroup && !template) putClosedUserGroup(draft, setup.closedUserGroup);
  return draft;
}

/** A call of unknown source is treated as international. */
function putForwardIndicators(draft: Draft, setup: Setup): void {
  const { source, interworked = true, isupAllTheWay = false, isdn = false, isupPreference } = setup;
  const unstated = draft.has(Code.forwardIndicators) ? undefined : preferences.indexOf("not-required");
  const fields = {
    international: Number(source !== "local" && source !== "national"),
    interworking: Number(interworked),
    isupAllTheWay: Number(isupAllTheWay),
    preference: isupPreference ? preferences.indexOf(isupPreference) : unstated,
    isdnAccess: Number(isdn),
  };
  draft.putWord(Code.forwardIndicators, forwardIndicators.write(fields, draft.word(Code.forwardIndicators)));
}

function putClosedUserGroup(draft: Draft, { interlock, outgoingAccess }: ClosedUserGroup): void {
  const closedUserGroup = outgoingAccess ? GroupCall.outgoingAccess : GroupCall.noOutgoingAccess;
  draft.put(Code.optionalForwardIndicators, optionalForwardIndicators.encode({ closedUserGroup }));
  if (interlock) draft.put(Code.closedUserGroupInterlock, Buffer.from(interlock, "hex"));
}
