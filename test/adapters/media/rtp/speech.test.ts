/** The speech path: through-connection, tones, announcements, the continuity check, and what must not cross. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Exchange } from "../../../../gateway/lab/exchange.js";
import { AspLink } from "../../../../gateway/lab/peer-link.js";
import { event, levelAt, linear, pcm, rtp, runsIn, silence, sound, wav } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { folderWith } from "../../../support/files.js";
import { phones } from "../../../support/phones.js";
import { crossoffice, eventually, freePorts, rtpSocket, runGateway } from "../../../support/processes.js";
import { answers, clears, connects, dials, hangsUp, isCleared, rings } from "../../../support/steps.js";
import { CARRIAGES, callsOut, clearsForward, r2Address, talksIn, toneBench } from "../../../support/tones.js";

const speech = sound(
  [
    [617, -12],
    [1033, -15],
  ],
  200,
);
const isSilent = (samples) => samples.every((octet) => octet === 0xd5);

function passes(from, to) {
  to.audio();
  from.speaks(Buffer.concat([speech, silence(40)]));
  return to.audio().includes(speech);
}

test("ISUP to TUP is connected both ways from address complete to release, and the next call hears none of it", async () => {
  const { a, t, far, expectIdle } = await toneBench("events", {
    trunks: { a: { circuits: "1" }, t: { circuits: "1" } },
  });
  const ends = [far("a"), far("t")];
  const bothWays = () => [passes(...ends), passes(...ends.toReversed())];
  dials(a, t);
  expect(bothWays()).toEqual([false, false]);
  rings(a, t);
  expect(bothWays()).toEqual([true, true]);
  answers(a, t);
  expect(bothWays()).toEqual([true, true]);
  clears(a);
  expect(bothWays()).toEqual([false, false]);
  isCleared(t);
  expectIdle();
});

test("relayed audio has our own source and sequence, keeps its gaps, and takes keys but no signalling events", async () => {
  const { a, b, far, clock } = await toneBench("events", { trunks: { b: { circuits: "1" } } });
  const [near, distant] = [far("a"), far("b")];
  connects(a, b);
  for (const [sequence, timestamp] of [
    [1, 0],
    [2, 160],
    [2, 160],
    [4, 480],
    [3, 320],
  ])
    near.packet({ sequence, timestamp }, speech.subarray(0, 160));
  for (const code of [5, 145, 176, 210]) near.packet({ type: 101, timestamp: 640 }, event(code, 160));
  clock.advance(10);
  const packets = distant.packets();
  const [first] = packets;
  expect(
    packets.map(({ sequence, timestamp, code, marker }) => [
      sequence - first.sequence,
      (timestamp - first.timestamp) >>> 0,
      code,
      marker,
    ]),
  ).toEqual([
    [0, 0, undefined, true],
    [1, 160, undefined, false],
    [2, 480, undefined, false],
    [3, 640, 5, false],
  ]);
  expect(first.ssrc).not.toBe(7);
  hangsUp(a, b);
});

describe.each(CARRIAGES)("%s", (tones) => {
  const trunkOf = { isup: "a", tup: "t", r2: "r", no5: "n" };

  test.each(Object.keys(trunkOf))(
    "a caller on %s hears ringing tone until a ship answers, then the ship",
    async (system) => {
      const started = await toneBench(tones);
      const [caller, ship] = [phones[system](started, 0), phones.ship(started)];
      await caller.dials(ship.number);
      ship.isCalled();
      const [near, distant] = [started.far(trunkOf[system]), started.far("ships")];
      expect(passes(distant, near)).toBe(false);
      ship.rings();
      caller.hearsRinging();
      near.audio();
      expect([near.tone(), passes(distant, near)]).toEqual(["ringing", false]);
      ship.answers();
      caller.hearsAnswer();
      started.clock.advance(SECOND);
      expect([passes(distant, near), near.tone()]).toEqual([true, "none"]);
    },
  );

  test.each([
    ["r2", "no5"],
    ["no5", "r2"],
    ["r2", "r2"],
    ["no5", "no5"],
  ])("speech passes from %s to %s and back", async (from, to) => {
    const started = await toneBench(tones);
    const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
    await caller.dials(called.number);
    await called.isCalled(called.number);
    called.rings();
    caller.hearsRinging();
    called.answers();
    caller.hearsAnswer();
    const exchanges = [started[trunkOf[from]], started[{ r2: "s", no5: "m" }[to]]];
    for (const exchange of exchanges) exchange.command({ kind: "release" });
    started.clock.advance(SECOND);
    const ends = exchanges.map(({ name }) => started.far(name));
    expect([passes(...ends), passes(...ends.toReversed())]).toEqual([true, true]);
  });

  test.each([
    ["r2", "isup"],
    ["no5", "isup"],
    ["isup", "r2"],
    ["isup", "no5"],
  ])("no signal of a call from %s to %s reaches the ISUP side", async (from, to) => {
    const started = await toneBench(tones, { trunks: { b: { circuits: "1" } } });
    const isup = started.far(from === "isup" ? "a" : "b");
    const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
    await caller.dials(called.number);
    await called.isCalled(called.number);
    called.rings();
    caller.hearsRinging();
    called.answers();
    caller.hearsAnswer();
    if (to !== "isup") [called.putsDown(), caller.hearsClearBack()];
    caller.hangsUp();
    called.isCleared();
    expect(isup.packets().filter(({ type, payload }) => type !== 8 || !isSilent(payload))).toEqual([]);
  });
});

describe("in-band No. 5", () => {
  const talking = async () => {
    const started = await toneBench("inband", { trunks: { a: { circuits: "1" } } });
    await talksIn(started, started.n);
    started.clock.advance(SECOND);
    return { ...started, no5: started.far("n"), isup: started.far("a") };
  };

  test.each([0, 3, 11, 17, 19])(
    "a line tone that starts %i ms into a packet is cut out whole, and a short one is no signal",
    async (start) => {
      const { no5, isup } = await talking();
      no5.speaks(
        Buffer.concat([
          speech,
          silence(40 + start),
          sound(
            [
              [2400, -9],
              [2600, -9],
            ],
            90,
          ),
          silence(110 - start),
          speech,
          silence(40),
        ]),
      );
      const heard = isup.audio();
      expect([heard.indexOf(speech), heard.lastIndexOf(speech)]).toEqual([0, 8 * 440]);
      expect(isSilent(heard.subarray(speech.length, 8 * 440))).toBe(true);
    },
  );

  test("a caller's whistle does not reach the far end's line receiver", async () => {
    const { no5, isup } = await talking();
    isup.speaks(sound([[2600, -9]], SECOND));
    expect(isSilent(no5.audio().subarray(160))).toBe(true);
  });
});

describe("the continuity check", () => {
  test("our loop sends back what comes, until COT", async () => {
    const { a, b, far } = await toneBench();
    const end = far("a");
    a.sends("IAM", { called: NUMBER.b, continuity: 1 });
    expect(passes(end, end)).toBe(true);
    a.sends("COT");
    b.receives("IAM");
    expect(passes(end, end)).toBe(false);
  });

  test.each([
    ["the tone", true, (end, tone) => end.speaks(tone)],
    ["its event", true, (end) => end.packet({ type: 101 }, event(121, 400))],
    ["speech", false, (end) => end.speaks(speech)],
    ["a tone 10 dB down", false, (end) => end.speaks(sound([[2000, -22]], 200))],
  ])("when %s comes back, passed is %s", async (_, passed, reply) => {
    const { a, b, far, clock } = await toneBench("events", { trunks: { b: { circuits: "1", continuityCheck: 1 } } });
    const end = far("b");
    expect(dials(a, b).continuity).toBe(1);
    clock.advance(100);
    const tone = end.audio();
    expect(levelAt(tone, 2000)).toBeCloseTo(-12, 0);
    reply(end, tone);
    b.receives("COT", { passed });
    if (!passed) isCleared(a);
    end.audio();
    clock.advance(100);
    expect(isSilent(end.audio())).toBe(true);
  });
});

describe("announcements", () => {
  const files = { "one.wav": wav(pcm(linear([[1000, -10]], 500))), "two.wav": wav(pcm(linear([[600, -10]], 300))) };
  const announcements = { 17: "one.wav", "barred-route": "two.wav", 21: "one.wav" };
  const start = () => toneBench("inband", { trunks: { a: { announcements }, r: { announcements } } }, { files });
  const heardBy = (end) => runsIn(end.audio(), [600, 1000]).filter(([hz, length]) => hz !== "0" && length > 200);

  test("an ISUP caller gets ACM with in-band information, the recording, and then the cause", async () => {
    const { a, b, far, clock, expectIdle } = await start();
    const end = far("a");
    dials(a, b);
    clears(b, { cause: 17 });
    a.receives("ACM", { charge: 1, "0x29": "01" });
    clock.advance(1400);
    expect([heardBy(end), a.inbox]).toEqual([[["1000", 500]], []]);
    isCleared(a, { cause: 17 });
    expectIdle();
  });

  test("the reason comes before the cause, and the caller may hang up on it", async () => {
    const { a, far, clock, expectIdle } = await start();
    const end = far("a");
    a.sends("IAM", { called: "19001234567" });
    a.receives("ACM");
    clock.advance(400);
    expect(heardBy(end)).toEqual([["600", 300]]);
    clears(a);
    expectIdle();
  });

  test("an R2 caller is accepted without charge, and hears it whole before the tone", async () => {
    const { r, b, far, clock, expectIdle } = await start();
    await r.dials(r2Address(NUMBER.b));
    b.receives("IAM");
    clears(b, { cause: 17 });
    r.receives("B-7");
    const end = far("r");
    clock.advance(1200);
    expect([heardBy(end), end.tone()]).toEqual([[["1000", 500]], "busy"]);
    clearsForward(r);
    expectIdle();
  });

  test("none is played to a data call, after answer, or at shutdown", async () => {
    const { a, b, gateway, expectIdle } = await start();
    a.sends("IAM", { called: "19001234567", medium: 2 });
    isCleared(a, { cause: 21 });
    connects(a, b);
    clears(b, { cause: 17 });
    isCleared(a, { cause: 17 });
    a.sends("IAM", { called: "19001234567" });
    a.receives("ACM");
    gateway.switchboard.releaseAll("shutdown");
    expect(a.inbox).toHaveLength(1);
    isCleared(a, { cause: 21 });
    expectIdle();
  });
});

test("echo control passes between ISUP, R2 and No. 5", async () => {
  const started = await toneBench("events", { trunks: { n: { echoControl: true, satellite: true } } });
  const { r, s, n, b } = started;
  expect((await callsOut(started, s, { echo: 1 })).signals[0]).toBe(14);
  await r.dials(r2Address(NUMBER.b, 14));
  b.receives("IAM", { echo: 1, satellite: 0 });
  await phones.no5(started, 0).dials(NUMBER.b);
  b.receives("IAM", { echo: 1, satellite: 1 });
  expect(n.inbox).toEqual([]);
});

test("a running gateway relays real UDP in its media thread, and says when a port is taken", async () => {
  const [near, nearFar, distant, distantFar] = await freePorts(4);
  const trunk = (pointCode, local, remote) => ({
    signalling: "isup",
    link: "stp",
    pointCode,
    circuits: 1,
    resetAtStart: false,
    rtp: { local, remote },
  });
  const trunks = { a: trunk(200, near, nearFar), b: trunk(210, distant, distantFar) };
  const anyPort = { listen: "127.0.0.1:0" };
  const file = folderWith({
    "g.yaml": {
      node: { pointCode: 100 },
      http: anyPort,
      timers: { drain: "0" },
      links: { stp: { type: "m3ua", ...anyPort } },
      trunks,
      routes: [{ prefix: 44, length: 12, trunk: "b" }],
    },
  })("g.yaml");
  const ends = [await rtpSocket(trunks.a.rtp), await rtpSocket(trunks.b.rtp)];
  const gateway = await runGateway(file);
  const link = new AspLink();
  const [a, b] = [200, 210].map((pointCode) => new Exchange("exchange", "isup", { link, pointCode, gateway: 100 }));
  await gateway.join("stp", link);
  await eventually(async () => expect(await gateway.metric("link_up")).toBe(1));
  a.sends("IAM", { called: NUMBER.b });
  await b.awaits("IAM");
  b.sends("CON");
  await a.awaits("CON");
  let sequence = 0;
  await eventually(() => {
    for (const end of ends) end.send(rtp({ sequence, timestamp: 160 * sequence }, speech.subarray(0, 160)));
    sequence++;
    expect(ends.map(({ heard }) => heard[0])).toEqual([speech.subarray(0, 160), speech.subarray(0, 160)]);
  });
  expect(await gateway.metric("rtp_packets_total")).toBeGreaterThanOrEqual(4);

  const second = folderWith({ "g.yaml": readFileSync(file) })("g.yaml");
  expect(await crossoffice("run", "--config", second)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/trunk "a" cannot use its RTP ports: .*EADDRINUSE/),
  });
  gateway.child.kill("SIGTERM");
  expect((await gateway.ended).status).toBe(0);
});
