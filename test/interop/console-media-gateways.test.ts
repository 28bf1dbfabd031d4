/** A media gateway on the Links page and in `ctl`, and MGCP on a call's page, in Chromium. */
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { udp } from "../../adapters/transport/udp.js";
import { TrunkGateway } from "../../gateway/lab/trunk-gateway/gateway.js";
import { operated } from "../support/operated.js";
import { eventually } from "../support/processes.js";
import { press, shows, signIn } from "./console-browser.js";

test("the console shows a call's MGCP and packets, a media gateway's trace, and its endpoints that are out of service", async () => {
  const endpoints = [1, 2].flatMap((span) => Array.from({ length: 8 }, (_, slot) => `ds/e1-${span}/${slot + 1}@tgw`));
  const host = "127.0.0.1";
  const mg = new TrunkGateway({ endpoints, clock: systemClock, local: { host, port: 0 }, rtp: { host, port: 4000 } });
  await mg.open(udp);
  onTestFinished(() => mg.close());
  const on = (span) => ({ mediaGateway: "mg", endpoint: `ds/e1-${span}/{circuit}@tgw` });
  const { url, api, ctl, a, b, connects } = await operated({
    mediaGateways: { mg: { type: "mgcp", connect: `${host}:${mg.local.port}`, listen: `${host}:0` } },
    trunks: { a: on(1), b: on(2) },
  });
  await connects();
  const page = await signIn(`${url}/#/links`);
  const panel = page.getByRole("region", { name: "mg", exact: true });
  await shows(panel, "16 of 16 endpoints in service · 2 connections · trunks a, b");
  expect((await ctl("endpoints", "mg")).stdout).toMatch(/^ds\/e1-1\/1@tgw +a +1 +true +A00\d +1$/m);

  Object.assign(mg.endpoint("ds/e1-1/1@tgw").connections[0].counts, { PS: 1245, PR: 780, PL: 10, JI: 27 });
  a.sends("REL");
  b.sends("RLC", await b.awaits("REL"));
  await eventually(async () => expect((await api("GET /records")).body).toHaveLength(1));
  await page.goto(`${url}/#/calls/1`);
  await shows(page, "1,245 sent, 780 received, 10 lost, jitter 27 ms");
  await page
    .getByRole("button", { name: /^250 OK \(DLCX\), from mg \(MGCP\)/ })
    .first()
    .click();
  await shows(page, "connectionParameters");

  mg.restarts("forced", "ds/e1-2/*@tgw");
  await page.goto(`${url}/#/links`);
  await shows(panel, "8 of 16 endpoints in service");
  await shows(panel, "ds/e1-2/1@tgw and 7 more");
  expect((await ctl("media-gateways")).stdout).toMatch(
    /^mg +rfc3435 +up .* 8 +8 +0 .*\n {2}ds\/e1-2\/1@tgw and 7 more \(b 1-8\): /ms,
  );

  const audited = new Set();
  mg.observer = (_, text) => text.startsWith("AUEP") && audited.add(text.split(" ")[2]);
  await press(panel, "Audit now");
  await eventually(() => expect([...audited].sort()).toEqual(endpoints), 4000);
  await panel.getByRole("link", { name: "Trace" }).click();
  await shows(page, "RSIP ds/e1-2/*@tgw forced");
  await shows(page, "200 OK (RSIP)");
  expect((await api("POST /media-gateways/mh/audit")).status).toBe(404);
});
