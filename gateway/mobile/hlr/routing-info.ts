/** The HLR's answer to sendRoutingInfo (Q.1032 clauses 2 and 7), for another exchange or for this node's own calls. */
import type { Hlr, InterrogationOutcome } from "../../../adapters/contracts/hlr.js";
import type { BasicService, Forwarding, Subscriber } from "../../../adapters/contracts/registers.js";
import { MapError, mandatory } from "../../../adapters/ss7/map/errors.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import {
  argumentOf,
  MAX_FORWARDINGS,
  outcomeOfRefusal,
  outcomeOfResult,
} from "../../../adapters/ss7/map/send-routing-info.js";
import type { Tap } from "../../../adapters/ss7/sccp/sccp.js";
import { tapsFor } from "../../../adapters/ss7/sccp/tracing.js";
import { type Address, e164 } from "../../../mappings/events.js";
import { internationalForm } from "../addresses.js";
import {
  AbsentSubscriberReason,
  basicServiceGroups,
  type ForwardingService,
  servicesCoveredBy,
  supplementaryServices,
} from "../service-codes.js";
import { settingsFor } from "../service-settings.js";
import type { HomeLocationRegister } from "./hlr.js";
import { requestRoamingNumber } from "./roaming-number.js";
import { activeForwarding, serviceOfNumber, servicesOf } from "./subscriber.js";
import { forwardingOptions } from "./subscriber-data.js";

type Request = ArgumentOf<"sendRoutingInfo">;

/** The milliseconds that an interrogation may spend in the store, on top of its wait for the VLR. */
const STORE_ALLOWANCE = 1000;
const BARRING_SERVICE_ACTIVE = 0;
/** The bearer capability's identifier, and its octet 3 for unrestricted digital information (Q.931 §4.5.5). */
const BEARER_CAPABILITY = 0x04;
const UNRESTRICTED = 0x88;

/**
 * The basic service of the call: the one that the request names, or else that of the dialled number. Refuses one that
 * is not subscribed (Q.1031 3 a and 4 a).
 */
function serviceOf(subscriber: Subscriber, number: string, { basicService, networkSignalInfo }: Request): BasicService {
  const [identifier, , capability] = networkSignalInfo?.signalInfo ?? [];
  const digital = identifier === BEARER_CAPABILITY && capability === UNRESTRICTED;
  const implied = digital ? "digital-data" : serviceOfNumber(subscriber, number);
  const requested = basicService ? servicesCoveredBy(basicService) : [implied];
  const subscribed = servicesOf(subscriber).filter((service) => requested.includes(service));
  const service = subscribed.includes(implied) ? implied : subscribed[0];
  if (service) return service;
  const isBearer = (basicService ?? basicServiceGroups[implied]).bearerService !== undefined;
  throw new MapError(isBearer ? "bearerServiceNotProvisioned" : "teleserviceNotProvisioned");
}

/** An exchange may send an international number as one of unknown nature, so that reading is tried first. */
async function findCalled(hlr: HomeLocationRegister, called: Address): Promise<[Subscriber, string]> {
  const converted = internationalForm(called, hlr.configuration.node.countryCode, hlr.settings.prefixes);
  for (const number of called.nature === "unknown" ? [called.digits, converted] : [converted]) {
    const subscriber = number && (await hlr.store.subscriberAt(number));
    if (subscriber) return [subscriber, number];
  }
  throw new MapError("unknownSubscriber");
}

export async function sendRoutingInfo(
  hlr: HomeLocationRegister,
  request: Request,
  version: number,
  tap?: Tap,
): Promise<ResultOf<"sendRoutingInfo">> {
  const { countryCode = "" } = hlr.configuration.node;
  const [subscriber, msisdn] = await findCalled(hlr, mandatory(request.msisdn));
  const service = serviceOf(subscriber, msisdn, request);
  const settings = settingsFor(subscriber, service);

  const { imsi, state, vlr } = subscriber;
  if (settings.barIncoming === "all" || (settings.barIncoming === "abroad" && vlr && !vlr.startsWith(countryCode)))
    throw new MapError("callBarred", { cause: BARRING_SERVICE_ACTIVE });
  const forward = (forwarding: Forwarding): ResultOf<"sendRoutingInfo"> | undefined => {
    const to = activeForwarding(settings, forwarding);
    if (!to) return undefined;
    if ((request.numberOfForwarding ?? 0) >= MAX_FORWARDINGS) throw new MapError("forwardingViolation");
    const kind = supplementaryServices.find((each) => "forwarding" in each && each.forwarding === forwarding);
    const options = forwardingOptions(kind as ForwardingService, version);
    return { imsi, forwarding: { forwardedToNumber: e164(to), forwardingOptions: options } };
  };
  const unconditional = forward("forwardAlways");
  if (unconditional) return unconditional;

  try {
    // Q.1032 7.1: a mobile that is not registered is absent.
    if (state !== "registered")
      throw new MapError(
        "absentSubscriber",
        state === "forbidden" ? { absence: AbsentSubscriberReason.restrictedArea } : {},
      );
    // Q.1032 7.2: a held roaming number is returned even if it has not been confirmed since a restart.
    const held = hlr.settings.held ? subscriber.roamingNumber : null;
    const { gmscAddress, networkSignalInfo } = request;
    const call = { msisdn, service, gmscAddress, networkSignalInfo, tap };
    return { imsi, roamingNumber: e164(held ?? (await requestRoamingNumber(hlr, subscriber, call))) };
  } catch (error) {
    if (!(error instanceof MapError)) throw error;
    const forwarded = forward("forwardUnreachable");
    if (forwarded) return forwarded;
    throw error.error === "absentSubscriber" ? error : new MapError("systemFailure");
  }
}

/** Lets this node's calls interrogate its own HLR without MAP. Their traces still show the dialogue with the VLR. */
export function localInterrogator(hlr: HomeLocationRegister): Hlr {
  const tapOf = tapsFor("vlr");
  return {
    interrogate(request, done) {
      const { clock, monitor } = hlr.runtime;
      let pending = true;
      const finish = (outcome?: InterrogationOutcome): void => {
        timer.cancel();
        if (pending && outcome) done(outcome);
        pending = false;
      };
      const timer = clock.schedule(hlr.patience + STORE_ALLOWANCE, () =>
        finish(outcomeOfRefusal(new MapError("timeout"))),
      );
      void sendRoutingInfo(hlr, argumentOf(request, hlr.title, 3), 3, tapOf(request.tracer))
        .then(outcomeOfResult, (thrown) => outcomeOfRefusal(MapError.toSend(thrown, monitor, hlr)))
        .then(finish);
      return { cancel: () => finish() };
    },
  };
}
