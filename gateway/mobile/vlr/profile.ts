/**
 * The subscriber data as the VLR keeps them (Q.1003 A.4), and their changes by insert and delete subscriber data.
 * TS 29.002 §8.8.1.3: each item is either applied, or returned to the HLR as unsupported.
 */
import { isDeepStrictEqual } from "node:util";
import {
  type BasicService,
  basicServices,
  type ServiceState,
  type SubscriberProfile,
} from "../../../adapters/contracts/registers.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import type { VlrSettings } from "../../config/registers.js";
import { internationalForm } from "../addresses.js";
import {
  type BasicServiceCode,
  EmlppPriority,
  REDIRECTING_PRESENTATION,
  SsCode,
  SsStatus,
  servicesCoveredBy,
  ssCovers,
  supplementaryServices,
  withinNoReplyRange,
} from "../service-codes.js";
import { unsupportedBarring } from "./operator-barring.js";

type Insertion = ArgumentOf<"insertSubscriberData">;
type ServiceInformation = NonNullable<Insertion["services"]>[number];
type Supplementary = SubscriberProfile["supplementary"];
/** A new state for some basic service groups. */
type Change = readonly [groups: readonly BasicService[], state: ServiceState];

export interface InsertionContext {
  /** The country of the subscriber's HLR, to which the national numbers in its data belong. */
  readonly homeCountry: string;
  readonly version: number;
  readonly barredNumbers: VlrSettings["barredNumbers"];
}

export const EMPTY_PROFILE: SubscriberProfile = { teleservices: [], bearerServices: [], supplementary: {} };

const EMERGENCY_CALLS = 0x12;
const SERVICE_GRANTED = 0;
const REGIONAL_SUBSCRIPTION_NOT_SUPPORTED = 3;
/** The bit of AccessRestrictionData that forbids GERAN, the only access of this VLR. */
const GERAN_NOT_ALLOWED = 1;
const ABSENT: ServiceState = { status: 0 };

const controlledCodes = supplementaryServices.map(({ code }) => code);
/** COLR needs no work, since the MSC never sends a connected number. */
const identificationCodes: readonly number[] = [SsCode.clip, SsCode.clir, SsCode.colr];

export function stateOf({ supplementary }: SubscriberProfile, code: number, service: BasicService): ServiceState {
  const { groups, ...telephony } = supplementary[code] ?? ({ ...ABSENT } as Supplementary[number]);
  return groups?.[service] ?? telephony;
}

/** §8.8.1.4: only the basic service groups that a change names are overwritten. */
function withChanges(profile: SubscriberProfile, code: number, changes: readonly Change[]): SubscriberProfile {
  const stateFor = (service: BasicService): ServiceState =>
    // The round trip drops undefined members, as the store does.
    JSON.parse(
      JSON.stringify(changes.findLast(([groups]) => groups.includes(service))?.[1] ?? stateOf(profile, code, service)),
    );
  const telephony = stateFor("telephony");
  const differing = basicServices.filter((service) => !isDeepStrictEqual(stateFor(service), telephony));
  const supplementary = { ...profile.supplementary };
  if (differing.length > 0)
    supplementary[code] = { ...telephony, groups: Object.fromEntries(differing.map((each) => [each, stateFor(each)])) };
  else if (telephony.status === ABSENT.status) delete supplementary[code];
  else supplementary[code] = telephony;
  return { ...profile, supplementary };
}

/** The changes that one item makes, and whether the VLR can apply all of it. */
function changesIn({ forwarding, barring, other }: ServiceInformation, context: InsertionContext): [Change[], boolean] {
  if (other) {
    const { status = 0, restrictionOption, overrideCategory, basicServices: groups = [{}] } = other;
    return [[[groups.flatMap(servicesCoveredBy), { status, option: restrictionOption ?? overrideCategory }]], true];
  }
  let whole = true;
  const changes = ((forwarding ?? barring)?.features ?? []).map((feature): Change => {
    const { status = 0, forwardedToNumber, forwardingOptions = REDIRECTING_PRESENTATION, noReplyTime } = feature;
    const number = forwardedToNumber && internationalForm(forwardedToNumber, context.homeCountry);
    const unreadable = forwardedToNumber !== undefined && !number;
    whole &&= !unreadable;
    if (unreadable || !(status & SsStatus.inUse)) return [servicesCoveredBy(feature), ABSENT];
    const withheld = (context.version >= 3 && !(forwardingOptions & REDIRECTING_PRESENTATION)) || undefined;
    const time = noReplyTime === undefined ? undefined : withinNoReplyRange(noReplyTime);
    return [servicesCoveredBy(feature), { status, number, noReplyTime: time, withheld }];
  });
  return [changes, whole];
}

