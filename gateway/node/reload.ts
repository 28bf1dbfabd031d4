/** A reload in two steps. Planning does all that can fail and changes nothing that calls see. The commit cannot fail. */
import type { CallAgent } from "../../adapters/media/mgcp/call-agent.js";
import type { RtpBearers } from "../../adapters/media/rtp/bearers.js";
import { numberPlanOf, type OfficeData } from "../call/office-data.js";
import type { Configuration } from "../config/configuration.js";
import type { NumberPlan } from "../routing/number-plan.js";
import { LinkPlan } from "./link-plan.js";
import type { LinkManager } from "./links.js";
import { checkLinkChanges, checkNoRestartNeeded, planTrunks } from "./reload-checks.js";
import { checkMediaGatewayChanges } from "./reload-media-gateways.js";
import type { SccpStack } from "./sccp-stack.js";

/** The parts of the gateway that planning needs. */
interface ReloadTarget {
  readonly office: OfficeData;
  readonly linkManager: LinkManager;
  readonly rtp: RtpBearers;
  readonly mediaGateways: CallAgent;
  readonly sccp: SccpStack;
  readonly stopped: boolean;
  reservePorts(configuration: Configuration): Promise<void>;
}

export interface ReloadPlan {
  readonly configuration: Configuration;
  readonly numberPlan: NumberPlan;
  /** On an active node the links' new addresses are bound, and the trunks' RTP ports are reserved. */
  readonly links: LinkPlan;
  /** The trunks that take their new settings in place. */
  readonly keptTrunks: ReadonlySet<string>;
}

/** Unlike every other error of a reload, this one does not mean that nothing has changed. */
export class InterruptedReload extends Error {}

/** Throws, having given back every port that it bound, if the gateway cannot take up `configuration`. */
export async function reload(
  gateway: ReloadTarget,
  configuration: Configuration,
  commit: (plan: ReloadPlan) => void,
): Promise<void> {
  checkNoRestartNeeded(gateway.office.configuration, configuration);
  const numberPlan = numberPlanOf(configuration);
  const links = new LinkPlan(gateway.linkManager, gateway.office.configuration, configuration);
  const checkTrunks = (): Set<string> => {
    checkLinkChanges(gateway.office, configuration, gateway.linkManager.all, gateway.sccp);
    checkMediaGatewayChanges(gateway.mediaGateways, gateway.office.trunks, configuration);
    return planTrunks(gateway.office, configuration);
  };
  let keptTrunks: Set<string>;
  try {
    checkTrunks();
    await gateway.reservePorts(configuration);
    // Binding may take a link's ports for a moment, which a call that has begun meanwhile would not outlive.
    checkTrunks();
    await links.bind();
    if (gateway.stopped) throw new Error("the gateway has stopped");
    // Calls may have begun while the ports were being bound. Nothing is awaited between this check and the commit.
    keptTrunks = checkTrunks();
  } catch (error) {
    gateway.rtp.cancelReservations();
    const losses = [...(await gateway.mediaGateways.cancelReservations()), ...(await links.cancel())];
    if (losses.length > 0) throw new InterruptedReload([(error as Error).message, ...losses].join("\n"));
    throw error;
  }
  commit({ configuration, numberPlan, links, keptTrunks });
}
