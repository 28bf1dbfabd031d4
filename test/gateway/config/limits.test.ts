/** Fixed limits of docs/reference/limits.md. Those of a link or a codec are tested beside it. */
import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { MapEndpoint } from "../../../adapters/ss7/map/endpoint.js";
import { addressByTitle } from "../../../adapters/ss7/sccp/address.js";
import { decodeTcap, encodeTcap } from "../../../adapters/ss7/tcap/codec.js";
import { Transactions } from "../../../adapters/ss7/tcap/transactions.js";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { bench, SECOND } from "../../support/bench.js";
import { bytes, folderWith } from "../../support/files.js";
import { SimulatedClock } from "../../support/simulation.js";
import { isCleared } from "../../support/steps.js";

test("a called number of 32 digits is routed, and one of 33 is refused", async () => {
  const { a, b } = await bench({ routes: [{ prefix: "49", length: 32, trunk: "b" }] });
  a.sends("IAM", { called: "49".padEnd(33, "7") });
  isCleared(a, { cause: 28 });
  a.sends("IAM", { called: "49".padEnd(32, "7") });
  b.receives("IAM", { called: `${"49".padEnd(32, "7")}F` });
  await expect(bench({ routes: [{ prefix: "49", length: 33, trunk: "b" }] })).rejects.toThrow("digits up to 32");
});

test("a configuration over 64 MiB is refused", () => {
  const file = folderWith({ "g.yaml": "" })("g.yaml");
  truncateSync(file, 64 * 2 ** 20 + 1);
  expect(() => loadConfiguration(file)).toThrow("the file is larger than 64 MiB");
});

test("a register with 20,000 open dialogues aborts the next, and has room again when they time out", () => {
  const [clock, dropped, sent] = [new SimulatedClock(), [], []];
  const monitor = { dropped: (_, reason) => dropped.push(reason) };
  const runtime = { clock, monitor, random: () => 0, executor: { run: (task, ...values) => task(...values) } };
  const sccp = { bind: () => undefined, send: (data) => sent.push(data) > 0 };
  const transactions = new Transactions(runtime, sccp, addressByTitle("33609000001", 6));
  const policy = { timers: () => ({ operation: 10 * SECOND }), admits: () => true, count: () => undefined };
  new MapEndpoint(runtime, transactions, policy).serve({ sendRoutingInfo: () => ({}) });
  const dialogue = { kind: "request", context: "0.4.0.0.1.0.5.3" };
  const opening = encodeTcap({ type: "begin", otid: bytes("0a0b"), dialogue });
  const begin = () => {
    transactions.received(opening, { address: addressByTitle("49170000001", 8), raw: [] });
    return sent.at(-1);
  };
  for (let count = 0; count < 20_000; count++) begin();
  expect([transactions.count, dropped]).toEqual([20_000, []]);
  expect(decodeTcap(begin())).toMatchObject({ type: "abort", dtid: bytes("0a0b"), dialogue: { result: 1 } });
  expect([transactions.count, dropped]).toEqual([20_000, ["too-many-dialogues"]]);
  clock.advance(11 * SECOND);
  expect([transactions.count, decodeTcap(begin()).type]).toEqual([0, "continue"]);
});
