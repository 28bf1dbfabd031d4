/** What must hold for any value. That our codecs agree with others' is in test/interop. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import { SlotMap } from "../../adapters/common/collections/slot-map.js";
import { TimerHeap } from "../../adapters/common/collections/timer-heap.js";
import { decodeBssap } from "../../adapters/gsm/bssap/codec.js";
import { readRequest, writeRequest } from "../../adapters/gsm/bssap/handover.js";
import { RadioCell } from "../../adapters/gsm/radio-link/cell.js";
import { decodeIsup, encodeIsup } from "../../adapters/ss7/isup/codec.js";
import { decodeDataFast, decodeM3ua, encodeData, transferOf } from "../../adapters/ss7/m3ua/codec.js";
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import { Element, element, integer } from "../../adapters/ss7/tcap/ber.js";
import { decodeTup, encodeTup, slsOf } from "../../adapters/ss7/tup/codec.js";
import { LineReader } from "../../adapters/transport/line-link/lines.js";
import { runs } from "./damage.js";

const holds = (...parts) => fc.assert(fc.property(...parts), runs(500));
const octets = (maxLength, minLength = 0) => fc.uint8Array({ minLength, maxLength }).map((some) => Buffer.from(some));
const digits = (minLength, maxLength, among = "0123456789") =>
  fc.string({ unit: fc.constantFrom(...among), minLength, maxLength });
const cuts = fc.array(fc.nat(5000));

function pieces(stream, places) {
  const ends = [...new Set([...places.map((place) => place % (stream.length + 1)), stream.length])].sort(
    (a, b) => a - b,
  );
  return ends.map((end, index) => stream.subarray(ends[index - 1] ?? 0, end));
}

const transfer = fc.record({
  opc: fc.nat(0xffffff),
  dpc: fc.nat(0xffffff),
  si: fc.nat(15),
  ni: fc.nat(3),
  sls: fc.nat(255),
  data: octets(272),
});

test("the short way of reading DATA takes what we write, and nothing that the long way reads otherwise", () => {
  const scopes = fc.constantFrom(undefined, Buffer.from("0006000800000007", "hex"));
  holds(transfer, scopes, octets(9), fc.nat(31), fc.nat(255), (sent, scope, before, place, damage) => {
    const message = encodeData(sent, scope);
    const read = () =>
      decodeDataFast(Buffer.concat([before, message, before]), before.length, before.length + message.length, scope);
    expect(read()).toEqual(sent);
    message[place] ^= damage;
    if (!read()) return;
    expect(read()).toEqual(transferOf(decodeM3ua(message)));
    if (scope) expect(message.subarray(8, 16)).toEqual(scope);
  });
});

test("timers fall due in order, whichever are cancelled and however often", () => {
  holds(fc.array(fc.tuple(fc.nat(20), fc.nat(60)), { maxLength: 60, size: "max" }), (steps) => {
    const [heap, started, cancelled, fired] = [new TimerHeap(), [], new Set(), []];
    for (const [index, [at, victim]] of steps.entries()) {
      started.push(heap.add(at, () => fired.push(index)));
      started[victim]?.cancel();
      if (started[victim]) cancelled.add(victim);
    }
    for (let timer = heap.first; timer; timer = heap.first) timer.task(timer.cancel());
    const left = [...steps.keys()].filter((index) => !cancelled.has(index));
    expect(fired).toEqual(left.sort((a, b) => steps[a][0] - steps[b][0]));
  });
});

test("a slot map behaves as a Map does", () => {
  holds(fc.array(fc.tuple(fc.constantFrom("set", "delete"), fc.nat(8), fc.nat()), { size: "medium" }), (steps) => {
    const maps = [new SlotMap(), new Map()];
    for (const [action, key, value] of steps) {
      for (const map of maps) map[action](key, value);
      const [ours, theirs] = maps.map((map) => [map.size, map.has(3), map.get(3), ...map.values()]);
      expect(ours).toEqual(theirs);
    }
  });
});

test("M3UA messages come out whole and in order, however the stream is cut", () => {
  holds(fc.array(transfer), cuts, (sent, places) => {
    const [framer, received] = [new Framer(), []];
    for (const piece of pieces(Buffer.concat(sent.map((each) => encodeData(each))), places))
      framer.push(piece, (message) => received.push(transferOf(decodeM3ua(message))));
    expect(received).toEqual(sent);
  });
});

test("so do the lines of our own links, even when cut inside a character", () => {
  holds(fc.array(fc.record({ type: fc.string({ unit: "grapheme", minLength: 1 }) })), cuts, (sent, places) => {
    const [reader, received] = [new LineReader(), []];
    for (const piece of pieces(Buffer.from(sent.map((line) => `${JSON.stringify(line)}\n`).join("")), places))
      reader.push(piece, (line) => received.push(line));
    expect(received).toEqual(sent);
  });
});

test("ISUP keeps any optional parameters, known or not, in their order", () => {
  holds(
    fc.nat(4095),
    fc.array(fc.record({ code: fc.integer({ min: 1, max: 255 }), value: octets(20) })),
    (cic, parameters) => {
      expect(decodeIsup(encodeIsup(cic, "ANM", parameters))).toMatchObject({ cic, parameters });
    },
  );
});

test("TUP keeps its circuit and address, with either label", () => {
  holds(fc.nat(4095), digits(1, 16), fc.nat(4095), fc.constantFrom(14, 24), (cic, signals, indicators, bits) => {
    const message = { cic, type: "IAM", category: 10, indicators, signals };
    expect(decodeTup(encodeTup(message, bits), slsOf(cic, bits), bits)).toMatchObject(message);
  });
});

test("BER keeps integers, and contents of any length that it can write", () => {
  holds(fc.integer(), fc.nat(65_000), (value, length) => {
    const [first, second] = Element.read(element(0x30, integer(2, value), element(4, Buffer.alloc(length)))).children();
    expect([first.integer(), second.contents.length]).toEqual([value, length]);
  });
  expect(() => element(4, Buffer.alloc(65_536))).toThrow(RangeError);
});

test("a Handover Request keeps all that it is given", () => {
  const cell = fc.record({ mcc: digits(3, 3), mnc: digits(2, 3), lac: fc.nat(65_535), ci: fc.nat(65_535) });
  const optional = (value) => fc.option(value, { nil: undefined });
  const request = fc.record({
    ...{ imsi: optional(digits(6, 15)), classmark: optional(octets(3, 2)), from: optional(cell), to: cell },
    ...{ speech: fc.boolean(), emergency: fc.boolean(), cause: fc.constantFrom("quality", "maintenance") },
  });
  holds(request, (sent) => void expect(readRequest(decodeBssap(writeRequest(sent)))).toEqual(sent));
});

test("the prefix tree finds what a search of every prefix finds", () => {
  holds(fc.array(digits(0, 4, "012")), digits(0, 6, "012"), (prefixes, number) => {
    const tree = new PrefixTree();
    for (const prefix of prefixes) tree.add(prefix, prefix);
    const longest = Math.max(...prefixes.filter((prefix) => number.startsWith(prefix)).map(({ length }) => length));
    expect(tree.match(number).entries).toEqual(
      prefixes.filter((prefix) => prefix.length === longest && number.startsWith(prefix)),
    );
  });
});

test("a cell gives no channel twice, leaves none free while a call waits, and keeps its queue in order and bound", () => {
  const step = fc.record({ kind: fc.constantFrom("claim", "claim", "leave", "block", "unblock"), pick: fc.nat(11) });
  holds(fc.array(step, { minLength: 30, maxLength: 80 }), (steps) => {
    const cell = new RadioCell({ wire: { name: "mobiles" } }, "harbour", { queue: 3 }, { link: { up: true } });
    const claimants = new Set();
    cell.refreshChannels([0, 1, 2]);
    for (const [arrival, { kind, pick }] of steps.entries()) {
      const claimant = { rank: pick % 4, arrival, blocked: () => undefined, denied: () => claimants.delete(claimant) };
      claimant.granted = (channel) => Object.assign(claimant, { channel });
      const leaver = [...claimants][pick % claimants.size];
      if (kind === "claim" && cell.requestChannel(claimant, true) !== "denied") claimants.add(claimant);
      if (kind === "leave" && claimants.delete(leaver)) cell.releaseChannel(leaver, leaver.channel ?? -1);
      if (kind.endsWith("block"))
        cell.refreshChannels(void cell.blockedChannels[kind === "block" ? "add" : "delete"](pick % 3));
      const held = [...claimants].flatMap(({ channel }) => channel ?? []);
      const waiting = [...claimants]
        .filter(({ channel }) => channel === undefined)
        .sort((a, b) => b.rank - a.rank || a.arrival - b.arrival);
      expect([new Set(held).size, cell.queue, waiting.length <= 3]).toEqual([held.length, waiting, true]);
      if (waiting.length > 0)
        expect([0, 1, 2].filter((channel) => cell.isUsable(channel) && !held.includes(channel))).toEqual([]);
    }
  });
});
