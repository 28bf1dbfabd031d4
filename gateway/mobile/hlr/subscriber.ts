/** Derives services, roaming rights and MAP's subscriber data from a stored subscription. */
import {
  type BasicService,
  basicServices,
  type Forwarding,
  type Location,
  type NumberColumn,
  numberColumns,
  type Subscription,
} from "../../../adapters/contracts/registers.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { e164 } from "../../../mappings/events.js";
import {
  basicServiceCodes,
  EmlppPriority,
  SsStatus,
  type SupplementaryService,
  supplementaryServices,
} from "../service-codes.js";

export const NO_LOCATION = {
  state: "unregistered",
  vlr: null,
  msc: null,
  roamingNumber: null,
} as const satisfies Partial<Location>;
const SERVICE_GRANTED = 0;
/** Bit 7 of ForwardingOptions: the forwarding mobile's number may be presented. */
const PRESENTATION = 0x40;

export const splitList = (list: string | null): string[] => list?.split(" ") ?? [];

export function mayRoamTo({ roaming }: Subscription, vlr: string): boolean {
  return roaming === null || splitList(roaming).some((prefix) => vlr.startsWith(prefix));
}

/** Whether `title` is the subscriber's VLR or MSC. No other node may act for the subscriber. */
export const isServedBy = ({ vlr, msc }: Location, title: string): boolean => title === vlr || title === msc;

const dataNumbers = (Object.entries(numberColumns) as [NumberColumn, BasicService][]).filter(
  ([column]) => column !== "msisdn",
);

export function serviceOfNumber(subscription: Subscription, number: string): BasicService {
  return dataNumbers.find(([column]) => subscription[column] === number)?.[1] ?? "telephony";
}

/** Returns the subscribed basic services. A data service that has a number counts even if it is not listed. */
export function servicesOf(subscription: Subscription): BasicService[] {
  const numbered = dataNumbers.flatMap(([column, service]) => (subscription[column] ? [service] : []));
  return basicServices.filter((service) => [...splitList(subscription.services), ...numbered].includes(service));
}

export function activeForwarding(subscription: Subscription, forwarding: Forwarding): string | null {
  return splitList(subscription.forwardingOff).includes(forwarding) ? null : subscription[forwarding];
}

export function forwardingOptions(forwarding: Forwarding): number {
  const service = supplementaryServices.find((each) => "forwarding" in each && each.forwarding === forwarding);
  return PRESENTATION | ((service as { reason: number }).reason << 2);
}

export function ssStatusOf(subscription: Subscription, service: SupplementaryService): number {
  if ("barring" in service)
    return SsStatus.provisioned | (subscription[service.barring] === service.value ? SsStatus.active : 0);
  const registered = subscription[service.forwarding] ? SsStatus.registered : 0;
  return SsStatus.provisioned | registered | (activeForwarding(subscription, service.forwarding) ? SsStatus.active : 0);
}

export function ssInfoOf(subscription: Subscription, service: SupplementaryService): ResultOf<"registerSS"> {
  const status = ssStatusOf(subscription, service);
  if ("barring" in service) return { barring: { ssCode: service.code, features: [{ status }] } };
  const number = subscription[service.forwarding];
  const details = number && {
    forwardedToNumber: e164(number),
    forwardingOptions: forwardingOptions(service.forwarding),
    noReplyTime: (service.forwarding === "forwardNoReply" && subscription.noReplyTime) || undefined,
  };
  return { forwarding: { ssCode: service.code, features: [{ status, ...details }] } };
}

/**
 * Builds the argument of insert subscriber data (Q.1003 A.4). An amendment names every supplementary service, since it
 * must also withdraw those that the VLR has.
 */
export function subscriberData(subscription: Subscription, amending = false): ArgumentOf<"insertSubscriberData"> {
  const codes = servicesOf(subscription).map((service) => basicServiceCodes[service]);
  const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
  const listed = supplementaryServices.filter(
    (service) => amending || ssStatusOf(subscription, service) & SsStatus.inUse,
  );
  const { preference } = subscription;
  const precedence = {
    maximum: preference ? EmlppPriority.preferred : EmlppPriority.lowest,
    usual: EmlppPriority.lowest,
  };
  return {
    imsi: amending ? subscription.imsi : undefined,
    msisdn: e164(subscription.msisdn),
    category: subscription.category,
    subscriberStatus: SERVICE_GRANTED,
    bearerServices: unlessEmpty(codes.flatMap(({ bearerService }) => bearerService ?? [])),
    teleservices: unlessEmpty(codes.flatMap(({ teleservice }) => teleservice ?? [])),
    services: unlessEmpty([
      ...listed.map((service) => ssInfoOf(subscription, service)),
      ...(preference || amending ? [{ precedence }] : []),
    ]),
  };
}
