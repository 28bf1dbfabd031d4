import { expect, test } from "vitest";
import { buildLadder } from "../../../gateway/console/ladder.js";
import { EntryKind, entriesIn, Trace } from "../../../gateway/trace/trace.js";

const wire = { name: "a", format: "unregistered" };

test("a message of 8,000 octets is kept whole, and the ladder says when a longer one was cut", () => {
  const trace = new Trace();
  for (const size of [8000, 8001]) trace.message(0, EntryKind.sent, 0, 1, Buffer.alloc(size, 7));
  expect(buildLadder(trace.bytes, [wire]).rungs).toMatchObject([
    { summary: "8000 octets of unregistered", bytes: "07".repeat(8000) },
    { summary: "8000 octets of unregistered (only the first 8000 octets were kept)" },
  ]);
});

test.each([30, 900, 5000, 8000])("a long trace with messages of up to %i octets keeps its first and last", (most) => {
  const trace = new Trace();
  for (let time = 0; time < 2000; time++) {
    const message = Buffer.alloc(most - ((time * 7919) % most), time);
    trace.message(time, EntryKind.sent, 0, 1, message);
    if (time > 100 && time % 97 !== 0) continue;
    const entries = [...entriesIn(trace.bytes)];
    expect([entries[0].contents.length, entries.at(-1).contents.equals(message)]).toEqual([most, true]);
  }
  expect([...entriesIn(trace.bytes)].filter(({ kind }) => kind === "omitted")).toHaveLength(1);
  expect(trace.bytes.length).toBeLessThanOrEqual(32_768);
});
