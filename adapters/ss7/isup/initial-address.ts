/** Reads an IAM as a setup event, and writes a setup event as an IAM. */

import { resolveCarried } from "../../../mappings/domains.js";
import type { Address, CallingIdentity, Forwarding, ForwardingReason, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { priorityOf } from "../../common/circuit/priority.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { singleOctet } from "../../common/codec/octets.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { signalsToSend } from "../circuits/addressing.js";
import { continuityOf } from "../circuits/dialect.js";
import { find, type IsupMessage, octetOf, put } from "./codec.js";
import { carriedBy, carry, type IsupMapping } from "./mapping.js";
import {
  Code,
  forwardIndicators,
  natureOfConnection,
  Presentation,
  readAddress,
  redirectionInformation,
  signalsOf,
  writeAddress,
  writeCalling,
} from "./parameters.js";
import type { IsupSettings } from "./settings.js";

/** The redirecting reasons of Q.763 §3.45. */
const reasonCodes: Readonly<Record<ForwardingReason, number>> = {
  unknown: 0,
  busy: 1,
  "no-reply": 2,
  unconditional: 3,
  "not-reachable": 6,
};
/** The redirecting indicator of Q.763 §3.45: whether the redirection information may be presented. */
const Diverted = { shown: 3, restricted: 4 } as const;
/** Q.763 §3.23: international, interworking encountered, ISUP not required all the way. */
const FROM_ANOTHER_SYSTEM = forwardIndicators.encode({ international: 1, interworking: 1, preference: 1 });
const FROM_THIS_EXCHANGE = forwardIndicators.encode({ international: 0 }, FROM_ANOTHER_SYSTEM);
/** Q.763 §3.41: an exchange that cannot use the parameter discards it and carries on. */
const DISCARD_PARAMETER = 0xd0;
/** The INN indicator of the called party number (Q.763 §3.9 c). */
const INTERNAL_NETWORK_NUMBER_BARRED = 0x80;

/** Reads a calling or original called number. Returns undefined if it is absent, empty or marked not available. */
export function readNumber(value: Buffer | undefined): CallingIdentity | undefined {
  if (!value) return undefined;
  const { digits } = splitAtSt(signalsOf(value));
  const presentation = (value[1] ?? 0) & Presentation.mask;
  if (digits === "" || presentation === Presentation.notAvailable) return undefined;
  const { nature, plan } = readAddress(value, digits);
  return { digits, nature, plan, restricted: presentation !== Presentation.allowed };
}

export function readIam(message: IsupMessage, mapping: IsupMapping, settings: IsupSettings, call: RowObserver): Setup {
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
  const redirection = find(parameters, Code.redirectionInformation);
  const original = readNumber(find(parameters, Code.originalCalledNumber));
  const hops = find(parameters, Code.hopCounter)?.[0];
  const forward = forwardIndicators.decode(find(parameters, Code.forwardIndicators) as Buffer);
  return {
    kind: "setup",
    called: readAddress(number, digits),
    complete,
    calling: readNumber(find(parameters, Code.callingNumber)),
    category,
    traffic,
    priority: priorityOf(category, settings),
    bearer,
    bearerCapability: find(parameters, Code.userServiceInformation),
    satellites: connection.satellites,
    echoControl: connection.echoControl === 1,
    continuity,
    loop,
    hops: hops === undefined ? undefined : hops & 0x1f,
    forwardings: redirection ? Math.max(1, redirectionInformation.decode(redirection).counter) : 0,
    // This field is set later. A copy that adds a field costs several times as much as one that changes it.
    dialled: undefined,
    original: original?.restricted ? undefined : original,
    dialledBefore: readNumber(find(parameters, Code.calledDirectoryNumber)) ?? (redirection ? undefined : original),
    source: forward.international ? undefined : "national",
    isdn: forward.isdnAccess === 1,
    carried: carry(message),
  };
}

/** On an ISUP to ISUP call the received parameters are kept, and only those that the call changes are rewritten. */
export function writeIam(
  setup: Setup,
  check: number,
  mapping: IsupMapping,
  settings: IsupSettings,
  call: RowObserver,
): Parameter[] {
  const indicators = setup.source === "local" ? FROM_THIS_EXCHANGE : FROM_ANOTHER_SYSTEM;
  // A received called directory number is the number called before the forwarding, so a forwarded call drops it.
  const stale = setup.forwarding ? Code.calledDirectoryNumber : undefined;
  const parameters = carriedBy(setup)?.parameters.filter(({ code }) => code !== stale) ?? [
    { code: Code.forwardIndicators, value: indicators },
  ];
  const rewrite = (code: number, write: (received: Buffer | undefined) => Buffer): void =>
    put(parameters, code, write(find(parameters, code)));
  const { called, calling, satellites } = setup;
  const { category } = mapping["send-category"].lookup(setup, call);
  const { medium } = mapping["send-medium"].lookup(setup, call);

  rewrite(Code.natureOfConnection, (received) =>
    natureOfConnection.encode({ satellites, check, echoControl: Number(setup.echoControl) }, received),
  );
  rewrite(Code.category, (received) => singleOctet(resolveCarried(category, received?.[0] ?? 0)));
  rewrite(Code.transmissionMedium, (received) => singleOctet(resolveCarried(medium, received?.[0] ?? 0)));
  rewrite(Code.calledNumber, (received) => {
    // A roaming number is an internal network number.
    const flags = setup.dialled ? 0 : (received?.[1] ?? 0) & INTERNAL_NETWORK_NUMBER_BARRED;
    return writeAddress(called, signalsToSend(called.digits, setup.complete, settings), flags, received);
  });
  if (calling) rewrite(Code.callingNumber, (received) => writeCalling(calling, received));

  const hops = setup.hops === undefined ? settings.hopCounter : setup.hops - 1;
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

  if (setup.original) addOriginalCalled(parameters, setup.original, Presentation.allowed);
  if (setup.forwarding) addForwarding(parameters, setup.forwarding, setup.forwardings);
  else if (setup.forwardings > 0 && !carriedBy(setup)) {
    // Without redirection information, the original called number would pass for the number dialled (Q.1031 3 b).
    const fields = { indicator: Diverted.shown, counter: Math.min(setup.forwardings, 7) };
    put(parameters, Code.redirectionInformation, redirectionInformation.encode(fields));
  }
  if (setup.dialled) addDialled(parameters, setup.dialled);
  return parameters;
}

/** Adds the original called number. Returns false, and adds nothing, if the message has one already. */
function addOriginalCalled(parameters: Parameter[], number: Address, presentation: number): boolean {
  if (find(parameters, Code.originalCalledNumber)) return false;
  put(parameters, Code.originalCalledNumber, writeAddress(number, number.digits, presentation));
  return true;
}

/** Adds the parameters of a forwarded call (Q.732 §2.5.2.5.1.2). */
function addForwarding(
  parameters: Parameter[],
  { original, from, reason, presented }: Forwarding,
  count: number,
): void {
  const presentation = presented ? Presentation.allowed : Presentation.restricted;
  const received = find(parameters, Code.redirectionInformation);
  const code = reasonCodes[reason];
  const fields = {
    indicator: presented ? Diverted.shown : Diverted.restricted,
    counter: Math.min(count, 7),
    reason: code,
    // The original reason has no code for a mobile that is not reachable.
    ...(count === 1 && code <= reasonCodes.unconditional ? { originalReason: code } : {}),
  };
  addOriginalCalled(parameters, original, presentation);
  put(parameters, Code.redirectingNumber, writeAddress(from, from.digits, presentation));
  put(parameters, Code.redirectionInformation, redirectionInformation.encode(fields, received));
}

/**
 * Q.1031 3 b puts the number dialled in the original called number. If a forwarding has already filled that
 * parameter, the called directory number is used instead.
 */
function addDialled(parameters: Parameter[], dialled: Address): void {
  if (addOriginalCalled(parameters, dialled, Presentation.allowed)) return;
  const instructions = find(parameters, Code.parameterCompatibility) ?? [];
  if (!find(parameters, Code.calledDirectoryNumber)) {
    put(
      parameters,
      Code.parameterCompatibility,
      Buffer.of(...instructions, Code.calledDirectoryNumber, DISCARD_PARAMETER),
    );
  }
  put(parameters, Code.calledDirectoryNumber, writeAddress(dialled, dialled.digits));
}
