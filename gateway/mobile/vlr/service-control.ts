/** Relays a mobile's request about a supplementary service to its HLR (Q.1003 5.6.1), which then updates the VLR's record. */
import type { MobileReply, ServiceRequest } from "../../../adapters/contracts/mobile.js";
import type { Visitor } from "../../../adapters/contracts/registers.js";
import { MapError, Rejection } from "../../../adapters/ss7/map/errors.js";
import type { Handlers } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ResultOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { NumberingPlan } from "../../routing/mobile-title.js";
import { internationalForm } from "../addresses.js";
import {
  basicServiceGroups,
  isOperative,
  SsStatus,
  servicesCoveredBy,
  ssGroups,
  supplementaryServices,
} from "../service-codes.js";
import { barsServiceControl } from "./operator-barring.js";
import type { VisitorLocationRegister } from "./vlr.js";

type Result = ResultOf<"registerSS"> & ResultOf<"interrogateSS">;

/** GuidanceInfo. The others ask for a new password, which the mobile link cannot register. */
const ENTER_PASSWORD = 0;

const refusal = (outcome: string): MobileReply => ({ type: "service-result", outcome });

function replyOf(result: Result, { basicService = "telephony" }: ServiceRequest, homeCountry: string): MobileReply {
  const isAsked = (code: Parameters<typeof servicesCoveredBy>[0]): boolean =>
    servicesCoveredBy(code).includes(basicService);
  const { status, forwardedToNumber } = (result.forwarding ?? result.barring ?? result).features?.find(isAsked) ?? {};
  const state =
    status ?? result.status ?? result.other?.status ?? (result.basicServices?.some(isAsked) ? SsStatus.active : 0);
  return {
    type: "service-result",
    outcome: "done",
    registered: (state & SsStatus.registered) !== 0,
    active: isOperative(state),
    number: forwardedToNumber && (internationalForm(forwardedToNumber, homeCountry) ?? forwardedToNumber.digits),
  };
}

export async function controlService(
  vlr: VisitorLocationRegister,
  { imsi, hlr, profile }: Visitor,
  request: ServiceRequest,
): Promise<MobileReply> {
  const { action, service, number, noReplyTime, basicService, password } = request;
  const ssCode = [...supplementaryServices, ...ssGroups].find(({ name }) => name === service)?.code;
  if (ssCode === undefined) return refusal("ss-NotAvailable");
  if (barsServiceControl(profile)) return refusal("callBarred");
  const references = {
    destinationReference: { ...e164(imsi), plan: NumberingPlan.e212 },
    originationReference: e164(vlr.title),
  };
  let passwordLacking = false;
  const handlers: Handlers = {
    getPassword({ guidance }) {
      passwordLacking = !password || guidance !== ENTER_PASSWORD;
      // The operation has no errors (§11.8).
      if (passwordLacking) throw new Rejection("resourceLimitation");
      return { password };
    },
  };
  const group = basicService && basicServiceGroups[basicService];
  const argument = { ssCode, ...group, forwardedToNumber: number ? e164(number) : undefined, noReplyTime };
  try {
    const result: Result = await vlr.map.invoke(addressByTitle(hlr, Subsystem.hlr), `${action}SS`, argument, {
      references,
      handlers,
    });
    return replyOf(result, request, vlr.homeCountryOf(imsi));
  } catch (error) {
    return refusal(passwordLacking ? "password-required" : MapError.toSend(error, vlr.runtime.monitor, vlr).error);
  }
}
