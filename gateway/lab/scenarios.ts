/** The lab's scenarios, in the order that they run. Each says what the peers send and what they must receive. */
import { casScenarios } from "./cas-scenarios.js";
import type { Exchange } from "./exchange.js";
import { gsmScenarios } from "./gsm/scenarios.js";
import { mgcpScenarios } from "./mgcp-scenarios.js";
import { mobileScenarios } from "./mobile-scenarios.js";
import type { LabNetwork } from "./network.js";
import { ATHENS, LONDON, MOBILE, MSRN, OTHER_SHIP, PARIS, SHIP } from "./numbers.js";
import { sipScenarios, sipToIsup } from "./sip-scenarios.js";
import { clears, isCleared, type Scenario, shipDials } from "./steps.js";

/** Completes a call between two exchanges: address complete, answer, and release by the caller. */
async function answerAndClear(caller: Exchange, called: Exchange): Promise<void> {
  const answerOf = ({ system }: Exchange): string => (system === "isup" ? "ANM" : "ANC");
  called.sends("ACM", called.system === "isup" ? { charge: 2, status: 1 } : { charge: 1, free: true });
  await caller.awaits("ACM");
  called.sends(answerOf(called));
  await caller.awaits(answerOf(caller));
  await clears(caller);
  await isCleared(called);
}

async function callMobile({ paris, hlr }: LabNetwork): Promise<void> {
  paris.sends("IAM", { called: MOBILE, calling: PARIS });
  await hlr.awaits("sendRoutingInfo", { msisdn: MOBILE, version: 3 });
}

async function routeToRoamingNumber({ paris, hlr, msc }: LabNetwork): Promise<void> {
  hlr.sends("result", { roamingNumber: MSRN });
  await msc.awaits("IAM", { called: `${MSRN}F`, original: MOBILE });
  await answerAndClear(paris, msc);
}

async function callShip({ paris, coast }: LabNetwork): Promise<void> {
  paris.sends("IAM", { called: SHIP.number, calling: PARIS });
  await coast.awaits("call-announcement", { ses: SHIP.ses });
}

async function answerAndClearShipCall({ coast }: LabNetwork, called: Exchange): Promise<void> {
  called.sends("ACM");
  await coast.awaits("through-connect");
  called.sends(called.system === "isup" ? "ANM" : "ANC");
  await coast.awaits("connect");
  coast.sends("channel-release");
  await isCleared(called);
}

