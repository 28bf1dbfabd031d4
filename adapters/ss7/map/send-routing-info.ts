/** sendRoutingInfo (TS 29.002 §10.1): writes an interrogation as its argument, and reads its reply as an outcome. */
import { type ErrorDetail, interrogationErrors } from "../../../mappings/core.js";
import { type Address, E164, type ForwardingReason } from "../../../mappings/events.js";
import type { Interrogation, InterrogationOutcome } from "../../contracts/hlr.js";
import { element } from "../tcap/ber.js";
import type { Component } from "../tcap/codec.js";
import type { MapError } from "./errors.js";
import { type ArgumentOf, errorNames, errorParameter, operations } from "./operations.js";
import { readParameter, type ValueOf } from "./syntax.js";

const { sendRoutingInfo } = operations;
export type RoutingResult = ValueOf<typeof sendRoutingInfo.result>;

export type MapVersion = 1 | 2 | 3;

const BASIC_CALL = 0;
export const MAX_FORWARDINGS = 5;
/** ProtocolId ets-300102-1, and Q.931's identifier of the bearer capability. */
export const ISDN_SIGNALLING = 4;
const BEARER_CAPABILITY = 0x04;
const MAX_CAPABILITY_OCTETS = 12;

/** §17.7.4, ForwardingOptions: the reason is in bits 4 and 3, and the redirecting presentation in bit 7. */
const forwardingReasons: readonly ForwardingReason[] = ["not-reachable", "busy", "no-reply", "unconditional"];
const REDIRECTING_PRESENTATION = 0x40;

const errorDetails: Readonly<Record<string, Readonly<Record<number, ErrorDetail>>>> = {
  absentSubscriber: { 1: "restrictedArea", 5: "busySubscriber" },
  "cug-Reject": {
    0: "incomingCallsBarredWithinCUG",
    1: "subscriberNotMemberOfCUG",
    5: "requestedBasicServiceViolatesCUG-Constraints",
  },
};

export function argumentOf(
  request: Interrogation,
  gateway: string,
  version: MapVersion,
): ArgumentOf<"sendRoutingInfo"> {
  const { number, forwardings, teleservice, bearerService, bearerCapability: capability } = request;
  const latest = version === 3;
  const service = teleservice === undefined ? { bearerService } : { teleservice };
  const fits = capability?.length && capability.length <= MAX_CAPABILITY_OCTETS;
  return {
    msisdn: { digits: number.digits, nature: number.nature, plan: E164 },
    numberOfForwarding: forwardings > 0 ? Math.min(forwardings, MAX_FORWARDINGS) : undefined,
    interrogationType: latest ? BASIC_CALL : undefined,
    gmscAddress: latest ? { digits: gateway, nature: "international", plan: E164 } : undefined,
    basicService: latest && (teleservice ?? bearerService) !== undefined ? service : undefined,
    networkSignalInfo: fits
      ? { protocol: ISDN_SIGNALLING, signalInfo: element(BEARER_CAPABILITY, capability) }
      : undefined,
  };
}

export function writeRequest(request: Interrogation, gateway: string, version: MapVersion): Component<Buffer> {
  const parameter = sendRoutingInfo.argument.write(argumentOf(request, gateway, version));
  return { kind: "invoke", invokeId: 1, code: sendRoutingInfo.code, parameter };
}

export function outcomeOfResult({ roamingNumber, forwarding, camel }: RoutingResult): InterrogationOutcome {
  const { forwardedToNumber, forwardingOptions } = forwarding ?? camel?.forwarding ?? {};
  const usable = (number: Address | undefined): number is Address => Boolean(number?.digits);
  if (usable(roamingNumber))
    return { kind: "roaming", number: { digits: roamingNumber.digits, nature: roamingNumber.nature, plan: E164 } };
  if (!usable(forwardedToNumber)) return { kind: "failed", error: "badReply", detail: "none" };
  return {
    kind: "forwarded",
    number: { ...forwardedToNumber, plan: E164 },
    reason:
      (forwardingOptions === undefined ? undefined : forwardingReasons[(forwardingOptions >> 2) & 3]) ?? "unknown",
    presented: ((forwardingOptions ?? 0) & REDIRECTING_PRESENTATION) !== 0,
  };
}

export function outcomeOfError({ code = 0, parameter }: Component): InterrogationOutcome {
  return outcomeOfRefusal({ error: errorNames[code] ?? "badReply", detail: readParameter(errorParameter, parameter) });
}

export function outcomeOfRefusal(refusal: Pick<MapError, "error" | "detail">): InterrogationOutcome {
  const error = interrogationErrors.find((name) => name === refusal.error) ?? "badReply";
  const { cause, absence } = refusal.detail;
  return { kind: "failed", error, detail: errorDetails[error]?.[cause ?? absence ?? -1] ?? "none" };
}
