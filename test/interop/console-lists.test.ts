/** What the console shows is current, whole, and for the question asked. */
import { expect, onTestFinished, test } from "vitest";
import { configurationFor, kinds, startLoad } from "../bench/load.js";
import { NUMBER } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { operated, TOKEN } from "../support/operated.js";
import { eventually, runGateway } from "../support/processes.js";
import { enter, field, press, shows, signIn } from "./console-browser.js";

const wideTrunks = { trunks: { a: { circuits: "1-16" }, b: { circuits: "1-16" } } };

async function refuses({ a, b }, cause) {
  a.sends("IAM", { cic: 16, called: NUMBER.b, calling: NUMBER.a });
  b.sends("REL", { cic: (await b.awaits("IAM")).cic, cause });
  await b.awaits("RLC");
  a.sends("RLC", await a.awaits("REL"));
}

async function connects({ a, b }, cic) {
  a.sends("IAM", { cic, called: NUMBER.b, calling: NUMBER.a });
  b.sends("CON", { cic: (await b.awaits("IAM")).cic });
  await a.awaits("CON");
}

/** Stands between the page and the gateway. While `holding`, the page's requests for records wait. */
function relay() {
  const state = { holding: false, waiting: [], recordsWatch: undefined, toPage: undefined };
  state.prepare = (page) =>
    page.routeWebSocket(/ws$/, (socket) => {
      const server = socket.connectToServer();
      state.toPage = (message) => socket.send(JSON.stringify(message));
      socket.onMessage((text) => {
        const { id, command } = JSON.parse(text);
        if (command === "records") state.recordsWatch = id;
        if (state.holding && command === "records") state.waiting.push(() => server.send(text));
        else server.send(text);
      });
    });
  return state;
}

test("a search shows only its own result, says when that is late, and Back restores its boxes", async () => {
  const c = { signalling: "tup", link: "stp", pointCode: 500, circuits: "1-2" };
  const gateway = await operated({ trunks: { ...wideTrunks.trunks, c } });
  await gateway.findsBusy();
  await refuses(gateway, 21);
  const between = relay();
  const page = await signIn(`${gateway.url}/#/calls`, TOKEN, between);
  const ended = page.getByLabel("Ended calls");
  await shows(ended, "21 call rejected");

  between.holding = true;
  await enter(page, "Number", "06 12 34 56 78");
  await shows(ended, "Loading…");
  await ended.hover();
  await shows(page, "held still");
  await eventually(() => between.waiting.shift()());
  between.holding = false;
  await shows(ended, "17 user busy");
  expect(await ended.locator("tbody tr").count()).toBe(1);
  between.toPage({ id: between.recordsWatch, late: true });
  await shows(ended, "this list may be old");

  await page.goBack();
  await shows(ended, "21 call rejected");
  expect(await field(page, "Number").inputValue()).toBe("");

  await enter(page, "Trunk", "shps");
  await shows(ended, /there is no trunk "shps".*ships/);
  await field(page, "Trunk").fill("");
  await enter(page, "Until", "tea time");
  await shows(ended, /^Until: expected/);
  const asked = [];
  await page.exposeFunction("asked", (text) => asked.push(JSON.parse(text)));
  await page.evaluate(() => {
    const { send } = WebSocket.prototype;
    WebSocket.prototype.send = function (text) {
      window.asked(text);
      send.call(this, text);
    };
  });
  await enter(page, "Until", "2d");
  await shows(ended, /^No ended call matches\.$/);
  expect(asked.find(({ command }) => command === "records").arguments).toEqual({ until: "2d", limit: 101 });

  await page.getByRole("link", { name: "tables" }).click();
  await field(page, "Find").fill("TUP SSB");
  await page.getByRole("row", { name: /busy.*SSB, EUM/ }).waitFor();
  await field(page, "Find").fill("TUP nonsense");
  await shows(page, "No row matches");
});