export const scenarios: Readonly<Record<string, Scenario>> = {
  mobile: {
    title: "a call to a mobile, after asking its HLR",
    async run(network) {
      await callMobile(network);
      await routeToRoamingNumber(network);
    },
  },
  "shore-to-ship": {
    title: "an ISUP call to a ship",
    async run(network) {
      const { paris, coast } = network;
      await callShip(network);
      coast.sends("carrier-identifier");
      await paris.awaits("ACM", { charge: 2, status: 1 });
      coast.sends("connect");
      await paris.awaits("ANM");
      await clears(paris);
      await coast.awaits("channel-release");
    },
  },
  "ship-to-shore": {
    title: "a ship's call to an ISUP exchange",
    async run(network) {
      await shipDials(network, `00${PARIS}`);
      await network.paris.awaits("IAM", { called: `${PARIS.slice(2)}F`, nature: 3, satellite: 1 });
      await answerAndClearShipCall(network, network.paris);
    },
  },
  "sip-to-isup": sipToIsup,
  "tup-busy": {
    title: "an ISUP call to a busy TUP subscriber",
    async run({ paris, athens }) {
      paris.sends("IAM", { called: ATHENS });
      await athens.awaits("IAM");
      athens.sends("SSB");
      await isCleared(athens);
      await isCleared(paris, { cause: 17 });
    },
  },
  overlap: {
    title: "a TUP call dialled in overlap, with a continuity check",
    async run({ athens, london }) {
      athens.sends("IAM", { called: LONDON.slice(0, 5), continuity: 2 });
      athens.sends("SAM", { called: LONDON.slice(5) });
      athens.sends("COT");
      await london.awaits("IAM", { called: `${LONDON}F` });
      await answerAndClear(athens, london);
    },
  },
  transit: {
    title: "an ISUP call in transit",
    async run({ paris, london }) {
      paris.sends("IAM", { called: LONDON, calling: PARIS });
      await london.awaits("IAM", { called: `${LONDON}F`, calling: PARIS });
      await answerAndClear(paris, london);
    },
  },
  "isup-to-tup": {
    title: "an ISUP call to a TUP exchange, with the caller's number",
    async run({ paris, athens }) {
      paris.sends("IAM", { called: ATHENS, calling: PARIS });
      await athens.awaits("IAI", { called: `${ATHENS}F`, calling: PARIS });
      await answerAndClear(paris, athens);
    },
  },
  "ship-to-tup": {
    title: "a ship's call to a TUP exchange",
    async run(network) {
      await shipDials(network, `00${ATHENS}`);
      await network.athens.awaits("IAI", { calling: SHIP.number, continuity: 2 });
      await network.athens.awaits("COT");
      await answerAndClearShipCall(network, network.athens);
    },
  },
  "ship-to-ship": {
    title: "a call between two ships",
    async run(network) {
      const { coast } = network;
      const call = await shipDials(network, `00${OTHER_SHIP.number}`);
      await coast.awaits("call-announcement", { ses: OTHER_SHIP.ses });
      coast.sends("carrier-identifier");
      await coast.awaits("through-connect", { call });
      coast.sends("connect");
      await coast.awaits("connect", { call });
      coast.sends("channel-release");
      await coast.awaits("channel-release", { call });
    },
  },
  ...casScenarios,
  ...mobileScenarios,
  ...sipScenarios,
  ...mgcpScenarios,
  distress: {
    title: "a ship's distress call to a two-digit service code",
    async run(network) {
      await shipDials(network, "39", "distress");
      await network.london.awaits("IAM", { category: 11 });
      await answerAndClearShipCall(network, network.london);
    },
  },
  forwarded: {
    title: "a mobile that forwards its calls",
    async run(network) {
      await callMobile(network);
      network.hlr.sends("result", { forwardedTo: LONDON });
      await network.london.awaits("IAM", { called: `${LONDON}F`, original: MOBILE });
      await answerAndClear(network.paris, network.london);
    },
  },
  "old-hlr": {
    title: "an HLR that has only MAP version 2",
    async run(network) {
      await callMobile(network);
      network.hlr.sends("abort", { version: 2 });
      await network.hlr.awaits("sendRoutingInfo", { version: 2 });
      await routeToRoamingNumber(network);
    },
  },
  absent: {
    title: "a mobile that is switched off",
    async run(network) {
      await callMobile(network);
      network.hlr.sends("error", { error: "absentSubscriber" });
      await isCleared(network.paris, { cause: 20 });
    },
  },
  congestion: {
    title: "congestion, and the route's next trunk",
    async run({ paris, london, athens }) {
      paris.sends("IAM", { called: LONDON });
      await london.awaits("IAM");
      await clears(london, { cause: 34 });
      await athens.awaits("IAM", { called: `${LONDON}F` });
      await answerAndClear(paris, athens);
    },
  },
  "ship-busy": {
    title: "a call to a busy ship",
    async run(network) {
      await callShip(network);
      network.coast.sends("call-failure", { code: "1811" });
      await isCleared(network.paris, { cause: 17 });
    },
  },
  unallocated: {
    title: "a ship dials a number that is not allocated",
    async run(network) {
      await shipDials(network, "0033000000000");
      await network.coast.awaits("call-result", { cause: "unassigned-number" });
    },
  },
  "silent-hlr": {
    title: "an HLR that does not answer",
    slow: true,
    async run(network) {
      await callMobile(network);
      await isCleared(network.paris, { cause: 102 });
    },
  },
  "no-carrier": {
    title: "a ship that does not come up on its channel",
    slow: true,
    async run(network) {
      await callShip(network);
      await isCleared(network.paris, { cause: 27 });
      await network.coast.awaits("channel-release");
    },
  },
  ...gsmScenarios,
};
