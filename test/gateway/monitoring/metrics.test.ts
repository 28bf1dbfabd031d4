import { expect, test } from "vitest";
import { LabelledCounter } from "../../../gateway/monitoring/labelled-counter.js";
import { createMetrics } from "../../../gateway/monitoring/metrics.js";
import { gatewayBench } from "../../adapters/media/mgcp/support.js";
import { bench, NUMBER } from "../../support/bench.js";
import { mobileBench } from "../../support/mobiles.js";
import { sipBench } from "../../support/sip.js";
import { clears, connects, hangsUp, isCleared } from "../../support/steps.js";

const service = () => ({
  spool: { counts: { written: 0 }, waiting: 0 },
  reloads: { applied: 0 },
  requests: new LabelledCounter(["status"]),
});

const seriesOf = async (gateway) =>
  (await createMetrics(gateway, service()).metrics()).match(/^crossoffice_\S+/gm).sort();

const ofSip = ["crossoffice_sessions", "crossoffice_peer_up", "crossoffice_media_ports"];
const ofGateways = ["up", "endpoints", "connections"].map((name) => `crossoffice_media_gateway_${name}`);
const ofBscs = ["crossoffice_bsc_up"];

test.each([
  ["a transit gateway", bench, [...ofSip, ...ofGateways, ...ofBscs]],
  ["an MSC", mobileBench, [...ofSip, ...ofGateways, ...ofBscs]],
  ["a gateway with SIP", sipBench, [...ofGateways, ...ofBscs]],
  ["a gateway with SIP and a media gateway", gatewayBench, ofBscs],
])("every metric of %s has a sample before its first use", async (_, start, absent) => {
  const { gateway } = await start();
  const families = await createMetrics(gateway, service()).getMetricsAsJSON();
  expect(families.filter(({ values }) => values.length === 0).map(({ name }) => name)).toEqual(absent);
});

test("first events count in series that were there at 0", async () => {
  const { a, b, t, hlr, gateway, operator, clock, metric } = await bench();
  const before = await seriesOf(gateway);
  connects(a, t);
  hangsUp(a, t);
  a.sends("IAM", { called: "33001234567" });
  isCleared(a);
  a.sends("IAM", { called: NUMBER.mobile });
  hlr.receives("sendRoutingInfo");
  hlr.sends("result", { roamingNumber: NUMBER.roaming });
  clears(b, { cic: b.receives("IAM").cic, cause: 17 });
  isCleared(a);
  a.sendsHex("01");
  a.sends("RLC", { cic: 99 });
  a.sends("GRA", { cic: 1, range: 3 });
  operator("b").reset([1]);
  clock.advance(15_000);
  b.inbox.length = 0;
  for (const name of ["malformed_messages_total", "dropped_messages_total", "unexpected_messages_total", "alarms"])
    expect(await metric(name), name).toBe(1);
  expect([await metric("calls_total"), await seriesOf(gateway)]).toEqual([3, before]);
});

test("the series of calls grow with the number of trunks, not with its square", async () => {
  const trunk = (_, index) => [`x${index}`, { signalling: "isup", link: "a", pointCode: 1000 + index, circuits: "1" }];
  const { gateway } = await bench(
    { trunks: Object.fromEntries(Array.from({ length: 95 }, trunk)) },
    { connect: false },
  );
  expect((await seriesOf(gateway)).filter((series) => series.startsWith("crossoffice_calls_total"))).toHaveLength(100);
});
