/** The lab's scenarios for a mobile that is registered in the gateway's own VLR. */
import { setTimeout as sleep } from "node:timers/promises";
import { defaultSubscription } from "../../adapters/contracts/registers.js";
import type { LabNetwork } from "./network.js";
import { PARIS, SUBSCRIBER } from "./numbers.js";
import { MismatchError } from "./peer.js";
import { clears, isCleared, type Scenario } from "./steps.js";

const HANDOVER_TIMEOUT = 5000;

async function registerMobile({ handset, radio, service }: LabNetwork, cell = "harbour"): Promise<void> {
  // A console user may have changed or deregistered the subscriber.
  await service.gateway.mobility.hlr?.store.provision({ ...defaultSubscription, ...SUBSCRIBER }, Date.now());
  handset.mobile.area = undefined;
  await handset.enters(radio, cell);
}

async function connectCallToMobile(network: LabNetwork): Promise<void> {
  const { handset, paris } = network;
  await registerMobile(network);
  paris.sends("IAM", { called: SUBSCRIBER.msisdn, calling: PARIS });
  await handset.awaits("setup", { calling: `+${PARIS}` });
  handset.sends("alerting");
  await paris.awaits("ACM", { status: 1 });
  handset.sends("connect");
  await paris.awaits("ANM");
}

async function answerAndClearCallFromMobile({ handset, paris }: LabNetwork): Promise<void> {
  paris.sends("ACM", { charge: 2, status: 1 });
  await handset.awaits("alerting");
  paris.sends("ANM");
  await handset.awaits("connect");
  handset.sends("release");
  await isCleared(paris, { cause: 16 });
}

/**
 * Requests a handover. Waits until the mobile is in `cell`, MSC-A has counted the handover, and exactly `circuits`
 * inter-MSC circuits are busy. Unless `namesTarget` is set, MSC-A must choose the cell from measurements.
 */
async function handOver(
  { handset, service }: LabNetwork,
  cell: string,
  circuits: number,
  namesTarget = true,
): Promise<void> {
  const { calls } = service.gateway.switchboard;
  const { trunks } = service.gateway.office;
  const handovers = (): number | undefined => [...calls.values()].at(-1)?.called?.facts?.handovers;
  const busy = (): number =>
    ["msc-b", "msc-c"].reduce((sum, name) => sum + (trunks.get(name)?.circuits().busy ?? 0), 0);
  const handoversBefore = handovers();
  handset.sends("handover-required", namesTarget ? { cells: [cell] } : {});
  const deadline = performance.now() + HANDOVER_TIMEOUT;
  while (handset.place?.cell !== cell || handovers() === handoversBefore || busy() !== circuits) {
    if (performance.now() > deadline) throw new MismatchError(`the mobile was not handed over to ${cell}`);
    await sleep(1);
  }
}

export const mobileScenarios: Readonly<Record<string, Scenario>> = {
  registration: {
    title: "a mobile registers at the built-in VLR and HLR, and a call finds it",
    async run(network) {
      await connectCallToMobile(network);
      await clears(network.paris);
      await network.handset.awaits("release", { cause: 16 });
    },
  },
  "from-mobile": {
    title: "a mobile's call to an ISUP exchange",
    async run(network) {
      await registerMobile(network);
      network.handset.sends("setup", { called: `0${PARIS.slice(2)}` });
      await network.paris.awaits("IAM", { called: `${PARIS.slice(2)}F` });
      await answerAndClearCallFromMobile(network);
    },
  },
  emergency: {
    title: "a mobile's emergency call, routed by its cell",
    async run(network) {
      await registerMobile(network, "airport");
      network.handset.sends("setup", { called: "112" });
      await network.paris.awaits("IAM", { called: "199001112F", category: 11 });
      await answerAndClearCallFromMobile(network);
    },
  },
  handover: {
    title: "a call handed over from MSC-A to MSC-B, on to MSC-B' and back",
    async run(network) {
      await connectCallToMobile(network);
      network.radio.levels = { market: -98, quarry: -71 };
      await handOver(network, "quarry", 1, false);
      await handOver(network, "forest", 1);
      await handOver(network, "harbour", 0);
      const unexpected = network.paris.inbox[0];
      if (unexpected) throw new MismatchError(`the far party heard ${unexpected.type} during the handovers`);
      await clears(network.paris);
      await network.handset.awaits("release", { cause: 16 });
    },
  },
};
