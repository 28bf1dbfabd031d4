/** The lab's calls with a mobile of its own VLR. */
import { setTimeout as sleep } from "node:timers/promises";
import { defaultSubscription } from "../../adapters/contracts/registers.js";
import type { LabNetwork } from "./network.js";
import { MismatchError } from "./peer.js";
import { clears, isCleared, PARIS, type Scenario, SUBSCRIBER } from "./steps.js";

const HANDOVER_PATIENCE = 5000;

async function switchesOn({ handset, radio, service }: LabNetwork, cell = "harbour"): Promise<void> {
  // Someone at the console may have changed or deregistered it.
  await service.gateway.mobility.hlr?.store.provision({ ...defaultSubscription, ...SUBSCRIBER }, Date.now());
  handset.mobile.area = undefined;
  await handset.enters(radio, cell);
}

async function isCalled(network: LabNetwork): Promise<void> {
  const { handset, paris } = network;
  await switchesOn(network);
  paris.sends("IAM", { called: SUBSCRIBER.msisdn, calling: PARIS });
  await handset.awaits("setup", { calling: `+${PARIS}` });
  handset.sends("alerting");
  await paris.awaits("ACM", { status: 1 });
  handset.sends("connect");
  await paris.awaits("ANM");
}

async function isAnswered({ handset, paris }: LabNetwork): Promise<void> {
  paris.sends("ACM", { charge: 2, status: 1 });
  await handset.awaits("alerting");
  paris.sends("ANM");
  await handset.awaits("connect");
  handset.sends("release");
  await isCleared(paris, { cause: 16 });
}

/** Until the mobile is in the cell, and MSC-A has counted the handover and let go of all but `circuits`. */
async function movesTo({ handset, service }: LabNetwork, cell: string, circuits: number, named = true): Promise<void> {
  const { calls } = service.gateway.switchboard;
  const { trunks } = service.gateway.office;
  const handovers = (): number | undefined => [...calls.values()].at(-1)?.called?.facts?.handovers;
  const busy = (): number =>
    ["msc-b", "msc-c"].reduce((sum, name) => sum + (trunks.get(name)?.circuits().busy ?? 0), 0);
  const before = handovers();
  handset.sends("handover-required", named ? { cells: [cell] } : {});
  for (
    const end = Date.now() + HANDOVER_PATIENCE;
    handset.place?.cell !== cell || handovers() === before || busy() !== circuits;
    await sleep(1)
  )
    if (Date.now() > end) throw new MismatchError(`the mobile was not handed over to ${cell}`);
}

export const mobileScenarios: Readonly<Record<string, Scenario>> = {
  registration: {
    title: "a mobile registers at the built-in VLR and HLR, and a call finds it",
    async play(network) {
      await isCalled(network);
      await clears(network.paris);
      await network.handset.awaits("release", { cause: 16 });
    },
  },
  "from-mobile": {
    title: "a mobile's call to an ISUP exchange",
    async play(network) {
      await switchesOn(network);
      network.handset.sends("setup", { called: `0${PARIS.slice(2)}` });
      await network.paris.awaits("IAM", { called: `${PARIS.slice(2)}F` });
      await isAnswered(network);
    },
  },
  emergency: {
    title: "a mobile's emergency call, routed by its cell",
    async play(network) {
      await switchesOn(network, "airport");
      network.handset.sends("setup", { called: "112" });
      await network.paris.awaits("IAM", { called: "199001112F", category: 11 });
      await isAnswered(network);
    },
  },
  handover: {
    title: "a call handed over from MSC-A to MSC-B, on to MSC-B' and back",
    async play(network) {
      await isCalled(network);
      network.radio.levels = { market: -98, quarry: -71 };
      await movesTo(network, "quarry", 1, false);
      await movesTo(network, "forest", 1);
      await movesTo(network, "harbour", 0);
      const heard = network.paris.inbox[0];
      if (heard) throw new MismatchError(`the far party heard ${heard.type} during the handovers`);
      await clears(network.paris);
      await network.handset.awaits("release", { cause: 16 });
    },
  },
};
