import { expect, test } from "vitest";
import { MOST_UNPACKED } from "../../../gateway/trace/open-traces.js";
import { EntryKind, entriesIn, Trace } from "../../../gateway/trace/trace.js";

const message = (call, n, size = 700) => Buffer.alloc(size, `INVITE ${call} ${n}\r\n`);
const contentsOf = (trace) => [...entriesIn(trace.bytes)].map(({ contents }) => contents.toString());

function traceOf(call, messages) {
  const trace = new Trace();
  for (let n = 0; n < messages; n++) trace.message(n, EntryKind.sent, 0, 1, message(call, n));
  return trace;
}

const crowdOut = () => Array.from({ length: MOST_UNPACKED }, (_, call) => traceOf(call, 2));

test.each([2, 8, 30, 45, 100])("a trace of %i messages is the same whether or not it has been packed", (messages) => {
  const packed = traceOf("held", messages);
  const others = crowdOut();
  expect([packed.buffer.length, packed.packed.length < 4096]).toEqual([0, true]);
  const plain = traceOf("held", messages);
  expect(packed.bytes.equals(plain.bytes)).toBe(true);
  for (const trace of [packed, plain]) {
    trace.row(3);
    trace.message(200, EntryKind.received, 0, 1, message("held", "last", 8000));
  }
  expect(packed.bytes.equals(plain.bytes)).toBe(true);
  expect(contentsOf(packed).at(-1)).toBe(message("held", "last", 8000).toString());
  // The buffers that packing has freed were given to these.
  expect(others.map(contentsOf)).toEqual(others.map((_, call) => [0, 1].map((n) => message(call, n).toString())));
});

test("a trace that has ended is never packed, and large traces do not push out a small one", () => {
  const [ended, short] = [traceOf("ended", 8), new Trace()];
  ended.recycle();
  for (let n = 0; n < 40; n++) short.message(n, EntryKind.sent, 0, 1, message("short", n, 30));
  crowdOut();
  expect([ended.packed, short.packed, short.buffer.length]).toEqual([undefined, undefined, 2048]);
});

test("a small trace gives up its buffer to newer ones, and keeps every octet, event and time", () => {
  const [held, octets] = [new Trace(), Buffer.from(Array.from({ length: 256 }, (_, octet) => octet))];
  const called = { digits: "4420", nature: "national" };
  held.row(7);
  held.message(1.5, EntryKind.received, 2, 4095, octets);
  held.event(1.5, EntryKind.forward, { kind: "setup", called, category: "test", priority: "safety", bearer: "speech" });
  for (let call = 0; call < MOST_UNPACKED; call++) new Trace().text(call, EntryKind.forward, "x".repeat(200));
  expect(held.buffer.length).toBe(0);
  held.event(9e12, EntryKind.backward, { kind: "release", cause: 0, location: 3, reason: "operator" }, true);
  expect(
    [...entriesIn(held.bytes)].map(({ kind, time, contents }) => [kind, time, contents.toString("latin1")]),
  ).toEqual([
    ["row", 1.5, ""],
    ["received", 1.5, octets.toString("latin1")],
    ["forward", 1.5, "setup: national 4420, test, safety, speech"],
    ["backward", 9e12, "the gateway's own release: cause 0, location 3, operator"],
  ]);
});

test("the entries on both sides of a lost middle keep their times, also where several share one", () => {
  const trace = new Trace();
  for (let n = 0; n < 3000; n++) trace.text(n >> 3, EntryKind.forward, `${n >> 3}`.padEnd(n % 50));
  const texts = [...entriesIn(trace.bytes)].filter(({ kind }) => kind !== "omitted");
  expect(texts.length).toBeLessThan(3000);
  expect(texts.map(({ time }) => time)).toEqual(texts.map(({ contents }) => Number(contents)));
});
