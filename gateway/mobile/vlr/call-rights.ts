/** What a visitor's profile means for its calls. */
import type { ActiveForwarding, ForwardingCondition, VlrRecord } from "../../../adapters/contracts/msc.js";
import { type BasicService, basicServices, type Visitor } from "../../../adapters/contracts/registers.js";
import type { Address } from "../../../mappings/events.js";
import { zoneOf } from "../../routing/countries.js";
import { isOperative, SsCode, SsStatus, servicesCoveredBy } from "../service-codes.js";
import { type Destination, operatorBars } from "./operator-barring.js";
import { stateOf } from "./profile.js";
import type { VisitorLocationRegister } from "./vlr.js";

const ORDINARY_CATEGORY = 10;
const CliRestriction = { permanent: 0, restrictedByDefault: 1, allowedByDefault: 2 } as const;
const OVERRIDE_ENABLED = 0;
const forwardingCodes: Readonly<Record<ForwardingCondition, number>> = {
  busy: SsCode.cfb,
  "no-reply": SsCode.cfnry,
  "not-reachable": SsCode.cfnrc,
};

function destinationOf({ digits, nature }: Address, country: string, homeCountry: string): Destination {
  const international = nature === "international" && !digits.startsWith(country);
  const interzonal = international && zoneOf(digits) !== zoneOf(country);
  return { digits, international, interzonal, inHomeCountry: digits.startsWith(homeCountry) };
}

export function vlrRecordOf(vlr: VisitorLocationRegister, visitor: Visitor, areaInDoubt: boolean): VlrRecord {
  const { imsi, tmsi, area, detached, profile } = visitor;
  const { msisdn, category = ORDINARY_CATEGORY, preference = false, teleservices, bearerServices } = profile;
  const operates = (code: number, service: BasicService): boolean =>
    isOperative(stateOf(profile, code, service).status);
  const subscribed = [
    ...teleservices.flatMap((teleservice) => servicesCoveredBy({ teleservice })),
    ...bearerServices.flatMap((bearerService) => servicesCoveredBy({ bearerService })),
  ];
  const clip = stateOf(profile, SsCode.clip, "telephony");
  const clir = stateOf(profile, SsCode.clir, "telephony");

  function bars(service: BasicService, called: Address): boolean {
    const to = destinationOf(called, vlr.configuration.node.countryCode ?? "", vlr.homeCountryOf(imsi));
    return (
      operates(SsCode.baoc, service) ||
      (to.international && operates(SsCode.boic, service)) ||
      (to.international && !to.inHomeCountry && operates(SsCode.boicExHc, service)) ||
      operatorBars(profile, to, vlr.settings.barredNumbers)
    );
  }

  function forwarding(service: BasicService, condition: ForwardingCondition): ActiveForwarding | undefined {
    const { status, number, withheld, noReplyTime } = stateOf(profile, forwardingCodes[condition], service);
    if (!isOperative(status) || !number) return undefined;
    return { number, presented: !withheld, noReplyTime: noReplyTime && noReplyTime * 1000 };
  }

  /** TS 23.081: CLIR is in force once it is provisioned. */
  function withholds(asked: boolean | undefined): boolean {
    const inForce = clir.status & (SsStatus.provisioned | SsStatus.active) && !(clir.status & SsStatus.quiescent);
    const option = inForce ? (clir.option ?? CliRestriction.permanent) : CliRestriction.allowedByDefault;
    return option === CliRestriction.permanent || (asked ?? option !== CliRestriction.allowedByDefault);
  }

  // A mobile whose HLR says nothing of CLIP is shown the numbers that may be presented.
  const withClip = clip.option === OVERRIDE_ENABLED ? "all" : "presented";
  return {
    ...{ imsi, tmsi, detached, msisdn, category, preference, bars, forwarding, withholds },
    area: areaInDoubt ? null : area,
    services: basicServices.filter((service) => subscribed.includes(service)),
    sees: clip.status === 0 ? "presented" : isOperative(clip.status) ? withClip : "none",
  };
}