test("every cause and live call can be seen, a held list does not move, and a phone shows the cause", async () => {
  const gateway = await operated(wideTrunks);
  const page = await signIn(gateway.url);
  await shows(page, /No call has ended since the gateway started at \d\d:\d\d/);
  const causes = [1, 17, 18, 19, 20, 21, 22, 27, 28, 29];
  for (const cause of causes) await refuses(gateway, cause);
  await eventually(async () => expect(await page.getByLabel("Causes").locator("tbody tr").count()).toBe(causes.length));

  await page.getByRole("link", { name: "calls" }).click();
  const [live, ended] = [page.getByLabel("Live calls"), page.getByLabel("Ended calls")];
  await connects(gateway, 1);
  await live.getByRole("link").waitFor();
  const row = ended.getByRole("row", { name: /29 facility rejected/ });
  await row.hover();
  await shows(page, "held still");
  const place = await row.boundingBox();
  await refuses(gateway, 31);
  for (let cic = 2; cic <= 12; cic++) await connects(gateway, cic);
  await shows(live, "12 in all");
  expect(await row.boundingBox()).toEqual(place);
  await page.mouse.move(0, 0);
  await shows(ended, "31 normal");
  await press(live, "Show more");
  await eventually(async () => expect(await live.locator("tbody tr").count()).toBe(12));

  await page.setViewportSize({ width: 390, height: 844 });
  const cause = await ended.getByText("29 facility rejected").boundingBox();
  expect(cause.x + cause.width).toBeLessThan(390);
  expect((await page.locator("header").boundingBox()).height).toBeLessThan(844 / 8);
  for (const link of await page.locator("nav a").all()) {
    await link.click();
    await eventually(async () => expect(await page.locator("main").innerText()).not.toMatch(/^$|Loading/));
    expect(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBe(390);
  }
});

test("the Quality page has the report's figures, and a row, a cause and a bar each lead to their calls", async () => {
  const gateway = await operated(wideTrunks);
  for (const cause of [17, 17, 27]) await refuses(gateway, cause);
  await connects(gateway, 1);
  gateway.a.sends("REL", { cic: 1, cause: 16 });
  gateway.b.sends("RLC", await gateway.b.awaits("REL"));
  await eventually(async () => expect((await gateway.api("GET /records")).body).toHaveLength(4));
  const figures = { seizures: 4, answers: 1, asr: 25, ner: 75, causes: { 16: 1, 17: 2, 27: 1 } };
  const { body } = await gateway.api("GET /report?step=day&limit=1");
  expect(body).toMatchObject({ total: 2, rows: [{ name: "a", direction: "incoming", ...figures }] });
  expect(body.rows[0].steps.reduce((sum, { seizures }) => sum + seizures, 0)).toBe(4);
  expect((await gateway.api("GET /report?step=hour&since=60d")).status).toBe(400);

  const page = await signIn(`${gateway.url}/#/quality`);
  const listed = async (link, count) => {
    await link.click();
    await page.mouse.move(0, 0);
    await eventually(async () => expect(await page.getByLabel("Ended calls").locator("tbody tr").count()).toBe(count));
    await page.goBack();
  };
  const row = page.getByRole("row", { name: /^b outgoing 4 1 .* 25\.0% 75\.0%/ });
  await listed(row.getByRole("link", { name: "b", exact: true }), 4);
  await listed(row.getByRole("link", { name: /^17/ }), 2);
  await row.locator("svg a").first().waitFor();
  const bar = row.locator("svg a").last();
  await listed(bar, Number(/(\d) seizure/.exec(await bar.getAttribute("aria-label"))[1]));
  await page.locator("select[name=by]").selectOption("destination");
  await press(page, "Search");
  await listed(page.getByRole("link", { name: "44", exact: true }), 4);
  await enter(page, "Until", "2d");
  await shows(page, "No call ended in this period.");
});

test("the tab's title has the health and the alarms, and no figure is shown of a gateway that is down", async () => {
  const { url, b, child, ended } = await operated();
  const page = await signIn(url);
  await shows(page, "health: good");
  expect(await page.title()).toBe("overview · Crossoffice");
  b.placement.link.close();
  await eventually(async () => expect(await page.title()).toMatch(/^\(\d\) degraded · overview/));
  await press(page, "Sign out");
  child.kill("SIGKILL");
  await ended;
  await enter(page, "Token", TOKEN);
  await shows(page, "The gateway does not answer.");
  expect(await page.locator("main").count()).toBe(0);
});

test("the overview counts the calls that an overload has refused, which have no record", async () => {
  const configuration = { ...configurationFor(3), limits: { delay: "20ms" } };
  const gateway = await runGateway(folderWith({ "g.yaml": configuration })("g.yaml"));
  const endpoints = Object.fromEntries(["a", "b", "stp"].map((name) => [name, gateway.endpointOf(name)]));
  const load = await startLoad({ kindOf: () => kinds.transit, held: 100, pairs: 3, circuits: 1200 }, endpoints);
  onTestFinished(load.close);
  while (load.counts.refused < 2) await load.offerAt(1e6, 1);
  await load.clearAll();
  const page = await signIn(gateway.logs.find(({ http }) => http).http, configuration.http.token);
  await shows(page, `${load.counts.refused.toLocaleString("en")} calls refused in an overload since the start`);
});
