/** Speech between Debian's baresip and the circuits of a running gateway. */
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { levelAt, readRtp, rtp, runsIn, silence, sound } from "../support/audio.js";
import { folderWith } from "../support/files.js";
import { eventually, launch } from "../support/processes.js";
import { baresip, PHONE, PHONE_TONE } from "./sip/baresip.js";
import { gatewayAt, isNotified, isReleased, NUMBER, releases, sipTrunk } from "./sip/gateway.js";
import { inOwnNetwork } from "./sip/own-network.js";
import { linesOf } from "./sip/programs.js";

const GATEWAY = "127.0.0.2";
const trunks = { sip: sipTrunk(PHONE) };

/** A UDP port that talks to one other. `heard` gathers its RTP packets. */
async function mediaPort([host, port], [farHost, farPort]) {
  const socket = createSocket("udp4").bind(port, host);
  onTestFinished(() => void socket.close());
  await once(socket, "listening");
  const heard = [];
  socket.on("message", (bytes) => heard.push(readRtp(bytes)));
  const send = (bytes) => socket.send(bytes, farPort, farHost);
  let sequence = 0;
  return {
    ...{ socket, heard, send },
    async plays(samples) {
      for (let at = 0; at < samples.length; at += 160, sequence++) {
        send(rtp({ sequence, timestamp: 160 * sequence }, samples.subarray(at, at + 160)));
        await sleep(20);
      }
    },
    audio: () => Buffer.concat(heard.filter(({ type }) => type === 8).map(({ payload }) => payload)),
  };
}

/** The last 100 ms are this tone, at the -12 dBm0 at which it was sent. */
const endsWith = (samples, hz) =>
  expect(levelAt(samples.subarray(-800), hz), runsIn(samples, [420, 600, 800, 1000, 1200], 50).join(" ")).toBeCloseTo(
    -12,
    0,
  );

async function talk(circuit, phone, hz) {
  circuit.heard.length = 0;
  await eventually(async () => {
    await circuit.plays(sound([[hz, -12]], 400));
    endsWith(phone.heard(), hz);
    endsWith(circuit.audio(), PHONE_TONE);
  });
}

/** Optional backward call indicators: in-band information is available (Q.763 §3.37). */
const IN_BAND = { 41: "01" };
// Q.23.
const KEYS = { 1: [697, 1209], 5: [770, 1336], "#": [941, 1477] };
const tonesOf = (key) => KEYS[key].map((hz) => [hz, -10]);

