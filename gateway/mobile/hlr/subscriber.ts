/** Derives services and roaming rights from a stored subscription. */
import {
  type BasicService,
  basicServices,
  type Forwarding,
  type Location,
  type NumberColumn,
  numberColumns,
  type ServiceSettings,
  type Subscription,
} from "../../../adapters/contracts/registers.js";

export const NO_LOCATION = {
  state: "unregistered",
  vlr: null,
  msc: null,
  lmsi: null,
  roamingNumber: null,
} as const satisfies Partial<Location>;

export const splitList = (list: string | null): string[] => list?.split(" ") ?? [];

export function mayRoamTo({ roaming }: Subscription, vlr: string): boolean {
  return roaming === null || splitList(roaming).some((prefix) => vlr.startsWith(prefix));
}

export const lmsiOf = ({ lmsi }: { readonly lmsi?: string | null }): Buffer | undefined =>
  lmsi ? Buffer.from(lmsi, "hex") : undefined;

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

export function activeForwarding(settings: ServiceSettings, forwarding: Forwarding): string | null {
  return splitList(settings.forwardingOff).includes(forwarding) ? null : settings[forwarding];
}
