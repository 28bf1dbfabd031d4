/** The lab's scenarios for handsets that reach the MSC through a BSC, over the A interface. */
import { setTimeout as sleep } from "node:timers/promises";
import { defaultSubscription } from "../../../adapters/contracts/registers.js";
import type { LabNetwork } from "../network.js";
import { NEW_YORK, PARIS } from "../numbers.js";
import { MismatchError } from "../peer.js";
import { clears, isCleared, type Scenario } from "../steps.js";
import type { GsmHandset } from "./handset.js";
import { GSM_SUBSCRIBERS } from "./network.js";
import type { Cell } from "./radio.js";

const TIMEOUT = 5000;
const FRAME_INTERVAL = 20;

async function register({ gsm, service }: LabNetwork, index: 0 | 1): Promise<GsmHandset> {
  // A console user may have changed or deregistered the subscriber.
  await service.gateway.mobility.hlr?.store.provision(
    { ...defaultSubscription, ...GSM_SUBSCRIBERS[index] },
    Date.now(),
  );
  await gsm.handsets[index].registers(gsm.town.cells.station as Cell);
  return gsm.handsets[index];
}

async function callsParis(network: LabNetwork): Promise<GsmHandset> {
  const { paris } = network;
  const handset = await register(network, 0);
  handset.sends("setup", { called: `0${PARIS.slice(2)}` });
  await paris.awaits("IAM", { called: `${PARIS.slice(2)}F` });
  paris.sends("ACM", { charge: 2, status: 1 });
  await handset.awaits("alerting");
  paris.sends("ANM");
  await handset.awaits("connect");
  return handset;
}

async function isDisconnected(handset: GsmHandset): Promise<void> {
  await handset.awaits("disconnect", { cause: 16 });
  handset.hangsUp();
  await handset.idle();
}

async function handsetsTalk(network: LabNetwork): Promise<readonly [GsmHandset, GsmHandset]> {
  const [caller, called] = [await register(network, 0), await register(network, 1)];
  caller.sends("setup", { called: `+${GSM_SUBSCRIBERS[1].msisdn}` });
  await called.awaits("setup", { calling: `+${GSM_SUBSCRIBERS[0].msisdn}` });
  called.sends("alerting");
  await caller.awaits("alerting");
  called.sends("connect");
  await caller.awaits("connect");
  return [caller, called];
}

/** Repeats a frame until the listener has heard it unchanged. A full rate frame starts with 1101 (RFC 3551 §4.5.8). */
async function isHeard(speaker: GsmHandset, listener: GsmHandset): Promise<void> {
  const frame = Buffer.alloc(33, 0xd5);
  const deadline = performance.now() + TIMEOUT;
  listener.heard.length = 0;
  while (!listener.heard.some((heard) => heard.equals(frame))) {
    if (performance.now() > deadline) throw new MismatchError(`${listener.name} does not hear ${speaker.name}`);
    speaker.speaks(frame);
    await sleep(FRAME_INTERVAL);
  }
}

export const gsmScenarios: Readonly<Record<string, Scenario>> = {
  "gsm-to-isup": {
    title: "a handset registers through a BSC, and calls an ISUP exchange",
    async run(network) {
      const handset = await callsParis(network);
      await clears(network.paris);
      await isDisconnected(handset);
    },
  },
  "sip-to-gsm": {
    title: "a softswitch's call finds a handset through the HLR, and a BSC pages it",
    async run(network) {
      const { newYork } = network;
      const handset = await register(network, 0);
      newYork.sends("INVITE", { called: GSM_SUBSCRIBERS[0].msisdn, calling: NEW_YORK });
      await handset.awaits("setup", { calling: `+${NEW_YORK}` });
      handset.sends("alerting");
      await newYork.awaits("180");
      handset.sends("connect");
      await newYork.awaits("200", { method: "INVITE" });
      newYork.sends("ACK");
      newYork.sends("BYE");
      await newYork.awaits("200", { method: "BYE" });
      await isDisconnected(handset);
    },
  },
  "gsm-handover": {
    title: "one handset calls another, and is handed over to a second BSC",
    async run(network) {
      const { town, country } = network.gsm;
      const [caller, called] = await handsetsTalk(network);
      await isHeard(caller, called);
      town.handsOver(caller, country.cells.bridge as Cell);
      const deadline = performance.now() + TIMEOUT;
      while (caller.cell !== country.cells.bridge || town.connections.size > 1) {
        if (performance.now() > deadline) throw new MismatchError(`${caller.name} was not handed over`);
        await sleep(1);
      }
      await isHeard(caller, called);
      await isHeard(called, caller);
      caller.hangsUp();
      await isDisconnected(called);
      await caller.idle();
    },
  },
  "gsm-radio-failure": {
    title: "a handset goes out of range in mid-call, and its BSC asks for clearing",
    async run(network) {
      const handset = await callsParis(network);
      handset.connection?.lose();
      await handset.awaits("radio-lost");
      await isCleared(network.paris, { cause: 41 });
    },
  },
};
