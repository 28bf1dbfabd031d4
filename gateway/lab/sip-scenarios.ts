/** The lab's scenarios for SIP and SIP-I. */
import { ATHENS, BERLIN, LONDON, NEW_YORK, PARIS } from "./numbers.js";
import type { Fields } from "./peer.js";
import type { SipPeer } from "./sip-peer.js";
import { clears, isCleared, type Scenario } from "./steps.js";

/** The fields that give a SIP-I message its ISUP body. */
const withBody = (type: string, fields: Fields = {}): Fields => ({ isup: { type, ...fields } });

export async function answers(peer: SipPeer, fields: Fields = {}): Promise<void> {
  peer.sends("200", fields);
  await peer.awaits("ACK");
}

export async function isAnswered(peer: SipPeer, fields: Fields = {}): Promise<void> {
  await peer.awaits("200", { method: "INVITE", ...fields });
  peer.sends("ACK");
}

export async function sendsBye(peer: SipPeer, fields: Fields = {}): Promise<void> {
  peer.sends("BYE", fields);
  await peer.awaits("200", { method: "BYE" });
}

export async function receivesBye(peer: SipPeer, expected: Fields, reply: Fields = {}): Promise<void> {
  await peer.awaits("BYE", expected);
  peer.sends("200", reply);
}

/** It runs among the first calls, whose ladders the lab prints. */
export const sipToIsup: Scenario = {
  title: "a softswitch's call to an ISUP exchange",
  async run({ newYork, london }) {
    newYork.sends("INVITE", { called: LONDON, calling: NEW_YORK });
    await london.awaits("IAM", { called: `${LONDON}F`, calling: NEW_YORK });
    london.sends("ACM", { charge: 2, status: 1 });
    await newYork.awaits("180");
    london.sends("ANM");
    await isAnswered(newYork);
    await sendsBye(newYork);
    await isCleared(london, { cause: 16 });
  },
};

export const sipScenarios: Readonly<Record<string, Scenario>> = {
  "isup-to-sip": {
    title: "an ISUP call to a softswitch, which holds and retrieves it",
    async run({ paris, newYork }) {
      paris.sends("IAM", { called: NEW_YORK, calling: PARIS });
      await newYork.awaits("INVITE", { called: NEW_YORK, calling: PARIS });
      newYork.sends("180");
      await paris.awaits("ACM", { status: 1 });
      await answers(newYork);
      await paris.awaits("ANM");
      for (const [offered, answered] of [
        ["sendonly", "recvonly"],
        ["sendrecv", "sendrecv"],
      ]) {
        newYork.sends("re-INVITE", { direction: offered });
        await isAnswered(newYork, { direction: answered });
        await paris.awaits("CPG");
      }
      await clears(paris);
      await receivesBye(newYork, { cause: 16 });
    },
  },
  "isup-to-sip-i": {
    title: "an ISUP call to a SIP-I carrier, over TCP",
    async run({ paris, berlin }) {
      paris.sends("IAM", { called: BERLIN, calling: PARIS });
      await berlin.awaits("INVITE", { called: BERLIN, isup: "IAM" });
      berlin.sends("180", withBody("ACM", { charge: 2, status: 1 }));
      await paris.awaits("ACM", { charge: 2, status: 1 });
      await answers(berlin, withBody("ANM"));
      await paris.awaits("ANM");
      await clears(paris);
      await receivesBye(berlin, { isup: "REL" }, withBody("RLC"));
    },
  },
  "sip-i-to-tup": {
    title: "a SIP-I call to a busy TUP subscriber",
    async run({ berlin, athens }) {
      berlin.sends("INVITE", { called: ATHENS, ...withBody("IAM", { called: `${ATHENS}F` }) });
      await athens.awaits("IAM", { called: `${ATHENS}F` });
      athens.sends("SSB");
      await isCleared(athens);
      await berlin.awaits("486", { cause: 17, isup: "REL" });
    },
  },
  "sip-direct": {
    title: "a call from SIP to SIP-I whose media goes direct, in G.722",
    async run({ newYork, berlin }) {
      newYork.sends("INVITE", { called: BERLIN, calling: NEW_YORK, formats: "9" });
      await berlin.awaits("INVITE", { port: newYork.placement.rtpPort, formats: "9", isup: "IAM" });
      berlin.sends("180", withBody("ACM", { charge: 2, status: 1 }));
      await newYork.awaits("180");
      await answers(berlin, { formats: "9", ...withBody("ANM") });
      await isAnswered(newYork, { port: berlin.placement.rtpPort, formats: "9" });
      await sendsBye(berlin, withBody("REL", { cause: 16 }));
      await receivesBye(newYork, { cause: 16 });
    },
  },
  "r2-to-sip": {
    title: "an R2 call to a softswitch, which the caller gives up",
    async run({ lima, newYork }) {
      await lima.dials([12, NEW_YORK.slice(0, 1), "0", NEW_YORK.slice(1)]);
      await newYork.awaits("INVITE", { called: NEW_YORK });
      newYork.sends("180");
      await lima.awaits("B-6");
      lima.sends("clear-forward");
      await lima.awaits("idle");
      await newYork.awaits("CANCEL");
      newYork.sends("200", { method: "CANCEL" });
      newYork.sends("487", { method: "INVITE" });
      await newYork.awaits("ACK");
    },
  },
};
