/**
 * The HLR's handling of a mobile's requests about its forwarding and barring (Q.1003 5.6.1, TS 29.002 §11). A change is
 * stored before it is acknowledged (Q.1004 4.2.1).
 */
import {
  type BasicService,
  basicServices,
  type ServiceSettings,
  type Subscriber,
} from "../../../adapters/contracts/registers.js";
import { MapError, mandatory, required } from "../../../adapters/ss7/map/errors.js";
import type { Handlers, MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { internationalForm } from "../addresses.js";
import {
  type BarringService,
  basicServiceGroups,
  type ForwardingService,
  SsCode,
  SsStatus,
  type SupplementaryService,
  servicesCoveredBy,
  ssCovers,
  supplementaryServices,
  withinNoReplyRange,
} from "../service-codes.js";
import { settingsFor, storedSettings } from "../service-settings.js";
import type { HomeLocationRegister } from "./hlr.js";
import { servicesOf, splitList } from "./subscriber.js";
import { featureOf, featuresOf, informationOf } from "./subscriber-data.js";

type Action = "register" | "erase" | "activate" | "deactivate";
type Request = ArgumentOf<"registerSS">;

/** What a request is about, once its group codes are expanded. */
interface Scope {
  readonly subscriber: Subscriber;
  readonly ssCode: number;
  readonly services: readonly [SupplementaryService, ...SupplementaryService[]];
  /** The basic services that the request covers, and those of them that are subscribed. */
  readonly covered: readonly BasicService[];
  readonly subscribed: readonly BasicService[];
}

interface Registration {
  readonly number: string;
  readonly noReplyTime: number | undefined;
}

/** The results of these operations are written in the terms of MAP version 3, although their context is of version 2. */
const CURRENT_SYNTAX = 3;

function scopeOf(subscriber: Subscriber, request: Request): Scope {
  const ssCode = mandatory(request.ssCode);
  const [first, ...others] = supplementaryServices.filter(({ code }) => ssCovers(ssCode, code));
  if (!first) throw new MapError("ss-NotAvailable");
  if (others.some((service) => "barring" in service !== "barring" in first)) throw new MapError("illegalSS-Operation");
  const covered = servicesCoveredBy(request);
  const subscribed = servicesOf(subscriber).filter((service) => covered.includes(service));
  if (subscribed.length === 0 && covered.length < basicServices.length)
    throw new MapError(request.teleservice === undefined ? "bearerServiceNotProvisioned" : "teleserviceNotProvisioned");
  return { subscriber, ssCode, services: [first, ...others], covered, subscribed };
}

function registrationOf(hlr: HomeLocationRegister, { subscriber, subscribed }: Scope, request: Request): Registration {
  const { countryCode } = hlr.configuration.node;
  const number = internationalForm(required(request.forwardedToNumber), countryCode, hlr.settings.prefixes) ?? "";
  const { noReplyTime } = request;
  const badTime = noReplyTime !== undefined && noReplyTime !== withinNoReplyRange(noReplyTime);
  if (!/^[1-9]\d{1,14}$/.test(number) || number === subscriber.msisdn || badTime)
    throw new MapError("unexpectedDataValue");
  // A barred number is refused as the forwarded-to number, or forwarding would be a way round the barring.
  for (const service of subscribed) {
    const { barOutgoing } = settingsFor(subscriber, service);
    if (barOutgoing === "all" || (barOutgoing && !number.startsWith(countryCode ?? "")))
      throw new MapError("callBarred");
  }
  return { number, noReplyTime };
}

function checkBarringChange({ subscriber, services }: Scope, action: Action): void {
  // Barring is not registered or erased, and its programs exclude each other, so a group can only be deactivated.
  if (action === "register" || action === "erase" || (action === "activate" && services.length > 1))
    throw new MapError("illegalSS-Operation");
  if (subscriber.barringLocked) throw new MapError("ss-SubscriptionViolation");
}

function withBarring(settings: ServiceSettings, { barring, value }: BarringService, action: Action): ServiceSettings {
  if (action === "activate") return { ...settings, [barring]: value };
  return settings[barring] === value ? { ...settings, [barring]: null } : settings;
}

function withForwarding(
  settings: ServiceSettings,
  { forwarding, code }: ForwardingService,
  action: Action,
  registration: Registration | undefined,
): ServiceSettings {
  const number = action === "erase" ? null : (registration?.number ?? settings[forwarding]);
  const others = splitList(settings.forwardingOff).filter((name) => name !== forwarding);
  const inactive = action === "deactivate" && number ? [...others, forwarding] : others;
  const noReplyTime = (code === SsCode.cfnry && registration?.noReplyTime) || settings.noReplyTime;
  return { ...settings, [forwarding]: number, forwardingOff: inactive.sort().join(" ") || null, noReplyTime };
}

async function change(
  hlr: HomeLocationRegister,
  scope: Scope,
  action: Action,
  request: Request,
): Promise<ResultOf<"registerSS">> {
  const { subscriber, services, covered, subscribed, ssCode } = scope;
  const [first] = services;
  const hasNumber = (service: SupplementaryService): boolean =>
    "forwarding" in service && subscribed.some((group) => settingsFor(subscriber, group)[service.forwarding]);
  if ("barring" in first) checkBarringChange(scope, action);
  else if (action === "activate" && !services.some(hasNumber)) throw new MapError("ss-ErrorStatus");
  const registration = action === "register" ? registrationOf(hlr, scope, request) : undefined;

  const apply = (settings: ServiceSettings, service: SupplementaryService): ServiceSettings =>
    "barring" in service
      ? withBarring(settings, service, action)
      : withForwarding(settings, service, action, registration);
  const changes = storedSettings((group) =>
    (covered.includes(group) ? services : []).reduce(apply, settingsFor(subscriber, group)),
  );
  if (await hlr.store.provision({ imsi: subscriber.imsi, ...changes }, hlr.now())) throw new MapError("systemFailure");
  hlr.vlrNotifier.deliverNow();

  const after = { ...subscriber, ...changes };
  // The result for a group of services shows one of them: one that is in use, if any is.
  const shown = services.map((service) => featuresOf(after, service, subscribed, hlr.dataOptions(CURRENT_SYNTAX)));
  const inUse = shown.find((features) => features.some(({ status = 0 }) => status & SsStatus.inUse));
  return informationOf(first, ssCode, inUse ?? shown[0] ?? []);
}

function interrogate(
  hlr: HomeLocationRegister,
  { subscriber, services, subscribed }: Scope,
): ResultOf<"interrogateSS"> {
  const [service] = services;
  // TS 22.004: a group of services cannot be interrogated.
  if (services.length > 1) throw new MapError("illegalSS-Operation");
  const options = hlr.dataOptions(CURRENT_SYNTAX);
  const inUse = subscribed.filter(
    (group) => (featureOf(settingsFor(subscriber, group), service, options).status ?? 0) & SsStatus.inUse,
  );
  if (inUse.length === 0) return { status: SsStatus.provisioned };
  if ("forwarding" in service) return { features: featuresOf(subscriber, service, subscribed, options) };
  return { basicServices: inUse.map((group) => basicServiceGroups[group]) };
}

export function supplementaryHandlers(hlr: HomeLocationRegister): Handlers {
  /** The IMSI is the destination reference in the dialogue's opening. */
  const serving =
    <Result>(work: (scope: Scope, request: Request) => Result | Promise<Result>) =>
    (request: Request, { options }: MapDialogue): Promise<Result> =>
      hlr.withSubscriber(required(options.references.destinationReference?.digits), async (subscriber) => {
        if (!hlr.actsFor(subscriber, options.peer)) throw new MapError("unexpectedDataValue");
        return work(scopeOf(subscriber, request), request);
      });
  const changing = (action: Action) => serving((scope, request) => change(hlr, scope, action, request));

  return {
    registerSS: changing("register"),
    eraseSS: changing("erase"),
    activateSS: changing("activate"),
    deactivateSS: changing("deactivate"),
    interrogateSS: serving((scope) => interrogate(hlr, scope)),
    // Barring has no password here, so there is none to change.
    registerPassword() {
      throw new MapError("ss-SubscriptionViolation");
    },
  };
}
