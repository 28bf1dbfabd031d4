/** Debian's OpenR2 as the exchange of a running gateway, with real tones over RTP, in each national variant. */
import { execFileSync } from "node:child_process";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Exchange } from "../../gateway/lab/exchange.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { rtp, sound } from "../support/audio.js";
import { folderWith } from "../support/files.js";
import { eventually, freePorts, launch, rtpSocket, runGateway } from "../support/processes.js";

const variants = {
  "itu-national": "ITU",
  mexico: "MX",
  brazil: "BR",
  argentina: "AR",
  colombia: "CO",
  venezuela: "VE",
};
const [CALLED, CALLING] = ["20195", "3480"];
// OpenR2's own numbers.
const [Cause, Category] = [
  { busy: 0, congestion: 1, unallocated: 2, normal: 6, forced: 8 },
  { subscriber: 0, priority: 1, collect: 4 },
];

async function start() {
  const ports = await freePorts(4 * Object.keys(variants).length);
  const trunks = {};
  const routes = [];
  for (const [index, variant] of Object.keys(variants).entries()) {
    const ends = (first) => ({ local: ports[4 * index + first], remote: ports[4 * index + first + 1] });
    const common = { circuits: "1", countryCode: "33" };
    const isup = `isup-${variant}`;
    trunks[variant] = {
      ...common,
      signalling: "r2",
      variant,
      tones: "inband",
      rtp: ends(0),
      doubleAnswer: variant === "brazil",
    };
    trunks[isup] = {
      ...common,
      signalling: "isup",
      link: "stp",
      pointCode: 200 + index,
      resetAtStart: false,
      rtp: ends(2),
    };
    routes.push(
      { prefix: "33", length: 7, from: variant, trunk: isup },
      { prefix: "33", length: 7, from: isup, trunk: variant },
    );
  }
  const anyPort = { listen: "127.0.0.1:0" };
  const node = { pointCode: 100, countryCode: "33" };
  const at = folderWith({
    "g.yaml": { node, http: anyPort, links: { stp: { type: "m3ua", ...anyPort } }, trunks, routes },
  });
  execFileSync("cc", ["-o", at("exchange"), "test/interop/openr2-exchange.c", "-lopenr2"]);
  const gateway = await runGateway(at("g.yaml"));
  const link = new AspLink();
  await gateway.join("stp", link);
  await eventually(async () => expect(await gateway.metric("link_up")).toBe(1));

  const ends = Object.entries(variants).map(async ([variant, name], index) => {
    const { local, remote } = trunks[variant].rtp;
    const { child } = launch(at("exchange"), [name, remote, local, CALLED.length].map(String));
    const events = [];
    createInterface({ input: child.stdout }).on("line", (line) => events.push(line));
    const openr2 = {
      does: (command) => child.stdin.write(`${command}\n`),
      async reports(...expected) {
        await eventually(() =>
          expect(events.length, `${variant} has only ${events}`).toBeGreaterThanOrEqual(expected.length),
        );
        expect(events.splice(0, expected.length), variant).toEqual(expected);
      },
    };
    await openr2.reports("up");
    const isup = new Exchange(variant, "isup", { link, pointCode: 200 + index, gateway: 100 });
    return { variant, openr2, isup, speech: await rtpSocket(trunks[`isup-${variant}`].rtp) };
  });
  return { gateway, ends: await Promise.all(ends) };
}

/** Speech from the ISUP side passes through OpenR2's channel, and comes back octet for octet. */
async function expectEcho({ speech }) {
  const said = sound([[617, -12]], 200);
  for (let at = 0; at < said.length; at += 160) {
    speech.send(rtp({ sequence: at / 160, timestamp: at, ssrc: speech.heard.length }, said.subarray(at, at + 160)));
    await sleep(20);
  }
  await eventually(() => expect(Buffer.concat(speech.heard).includes(said.subarray(480, 800))).toBe(true));
  speech.heard.length = 0;
}

