/** The HLR's answer to sendRoutingInfo (Q.1032 clauses 2 and 7), for another exchange or for this node's own calls. */
import type { Hlr, InterrogationOutcome } from "../../../adapters/contracts/hlr.js";
import {
  type BasicService,
  basicServices,
  type Forwarding,
  type Subscriber,
} from "../../../adapters/contracts/registers.js";
import { MapError, required } from "../../../adapters/ss7/map/errors.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import {
  argumentOf,
  MAX_FORWARDINGS,
  outcomeOfRefusal,
  outcomeOfResult,
} from "../../../adapters/ss7/map/send-routing-info.js";
import type { Tap } from "../../../adapters/ss7/sccp/sccp.js";
import { tapsFor } from "../../../adapters/ss7/sccp/tracing.js";
import { e164 } from "../../../mappings/events.js";
import { AbsentSubscriberReason, basicServiceCodes } from "../service-codes.js";
import type { HomeLocationRegister } from "./hlr.js";
import { activeForwarding, forwardingOptions, serviceOfNumber, servicesOf } from "./subscriber.js";

type Request = ArgumentOf<"sendRoutingInfo">;

/** The milliseconds that an interrogation may spend in the store, on top of its wait for the VLR. */
const STORE_ALLOWANCE = 1000;
const BARRING_SERVICE_ACTIVE = 0;
/** The bearer capability's identifier, and its octet 3 for unrestricted digital information (Q.931 §4.5.5). */
const BEARER_CAPABILITY = 0x04;
const UNRESTRICTED = 0x88;

/**
 * Refuses a call for a basic service that is not subscribed. The service is the one that the request names, or else
 * that of the dialled number (Q.1031 3 a and 4 a).
 */
function checkService(subscriber: Subscriber, number: string, { basicService, networkSignalInfo }: Request): void {
  const { teleservice, bearerService } = basicService ?? {};
  const [identifier, , capability] = networkSignalInfo?.signalInfo ?? [];
  const hasRequestedCode = (service: BasicService): boolean =>
    basicServiceCodes[service].teleservice === teleservice &&
    basicServiceCodes[service].bearerService === bearerService;
  const digital = identifier === BEARER_CAPABILITY && capability === UNRESTRICTED;
  const requested = basicService
    ? basicServices.find(hasRequestedCode)
    : digital
      ? "digital-data"
      : serviceOfNumber(subscriber, number);
  if (requested && servicesOf(subscriber).includes(requested)) return;
  const isBearer = (requested ? basicServiceCodes[requested].bearerService : bearerService) !== undefined;
  throw new MapError(isBearer ? "bearerServiceNotProvisioned" : "teleserviceNotProvisioned");
}

export async function sendRoutingInfo(
  hlr: HomeLocationRegister,
  request: Request,
  tap?: Tap,
): Promise<ResultOf<"sendRoutingInfo">> {
  const { countryCode = "" } = hlr.configuration.node;
  const { digits, nature } = required(request.msisdn);
  const number = nature === "national" ? countryCode + digits : digits;
  const subscriber = await hlr.store.subscriberAt(number);
  if (!subscriber) throw new MapError("unknownSubscriber");
  checkService(subscriber, number, request);

  const { imsi, state, vlr, barIncoming } = subscriber;
  if (barIncoming === "all" || (barIncoming === "abroad" && vlr && !vlr.startsWith(countryCode)))
    throw new MapError("callBarred", { cause: BARRING_SERVICE_ACTIVE });
  const forward = (forwarding: Forwarding): ResultOf<"sendRoutingInfo"> | undefined => {
    const to = activeForwarding(subscriber, forwarding);
    if (!to) return undefined;
    if ((request.numberOfForwarding ?? 0) >= MAX_FORWARDINGS) throw new MapError("forwardingViolation");
    return { imsi, forwarding: { forwardedToNumber: e164(to), forwardingOptions: forwardingOptions(forwarding) } };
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
    return {
      imsi,
      roamingNumber: e164(
        held ?? (await hlr.requestRoamingNumber({ ...subscriber, msisdn: number }, request.gmscAddress?.digits, tap)),
      ),
    };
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
      const timer = clock.schedule(hlr.settings.timeout + STORE_ALLOWANCE, () =>
        finish(outcomeOfRefusal(new MapError("timeout"))),
      );
      void sendRoutingInfo(hlr, argumentOf(request, hlr.title, 3), tapOf(request.tracer))
        .then(outcomeOfResult, (thrown) => outcomeOfRefusal(MapError.toSend(thrown, monitor, hlr)))
        .then(finish);
      return { cancel: () => finish() };
    },
  };
}
