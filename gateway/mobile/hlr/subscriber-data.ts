/** A subscription in MAP's terms: the data that a VLR is given (TS 29.002 §8.8.1.3), and the state of one service (§11). */
import { isDeepStrictEqual } from "node:util";
import type { BasicService, ServiceSettings, Subscription } from "../../../adapters/contracts/registers.js";
import { type ArgumentOf, operations } from "../../../adapters/ss7/map/operations.js";
import { e164 } from "../../../mappings/events.js";
import {
  basicServiceCode,
  basicServiceGroups,
  EmlppPriority,
  type ForwardingService,
  REDIRECTING_PRESENTATION,
  SsCode,
  SsStatus,
  type SupplementaryService,
  supplementaryServices,
} from "../service-codes.js";
import { settingsFor } from "../service-settings.js";
import { activeForwarding, servicesOf } from "./subscriber.js";

type Insertion = ArgumentOf<"insertSubscriberData">;
type ServiceInformation = NonNullable<Insertion["services"]>[number];
export type Feature = NonNullable<NonNullable<ServiceInformation["forwarding"]>["features"]>[number];

export interface DataOptions {
  readonly version: number;
  /** In seconds, for a subscriber who has set none. */
  readonly noReplyTime: number;
}

const SERVICE_GRANTED = 0;
/** The longest argument that fits one UDT beside TCAP's dialogue portion and two global titles of 15 digits. */
const MAX_ARGUMENT_OCTETS = 150;

export const forwardingOptions = ({ reason }: ForwardingService, version: number): number =>
  (version >= 3 ? REDIRECTING_PRESENTATION : 0) | (reason << 2);

export function featureOf(settings: ServiceSettings, service: SupplementaryService, options: DataOptions): Feature {
  if ("barring" in service)
    return { status: SsStatus.provisioned | (settings[service.barring] === service.value ? SsStatus.active : 0) };
  const number = settings[service.forwarding];
  if (!number) return { status: SsStatus.provisioned };
  return {
    status:
      SsStatus.provisioned |
      SsStatus.registered |
      (activeForwarding(settings, service.forwarding) ? SsStatus.active : 0),
    forwardedToNumber: e164(number),
    forwardingOptions: forwardingOptions(service, options.version),
    noReplyTime: service.code === SsCode.cfnry ? (settings.noReplyTime ?? options.noReplyTime) : undefined,
  };
}

/** One feature for each of these groups. If they are all the subscriber's and all alike, one without a group (§8.8.1.4). */
export function featuresOf(
  subscription: Subscription,
  service: SupplementaryService,
  groups: readonly BasicService[],
  options: DataOptions,
): Feature[] {
  const features = groups.map((group) => featureOf(settingsFor(subscription, group), service, options));
  const [first = featureOf(subscription, service, options)] = features;
  const general =
    groups.length >= servicesOf(subscription).length && features.every((each) => isDeepStrictEqual(each, first));
  return general ? [first] : groups.map((group, at) => ({ ...basicServiceGroups[group], ...features[at] }));
}

export const informationOf = (
  service: SupplementaryService,
  ssCode: number,
  features: Feature[],
): ServiceInformation =>
  "barring" in service ? { barring: { ssCode, features } } : { forwarding: { ssCode, features } };

function servicesFor(subscription: Subscription, options: DataOptions, amending: boolean): ServiceInformation[] {
  const listed = supplementaryServices.flatMap((service) => {
    const features = featuresOf(subscription, service, servicesOf(subscription), options);
    if (!amending && !features.some(({ status = 0 }) => status & SsStatus.inUse)) return [];
    // The HLR performs unconditional forwarding itself, so the VLR gets neither its number nor its options.
    const given = features.map((each) =>
      service.code === SsCode.cfu ? { ...each, forwardedToNumber: undefined, forwardingOptions: undefined } : each,
    );
    return informationOf(service, service.code, given);
  });
  const { preference } = subscription;
  const precedence = {
    maximum: preference ? EmlppPriority.preferred : EmlppPriority.lowest,
    usual: EmlppPriority.lowest,
  };
  return preference || amending ? [...listed, { precedence }] : listed;
}

/**
 * The arguments of insert subscriber data (Q.1003 A.4), each of which fits one UDT. An amendment names every
 * supplementary service, since it must also withdraw those that the VLR has.
 */
export function subscriberData(subscription: Subscription, options: DataOptions, amending = false): Insertion[] {
  const codes = servicesOf(subscription).map((service) => basicServiceCode(service, options.version));
  const imsi = amending ? subscription.imsi : undefined;
  const parts: Insertion[] = [
    {
      imsi,
      msisdn: subscription.msisdn ? e164(subscription.msisdn) : undefined,
      category: subscription.category,
      subscriberStatus: SERVICE_GRANTED,
      bearerServices: codes.flatMap(({ bearerService }) => bearerService ?? []),
      teleservices: codes.flatMap(({ teleservice }) => teleservice ?? []),
    },
  ];
  for (const service of servicesFor(subscription, options, amending)) {
    const last = parts.at(-1) as Insertion;
    const joined = { ...last, services: [...(last.services ?? []), service] };
    if (operations.insertSubscriberData.argument.write(joined, options.version).length <= MAX_ARGUMENT_OCTETS)
      parts[parts.length - 1] = joined;
    else parts.push({ imsi, services: [service] });
  }
  return parts;
}