async function callsFromOpenR2(end) {
  const { variant, openr2, isup } = end;
  const calls = async (category = Category.subscriber) => {
    await sleep(100);
    openr2.does(`call ${CALLED} ${CALLING} ${category}`);
    const fields = { called: `${CALLED}F`, nature: 3, calling: CALLING, callingNature: 3, category: 10 + category };
    if (category !== Category.collect) await isup.awaits("IAM", fields);
  };
  await calls();
  isup.sends("ACM", { charge: 2, status: 1 });
  await openr2.reports("accepted: Call With Charge");
  isup.sends("ANM");
  await openr2.reports("answered", ...(variant === "brazil" ? ["pulse"] : []));
  await expectEcho(end);
  openr2.does(`disconnect ${Cause.normal}`);
  await isup.awaits("REL", { cause: 16 });
  isup.sends("RLC");
  await openr2.reports("ended");

  await calls(Category.priority);
  isup.sends("ACM", { charge: 1, status: 1 });
  await openr2.reports("accepted: Call With No Charge");
  isup.sends("REL", { cause: 19 });
  await isup.awaits("RLC");
  await openr2.reports("disconnected: Forced Release", "ended");

  const unallocated = variant === "mexico" ? "Busy Number" : "Unallocated Number";
  for (const [cause, told] of [
    [17, "Busy Number"],
    [1, unallocated],
    [34, "Network Congestion"],
  ]) {
    await calls();
    isup.sends("REL", { cause });
    await isup.awaits("RLC");
    if (variant === "colombia" && cause === 17) {
      // OpenR2 1.3.3 sends B-2 for busy in Colombia, but takes a B-2 that it receives for ITU's, and connects.
      await openr2.reports("accepted: Call With No Charge");
      openr2.does(`disconnect ${Cause.normal}`);
      await openr2.reports("ended");
    } else await openr2.reports(`disconnected: ${told}`, "ended");
  }
  if (variant !== "brazil") return;
  await calls(Category.collect);
  await openr2.reports("disconnected: Line Out Of Order", "ended");
}

async function callsToOpenR2(end) {
  const { variant, openr2, isup } = end;
  const calls = async () => {
    await sleep(100);
    isup.sends("IAM", { called: CALLED, nature: 3, calling: CALLING, callingNature: 3 });
    await openr2.reports(`offered ${CALLED} from ${CALLING}, National Subscriber`);
  };
  await calls();
  openr2.does("accept 0");
  await isup.awaits("ACM", { charge: 2, status: 1 });
  await openr2.reports("accepted");
  openr2.does(`answer ${Number(variant === "brazil")}`);
  await isup.awaits("ANM");
  await expectEcho(end);
  await sleep(1000);
  openr2.does(`disconnect ${Cause.normal}`);
  await isup.awaits("SUS");
  isup.sends("REL");
  await isup.awaits("RLC");
  await openr2.reports("ended");

  for (const [why, cause] of [
    ["busy", 17],
    ["unallocated", variant === "mexico" ? 17 : 1],
    ["congestion", 34],
  ]) {
    await calls();
    openr2.does(`disconnect ${Cause[why]}`);
    await isup.awaits("REL", { cause });
    isup.sends("RLC");
    await openr2.reports("disconnected: Normal Clearing", "ended");
  }
}

test("calls complete and fail both ways in all six variants", async () => {
  const { gateway, ends } = await start();
  await Promise.all(ends.map((end) => callsFromOpenR2(end).then(() => callsToOpenR2(end))));
  await eventually(async () => expect(await gateway.metric("calls_active")).toBe(0));
  expect(await gateway.metric('circuits{trunk="brazil",state="idle"')).toBe(1);
  expect(await gateway.metric("calls_total")).toBe(6 * 9 + 1);
  expect(gateway.logs.filter(({ level }) => level !== "info")).toEqual([]);
});
