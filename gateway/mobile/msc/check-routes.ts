/** Checks that the dial plan has routes for the numbers that the MSC and its VLR put into calls. */
import type { Report } from "../../../adapters/contracts/system.js";
import { e164 } from "../../../mappings/events.js";
import { localHlrOf } from "../../config/registers.js";
import type { DialPlan } from "../../routing/dial-plan.js";
import { emergencyCentreAddress } from "./dialling.js";
import type { MobileSettings } from "./settings.js";
import { mobile } from "./system.js";

export function checkMobileRoutes(plan: DialPlan, report: Report): void {
  const { trunks, vlr, hlrs } = plan.configuration;
  const [name, trunk] = [...trunks].find(([, { system }]) => system === mobile) ?? [];
  if (name === undefined || !trunk) return;
  const { emergency, cells } = trunk.settings as MobileSettings;
  const origin = plan.originOf(name, { category: "priority", bearer: "speech" }, Date.now());

  const checkCentre = (number: string | undefined, ...path: string[]): void => {
    if (number && plan.receive(emergencyCentreAddress(number), true, origin, [], true).analysis.kind !== "route")
      report.warn(
        ["trunks", name, ...path, "emergency"],
        `the dial plan refuses ${number}, so emergency calls fail; add a route for it`,
      );
  };
  checkCentre(emergency);
  for (const [cell, settings] of Object.entries(cells)) checkCentre(settings.emergency, "cells", cell);

  if (!vlr || !localHlrOf(hlrs)) return;
  const roamingNumber = e164(String(vlr.roamingNumbers.first));
  // A route with `from` may serve the trunks on which the calls arrive.
  const isRouted = (from: string): boolean =>
    plan.reanalyse(roamingNumber, { ...origin, from, caller: undefined }, { roaming: true }).kind === "route";
  if (![...trunks.keys()].some(isRouted))
    report.warn(
      ["vlr", "roamingNumbers"],
      `${roamingNumber.digits} has no route, so calls to mobiles fail; add a route for these numbers to trunk "${name}"`,
    );
}
