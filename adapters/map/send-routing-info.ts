/** sendRoutingInfo (TS 29.002 §10.1): an interrogation as its argument, and its reply as an outcome. */
import { type ErrorDetail, interrogationErrors } from "../../mappings/core.js";
import { type Address, E164, type ForwardingReason } from "../../mappings/events.js";
import type { Interrogation, InterrogationOutcome } from "../contracts/hlr.js";
import { element, integer, Universal } from "../tcap/ber.js";
import type { Component } from "../tcap/codec.js";
import { writeAddressString } from "./numbers.js";
import { errorNames, type MapFields, readErrorFields, SEND_ROUTING_INFO } from "./operations.js";

export type MapVersion = 1 | 2 | 3;

/** locationInfoRetrievalContext, without its version. */
export const CONTEXT = "0.4.0.0.1.0.5";

const Tag = { msisdn: 0x80, forwardings: 0x82, type: 0x83, gateway: 0x86, service: 0xa9, signalInfo: 0xaa } as const;
const ServiceTag = { bearer: 0x82, teleservice: 0x83 } as const;
const BASIC_CALL = integer(Tag.type, 0);
const MAX_FORWARDINGS = 5;
/** ProtocolId ets-300102-1, and Q.931's identifier of the bearer capability. */
const ISDN_SIGNALLING = integer(Universal.enumerated, 4);
const BEARER_CAPABILITY = 0x04;
const MAX_CAPABILITY_OCTETS = 12;

/** §17.7.4, ForwardingOptions: bits 4 and 3, and bit 7. */
const forwardingReasons: readonly ForwardingReason[] = ["not-reachable", "busy", "no-reply", "unconditional"];
const REDIRECTING_PRESENTATION = 0x40;

const details: Readonly<Record<string, Readonly<Record<number, ErrorDetail>>>> = {
  absentSubscriber: { 1: "restrictedArea", 5: "busySubscriber" },
  "cug-Reject": {
    0: "incomingCallsBarredWithinCUG",
    1: "subscriberNotMemberOfCUG",
    5: "requestedBasicServiceViolatesCUG-Constraints",
  },
};

export function writeRequest(request: Interrogation, gateway: string, version: MapVersion): Component<Buffer> {
  const { number, forwardings, teleservice, bearerService, bearerCapability: capability } = request;
  const latest = (field: Buffer | undefined): Buffer | undefined => (version === 3 ? field : undefined);
  const code = teleservice ?? bearerService;
  const serviceTag = teleservice === undefined ? ServiceTag.bearer : ServiceTag.teleservice;
  const signalInfo =
    capability?.length && capability.length <= MAX_CAPABILITY_OCTETS
      ? element(Tag.signalInfo, ISDN_SIGNALLING, element(Universal.octets, element(BEARER_CAPABILITY, capability)))
      : undefined;
  const parameter = element(
    Universal.sequence,
    element(Tag.msisdn, writeAddressString({ ...number, plan: E164 })),
    forwardings > 0 ? integer(Tag.forwardings, Math.min(forwardings, MAX_FORWARDINGS)) : undefined,
    latest(BASIC_CALL),
    latest(element(Tag.gateway, writeAddressString({ digits: gateway, nature: "international", plan: E164 }))),
    latest(code === undefined ? undefined : element(Tag.service, element(serviceTag, Buffer.of(code)))),
    signalInfo,
  );
  return { kind: "invoke", invokeId: 1, code: SEND_ROUTING_INFO, parameter };
}

export function outcomeOfResult({
  roamingNumber,
  forwardedToNumber,
  forwardingOptions,
}: MapFields): InterrogationOutcome {
  const usable = (number: Address | undefined): number is Address => /^\d+$/.test(number?.digits ?? "");
  if (usable(roamingNumber)) return { kind: "roaming", number: { ...roamingNumber, plan: E164 } };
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
  const error = interrogationErrors.find((name) => name === errorNames[code]) ?? "badReply";
  const detail = details[error]?.[readErrorFields(parameter).reason ?? -1] ?? "none";
  return { kind: "failed", error, detail };
}
