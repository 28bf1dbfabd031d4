/** The console reports success only for what has happened, and says beforehand what a command will end. */
import { expect, test } from "vitest";
import { apiOf, operated } from "../support/operated.js";
import { eventually, launch, MAIN } from "../support/processes.js";
import { confirming, enter, field, press, shows, signIn } from "./console-browser.js";

test("a procedure is pending while the far end is silent, and a busy circuit shows its blocking", async () => {
  const { url, a, hlr, connects } = await operated();
  await connects();
  const page = await signIn(`${url}/#/circuits`);
  const bar = page.getByLabel("Chosen circuit");
  await press(page, "a 1: busy");
  await press(bar, "Block");
  await shows(bar, /Block 1: pending/);
  expect(await bar.innerText()).not.toContain("✓");
  a.sends("BLA", await a.awaits("BLO", { cic: 1 }));
  await page.getByRole("button", { name: "a 1: busy and blocked here" }).waitFor();
  await press(bar, "Check continuity");
  await shows(bar, /no check was made/);
  await Promise.all([press(bar, "Unblock"), a.awaits("UBL").then((message) => a.sends("UBA", message))]);
  await shows(bar, "Unblock 1: done ✓");
  await press(bar, "Query");
  await a.awaits("CQM");
  await shows(bar, /Query 1: pending/);

  await page.getByRole("link", { name: "tools" }).click();
  const interrogation = page.getByLabel("Interrogate an HLR");
  await enter(interrogation, "Mobile number", "0033 6 12 34 56 78");
  await hlr.awaits("sendRoutingInfo");
  hlr.sends("error", { error: "absentSubscriber" });
  await shows(interrogation, "33612345678: No route: absent subscriber. A call would be released with cause 20.");
});

test("in the lab: a release, a reload, the warnings, and the colour of a cell that can take no call", async () => {
  const { output } = launch(process.execPath, [MAIN, "lab"]);
  const [, url, token] = await eventually(() => /Console: (\S+) +token: (\w+)\n/.exec(output.stdout).slice(), 60_000);
  const api = (request, body) => apiOf(url)(request, body, { authorization: `Bearer ${token}` });
  const page = await signIn(`${url}/#/tools`, token);
  const liveCall = (wanted) => eventually(async () => (await api("GET /calls")).body.find(wanted).id, 60_000);

  const refusal = await eventually(async () => {
    const { status, body } = await api(`POST /calls/${await liveCall(Boolean)}/release`);
    expect(status).toBe(409);
    return body.error;
  });
  expect(refusal).toContain("make a test call with a hold");

  // A reload that reads the tables again starts their counts again.
  await api("POST /drain");
  const hits = async () => (await api("GET /mappings")).body.reduce((sum, row) => sum + row.hits, 0);
  const before = await hits();
  await press(page, "Reload");
  await shows(page, "Reloaded.");
  expect(await hits()).toBeLessThan(before);
  await api("POST /resume");

  await field(page, "Hold for").fill("2min");
  await enter(page.getByLabel("Test call"), "Number", "870323456710");
  const id = await liveCall(({ from, answered }) => from === "(test)" && answered);
  await page.getByRole("link", { name: "links" }).click();
  const takeDown = page.getByRole("region", { name: "coast" }).getByRole("button");
  expect(await confirming(page, takeDown, false)).toBe("Take coast down? 1 call will end, 1 of them answered.");
  await page.goto(`${url}/#/calls/${id}`);
  await confirming(page, page.getByRole("button", { name: "Release", exact: true }));
  await shows(page.getByLabel("Summary"), /^operator$/);

  await page.getByRole("link", { name: "circuits" }).click();
  const cell = (name) => page.getByLabel("Cells").getByRole("row", { name: new RegExp(`^${name}`) });
  const block = cell("market").getByRole("button", { name: "Block cell" });
  expect(await confirming(page, block, false)).toContain("not even emergency calls");
  await api("POST /trunks/mobiles/block", { circuits: "9-12" });
  await shows(cell("airport").locator(".bad"), /nobody: .*blocked/);
  await shows(cell("market").locator(".good"), "all");
  await api("POST /links/radio/down");
  await shows(cell("market").locator(".bad"), /nobody: .*radio/);
});
