/** A reload in two steps. Planning does all that can fail and changes nothing that calls see. The commit cannot fail. */
import type { Link } from "../../adapters/contracts/transport.js";
import { numberPlanOf } from "../call/office-data.js";
import type { Configuration } from "../config/configuration.js";
import type { NumberPlan } from "../routing/number-plan.js";
import type { Gateway } from "./gateway.js";
import { checkNoRestartNeeded, planTrunks } from "./reload-checks.js";

export interface ReloadPlan {
  readonly configuration: Configuration;
  readonly numberPlan: NumberPlan;
  /** The links that the file adds. On an active node they have started, and the trunks' RTP ports are reserved. */
  readonly addedLinks: readonly Link[];
  /** The trunks that take their new settings in place. */
  readonly keptTrunks: ReadonlySet<string>;
}

/** Unlike every other error of a reload, this one does not mean that nothing has changed. */
export class InterruptedReload extends Error {}

/** Throws, having given back every port that it bound, if the gateway cannot take up `configuration`. */
export async function reload(
  gateway: Gateway,
  configuration: Configuration,
  commit: (plan: ReloadPlan) => void,
): Promise<void> {
  checkNoRestartNeeded(gateway.configuration, configuration);
  const numberPlan = numberPlanOf(configuration);
  const addedLinks = gateway.createLinks(configuration);
  const checkTrunks = (): Set<string> => planTrunks(gateway.office, configuration, gateway.router);
  let keptTrunks: Set<string>;
  try {
    checkTrunks();
    await gateway.reservePorts(configuration);
    for (const link of addedLinks) await gateway.startLink(link);
    if (gateway.stopped) throw new Error("the gateway has stopped");
    // Calls may have begun while the ports were being bound. Nothing is awaited between this check and the commit.
    keptTrunks = checkTrunks();
  } catch (error) {
    for (const link of addedLinks) link.stop();
    gateway.rtp.cancelReservations();
    throw error;
  }
  commit({ configuration, numberPlan, addedLinks, keptTrunks });
}
