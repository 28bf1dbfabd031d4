import { expect, test } from "vitest";
import { EntryKind, entriesIn, MOST_UNPACKED, Trace } from "../../../gateway/trace/trace.js";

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

test("a trace that has ended, or has only short messages, is never packed", () => {
  const [ended, short] = [traceOf("ended", 8), new Trace()];
  ended.recycle();
  for (let n = 0; n < 40; n++) short.message(n, EntryKind.sent, 0, 1, message("short", n, 30));
  crowdOut();
  expect([ended.packed, short.packed, short.buffer.length]).toEqual([undefined, undefined, 2048]);
});