inOwnNetwork(import.meta.filename, "baresip talks with R2 and ISUP circuits", () => {
  test("baresip hears a tone and DTMF from OpenR2's call, in µ-law, and is heard", async () => {
    const phone = await baresip("PCMU");
    const r2 = { signalling: "r2", circuits: "1", countryCode: "33", variant: "itu-national", tones: "inband" };
    const gateway = await gatewayAt(GATEWAY, {
      trunks: { ...trunks, r2: { ...r2, rtp: { local: "127.0.0.1:14000", remote: "127.0.0.1:14002" } } },
    });
    // The test stands in the circuit. Once answered, OpenR2 sends on what it is given, so the test speaks through it.
    const line = await mediaPort(["127.0.0.1", 14_002], ["127.0.0.1", 14_000]);
    const caller = await mediaPort(["127.0.0.1", 14_004], ["127.0.0.1", 14_006]);
    let answered = false;
    line.socket.on("message", (bytes) => (answered && readRtp(bytes).type === 8) || caller.send(bytes));
    caller.socket.on("message", line.send);
    const program = folderWith()("exchange");
    execFileSync("cc", ["-o", program, "test/interop/openr2-exchange.c", "-lopenr2"]);
    const { child } = launch(program, ["ITU", "14006", "14004", "9"]);
    const openr2 = linesOf(child.stdout);
    await openr2.reports("up");
    await eventually(async () => expect(await gateway.metric('circuits{trunk="r2",state="idle"')).toBe(1));

    child.stdin.write(`call ${NUMBER.sip.slice(2)} ${NUMBER.isup.slice(2)} 0\n`);
    await phone.reports("incoming");
    await openr2.reports("accepted: Call With Charge");
    await eventually(() => expect(levelAt(line.audio().subarray(-800), 425)).toBeGreaterThan(-12));
    phone.does("accept");
    await phone.reports("established");
    await openr2.reports("answered");
    answered = true;
    await talk({ ...line, plays: caller.plays }, phone, 1000);

    for (const key of ["1", "5", "5", "#"]) await caller.plays(Buffer.concat([sound(tonesOf(key), 100), silence(100)]));
    await phone.reports("key 1", "key 5", "key 5", "key #");
    // A key that came both as an event and as a tone would be dialled twice.
    const leaked = runsIn(phone.heard(), Object.values(KEYS).flat()).filter(([hz, ms]) => hz.includes("+") && ms > 20);
    expect(leaked).toEqual([]);

    phone.does("sndcode", "5");
    await eventually(() =>
      expect(runsIn(line.audio(), KEYS[5]).some(([hz, ms]) => hz === "770+1336" && ms >= 40)).toBe(true),
    );
    child.stdin.write("disconnect 6\n");
    await phone.reports("closed");
    await openr2.reports("ended");
    expect(await gateway.finished(1)).toMatchObject([{ from: "r2", clearedBy: "caller" }]);
  });

  test("baresip calls ISUP with a password and 30 ms packets, hears it before the answer, and holds the call", async () => {
    const phone = await baresip("PCMA", 30);
    const challenge = { username: "phone", password: "secret" };
    const gateway = await gatewayAt(GATEWAY, { trunks: { sip: sipTrunk(PHONE, { challenge }) } });
    const { exchange } = gateway;
    const circuit = await mediaPort([GATEWAY, 12_000], [GATEWAY, 10_000]);
    phone.does("dial", `sip:+${NUMBER.isup}@${GATEWAY}`);
    await exchange.awaits("IAM", { called: `${NUMBER.isup}F`, calling: NUMBER.sip });
    exchange.sends("ACM", { status: 1, extra: IN_BAND });
    await phone.reports("progress");
    await eventually(async () => {
      await circuit.plays(sound([[420, -12]], 400));
      endsWith(phone.heard(), 420);
    });
    exchange.sends("ANM");
    await phone.reports("established");
    await talk(circuit, phone, 800);
    expect(new Set(circuit.heard.map(({ payload }) => payload.length))).toEqual(new Set([160]));
    phone.does("hold");
    await isNotified(exchange, "held");
    phone.does("resume");
    await isNotified(exchange, "retrieved");
    // baresip 1.0.0 records nothing after a hold, so only one direction can be checked.
    circuit.heard.length = 0;
    await eventually(() => endsWith(circuit.audio(), PHONE_TONE));
    phone.does("hangup");
    await isReleased(exchange);
    await gateway.finished(1);
  });

  test("a call from ISUP to baresip, and its speech, outlive kill -9", async () => {
    const phone = await baresip("PCMU");
    const gateway = await gatewayAt(GATEWAY, { trunks });
    const { exchange } = gateway;
    const circuit = await mediaPort([GATEWAY, 12_000], [GATEWAY, 10_000]);
    exchange.sends("IAM", { called: NUMBER.sip, calling: NUMBER.isup });
    await phone.reports("incoming");
    await exchange.awaits("ACM");
    phone.does("accept");
    await phone.reports("established");
    await exchange.awaits("ANM");
    await talk(circuit, phone, 800);
    await gateway.crashes([1], "made");
    await talk(circuit, phone, 1200);
    await releases(exchange);
    await phone.reports("closed");
    await eventually(async () =>
      expect(await gateway.records()).toMatchObject([{ toStatus: 200, cause: 16, clearedBy: "caller" }]),
    );
  });
});