function withServices(
  before: SubscriberProfile,
  services: readonly ServiceInformation[],
  context: InsertionContext,
): { profile: SubscriberProfile; refused: number[] } {
  let profile = before;
  const refused: number[] = [];
  for (const item of services) {
    const { forwarding, barring, other, precedence, closedUserGroups } = item;
    if (closedUserGroups) refused.push(SsCode.cug);
    if (precedence)
      profile = { ...profile, preference: (precedence.maximum ?? EmlppPriority.lowest) !== EmlppPriority.lowest };
    const ssCode = (forwarding ?? barring ?? other)?.ssCode;
    if (ssCode === undefined) continue;
    const codes = (other ? identificationCodes : controlledCodes).filter((code) => ssCovers(ssCode, code));
    const [changes, whole] = changesIn(item, context);
    for (const code of codes) profile = withChanges(profile, code, changes);
    if (codes.length === 0 || !whole) refused.push(ssCode);
  }
  return { profile, refused };
}

const isSupported = (code: BasicServiceCode): boolean =>
  code.teleservice === EMERGENCY_CALLS || servicesCoveredBy(code).length > 0;

function operatorBarringAfter(before: SubscriberProfile, data: Insertion): SubscriberProfile["operatorBarring"] {
  if (data.subscriberStatus === SERVICE_GRANTED) return undefined;
  const { general = [], home = [] } = data.operatorBarring ?? {};
  return data.operatorBarring ? { general, home } : before.operatorBarring;
}

export function withInsertedData(
  before: SubscriberProfile,
  data: Insertion,
  context: InsertionContext,
): { profile: SubscriberProfile; unsupported: ResultOf<"insertSubscriberData"> } {
  const { msisdn, teleservices = [], bearerServices = [], accessRestrictions } = data;
  const { profile, refused } = withServices(before, data.services ?? [], context);
  const isTeleservice = (teleservice: number): boolean => isSupported({ teleservice });
  const isBearerService = (bearerService: number): boolean => isSupported({ bearerService });
  const listed = (codes: readonly number[]): number[] | undefined =>
    codes.length > 0 ? [...new Set(codes)] : undefined;
  const barring = data.subscriberStatus === SERVICE_GRANTED ? [] : (data.operatorBarring?.general ?? []);
  return {
    profile: {
      ...profile,
      msisdn: msisdn ? (internationalForm(msisdn, context.homeCountry) ?? msisdn.digits) : before.msisdn,
      category: data.category ?? before.category,
      teleservices: [...new Set([...before.teleservices, ...teleservices.filter(isTeleservice)])],
      bearerServices: [...new Set([...before.bearerServices, ...bearerServices.filter(isBearerService)])],
      operatorBarring: operatorBarringAfter(before, data),
      roamingRestricted: data.roamingRestricted ?? before.roamingRestricted,
      accessRestricted: accessRestrictions
        ? accessRestrictions.includes(GERAN_NOT_ALLOWED) || undefined
        : before.accessRestricted,
    },
    unsupported: {
      teleservices: listed(teleservices.filter((code) => !isTeleservice(code))),
      bearerServices: listed(bearerServices.filter((code) => !isBearerService(code))),
      ssCodes: listed(data.multicall ? [...refused, SsCode.multicall] : refused),
      operatorBarring: listed(unsupportedBarring(barring, context.barredNumbers)),
      regionalSubscription: data.zoneCodes && REGIONAL_SUBSCRIPTION_NOT_SUPPORTED,
    },
  };
}

export function withDeletedData(
  before: SubscriberProfile,
  data: ArgumentOf<"deleteSubscriberData">,
): SubscriberProfile {
  const { basicServices: deleted = [], ssCodes = [] } = data;
  // A deleted code may be that of a group: 0x60 takes 0x62 with it.
  const remains =
    (key: keyof BasicServiceCode, groupMask: number) =>
    (code: number): boolean =>
      !deleted.some(({ [key]: given }) => given === code || given === (code & groupMask) || given === 0);
  const isDeleted = (code: number): boolean => ssCodes.some((given) => ssCovers(given, code));
  return {
    ...before,
    teleservices: before.teleservices.filter(remains("teleservice", 0xf0)),
    bearerServices: before.bearerServices.filter(remains("bearerService", 0xf8)),
    supplementary: Object.fromEntries(
      Object.entries(before.supplementary).filter(([code]) => !isDeleted(Number(code))),
    ),
    preference: isDeleted(SsCode.emlpp) ? undefined : before.preference,
    roamingRestricted: data.roamingRestricted ? undefined : before.roamingRestricted,
  };
}

export const isRestricted = ({ roamingRestricted, accessRestricted }: SubscriberProfile): boolean =>
  Boolean(roamingRestricted ?? accessRestricted);
