/** RFC 4733 and RFC 5244 on the wire, with the far end played by raw packets. */
import { describe, expect, test } from "vitest";
import { event, rtp, silence, sound } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { phones } from "../../../support/phones.js";
import { toneBench } from "../../../support/tones.js";

const [IDLE, SEIZURE, ACKNOWLEDGEMENT] = [153, 145, 157];
const codesIn = (packets) => [
  ...new Map(packets.map(({ code, timestamp }) => [`${timestamp} ${code}`, code])).values(),
];

async function rawBench(name, tones = "events", changes = {}) {
  const started = await toneBench(tones, changes, { absent: [name] });
  const end = started.far(name);
  const sends = (payload, header = {}, wait = 100) => {
    end.packet({ type: 101, ...header }, payload);
    started.clock.advance(wait);
  };
  return { ...started, end, sends };
}

describe("what we send", () => {
  test("a state three times 5 ms apart, then every 5 s; a tone with updates and three ends", async () => {
    const { a, end, sends, clock } = await rawBench("r", "events", {
      trunks: { r: { timers: { acknowledgement: "20s" } } },
    });
    a.sends("IAM", { called: NUMBER.r });
    clock.advance(11 * SECOND);
    const states = end.packets();
    const [{ at: start, timestamp, sequence }] = states;
    expect(
      states.map((packet) => [
        packet.at - start,
        packet.marker,
        packet.timestamp - timestamp,
        packet.payload.toString("hex"),
      ]),
    ).toEqual([0, 5, 10, 5000, 10_000].map((at) => [at, at === 0, 0, "91000000"]));

    sends(event(ACKNOWLEDGEMENT), {}, 140);
    sends(event(191, 400));
    const tone = end.packets();
    expect(tone.map(({ code, marker, end, volume, duration }) => [code, marker, end, volume, duration])).toEqual([
      [187, true, false, 8, 160],
      [187, false, false, 8, 400],
      [187, false, false, 8, 800],
      ...Array(3).fill([187, false, true, 8, 960]),
    ]);
    expect([...states, ...tone].map((packet) => packet.sequence - sequence)).toEqual([...Array(11).keys()]);
    expect(new Set(tone.map((packet) => (packet.timestamp - timestamp) >>> 0))).toEqual(
      new Set([8 * (tone[0].at - start)]),
    );
  });

  test("a tone of over 8.2 s goes on in a new segment", async () => {
    const { a, end, sends } = await rawBench("r");
    a.sends("IAM", { called: NUMBER.r });
    sends(event(ACKNOWLEDGEMENT), {}, 9 * SECOND);
    const tone = end.packets().filter(({ code }) => code === 187);
    const last = tone.findIndex(({ duration }) => duration === 65_535);
    expect([tone[last].end, tone[last + 1].marker, (tone[last + 1].timestamp - tone[0].timestamp) >>> 0]).toEqual([
      false,
      false,
      65_535,
    ]);
  });

  test("No. 5: seizing, then KP after 80 ms for 100 ms, and digits of 55 ms with gaps of 55", async () => {
    const { a, end, sends } = await rawBench("n");
    a.sends("IAM", { called: NUMBER.n });
    sends(event(209), {}, 2 * SECOND);
    a.receives("ACM");
    const packets = end.packets();
    expect(codesIn(packets)).toEqual([210, 211, 125, 134, 136, 133, 128, 128, 128, 129, 130, 131, 126]);
    const ends = [
      ...new Map(packets.filter((packet) => packet.end).map((packet) => [packet.timestamp, packet])).values(),
    ];
    const silent = packets.find(({ code }) => code === 211).timestamp;
    expect(ends.slice(0, 3).map(({ timestamp, duration }) => [((timestamp - silent) >>> 0) / 8, duration / 8])).toEqual(
      [
        [80, 100],
        [235, 55],
        [345, 55],
      ],
    );
  });
});

describe("what we receive", () => {
  const seized = async () => {
    const started = await rawBench("r", "events", { trunks: { r: { variant: "itu-national" } } });
    started.sends(event(SEIZURE));
    expect(codesIn(started.end.packets())).toEqual([ACKNOWLEDGEMENT]);
    return started;
  };

  test("an old state that comes late, and a glitch, change nothing", async () => {
    const { sends, clock, end, circuits } = await seized();
    sends(event(IDLE), { timestamp: 8 * (clock.now() - 200) });
    sends(event(IDLE), {}, 9);
    sends(event(SEIZURE));
    expect([end.packets(), circuits("r").busy]).toEqual([[], 1]);
  });

  test.each([
    ["an AB event", event(210), {}],
    ["other c and d bits", event(155), {}],
    ["a new source with earlier timestamps", event(IDLE), { ssrc: 8, timestamp: 5 }],
    ["a restarted source", event(IDLE), { timestamp: 5 }],
  ])("%s clears the call", async (_, payload, header) => {
    const { sends, clock, end, expectIdle } = await seized();
    clock.advance(3 * SECOND);
    sends(payload, header);
    expect(codesIn(end.packets())).toEqual([IDLE]);
    expectIdle();
  });

  test.each([
    ["only its last packet", [[400, true]]],
    ["all but its three ends", [[160], [400]]],
    ["repeats after its end", [[160], [400, true], [160], [400, true]]],
    ["a second segment", [[160], [65_535], [100, false, 65_535], [400, true, 65_535]]],
  ])("a digit counts once with %s", async (_, packets) => {
    const { sends, clock, end } = await seized();
    const start = 8 * clock.now();
    for (const [duration, last, later = 0] of packets) sends(event(176, duration, last), { timestamp: start + later });
    clock.advance(SECOND);
    const replies = end.packets();
    expect([codesIn(replies), replies.at(-1).end]).toEqual([[191], true]);
  });

  test("a tone without a duration is ignored; two events in a packet, CSRCs, an extension and padding are read", async () => {
    const { sends, clock, end } = await seized();
    sends(event(176, 0));
    expect(end.packets()).toEqual([]);
    const extras = Buffer.from("00000009bede000101020304", "hex");
    const packet = rtp(
      { type: 101, sequence: 200, timestamp: 8 * clock.now() },
      Buffer.concat([extras, event(176, 400, true), event(184, 400, true), Buffer.of(0, 2)]),
    );
    packet[0] = 0xb1;
    end.send(packet);
    clock.advance(100);
    expect(codesIn(end.packets())).toEqual([191, 191]);
  });

  test("what is foreign or malformed is dropped and counted, and a flood is logged once a second", async () => {
    const { end, sends, clock, metric, logs, circuits } = await rawBench("r");
    const seizure = rtp({ type: 101, sequence: 1, timestamp: 1 }, event(SEIZURE));
    for (let count = 0; count < 500; count++) end.send(seizure, { host: "127.0.0.2", port: 15_500 });
    end.send(seizure, { host: "127.0.0.1", port: 15_502 });
    for (const junk of ["", "80", "8f650001000000010000000100", "90650001000000010000000100"])
      end.send(Buffer.from(junk, "hex"));
    sends(Buffer.of(1, 2, 3));
    sends(event(99, 160));
    sends(silence(20), { type: 0 });
    sends(Buffer.of(0), { type: 13 });
    sends(Buffer.alloc(16), { type: 72 });
    clock.advance(3 * SECOND);
    const reasons = ["foreign-address", "not-rtp", "bad-event", "unknown-event", "payload-type"];
    expect(
      await Promise.all(reasons.map((reason) => metric("dropped_messages_total", { layer: "rtp", reason }))),
    ).toEqual([501, 4, 1, 1, 1]);
    expect(logs.filter(({ reason }) => reason === "foreign-address")).toHaveLength(2);
    expect([circuits("r").busy, await metric("rtp_packets_total", { trunk: "r", direction: "received" })]).toEqual([
      0, 9,
    ]);
  });

  test("with anyPort, only the host must match", async () => {
    const { end, clock, circuits } = await rawBench("r", "events", {
      trunks: { r: { rtp: { anyPort: true, eventType: 96 } } },
    });
    end.send(rtp({ type: 96, sequence: 1, timestamp: 1 }, event(SEIZURE)), { host: "127.0.0.1", port: 9 });
    clock.advance(100);
    expect([circuits("r").busy, end.packets()[0].type]).toEqual([1, 96]);
  });

  test.each([
    ["a lost packet does not split a tone", 1, 160, [1]],
    ["suppressed silence does", 0, 480, [1, 1]],
  ])("in-band, %s", async (_, lost, gap, digits) => {
    const { end, sends, clock, gateway } = await rawBench("r", "inband");
    const heard = [];
    gateway.rtp.bearer("r", 1, ({ signal }) => heard.push(signal)).command({ kind: "listen", code: "r2-forward" });
    const tone = sound(
      [
        [1380, -10],
        [1500, -10],
      ],
      20,
    );
    for (let frame = 0; frame < 10; frame++) {
      const late = frame >= 5;
      const header = { type: 8, sequence: frame + late * lost, timestamp: 160 * frame + late * gap };
      sends(tone, header, 10);
      sends(tone, header, 10);
    }
    clock.advance(300);
    expect([heard, end.audio().length > 0]).toEqual([digits.flatMap((digit) => [digit, 0]), true]);
  });
});

describe.each([
  ["r2", "no5"],
  ["no5", "r2"],
])("%s to %s", (from, to) => {
  test.each(Array.from({ length: 20 }, (_, index) => index + 1))(
    "survives loss, repeats and reordering, seed %i",
    async (first) => {
      const started = await toneBench("events");
      let seed = first * 7919;
      const random = (below) => {
        seed = (seed * 48_271) % 2_147_483_647;
        return seed % below;
      };
      // Three copies protect against the loss of two, so no more than two in a row are lost on a stream.
      const losses = new Map();
      started.datagrams.fate = (_, port) => {
        const lost = random(4) === 0 && losses.get(port) !== 2;
        losses.set(port, lost ? (losses.get(port) ?? 0) + 1 : 0);
        return lost ? [] : Array.from({ length: 1 + random(3) }, () => 1 + random(25));
      };
      const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
      await caller.dials(called.number);
      await called.isCalled(called.number);
      called.rings();
      caller.hearsRinging();
      called.answers();
      caller.hearsAnswer();
      caller.hangsUp();
      called.isCleared();
      started.expectIdle();
      expect(started.logs).toEqual([]);
    },
  );
});
