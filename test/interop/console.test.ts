/** The web console in Debian's Chromium. */
import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { Softswitch } from "../../gateway/lab/softswitch.js";
import { NUMBER, SES } from "../support/bench.js";
import { operated, operatedConfiguration, READ_TOKEN } from "../support/operated.js";
import { eventually, launch, MAIN, runGateway } from "../support/processes.js";
import { shows, signIn } from "./console-browser.js";

test("an engineer finds a failed call by keyboard, reads its ladder and takes its pcap to tshark", async () => {
  const { url, findsBusy, connects } = await operated();
  await findsBusy();
  await connects();
  const page = await signIn(url);
  await shows(page, "17 user busy");
  await page.keyboard.press("/");
  await page.locator('input[name="number"]:focus').waitFor();
  await page.keyboard.type(`${NUMBER.mobile.slice(-6)}\n`);
  await shows(page, "No live call matches.");
  await page.getByLabel("Ended calls").getByRole("link", { name: "1" }).press("Enter");

  const ladder = page.getByLabel("Ladder");
  await ladder.getByRole("button", { name: /sendRoutingInfo.*to home/ }).waitFor();
  await shows(ladder, /release: cause 17/);
  await ladder.getByRole("button", { name: /REL.*from b/ }).focus();
  await shows(page.getByLabel("Message"), /0c 02 00 02 8. 91/);
  await shows(page.getByLabel("Message"), "causeName");

  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download pcap" }).press("Enter");
  const args = ["-r", await (await download).path(), "-Y", "!_ws.malformed", "-T", "fields", "-e", "_ws.col.Info"];
  const lines = execFileSync("tshark", args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  expect(
    lines
      .match(/IAM|REL|RLC|sendRoutingInfo/g)
      .sort()
      .join(" "),
  ).toBe("IAM IAM REL REL RLC RLC sendRoutingInfo sendRoutingInfo");

  await ladder.getByRole("link", { name: "isup/receive-release/default" }).click();
  await page
    .getByRole("row", { name: /receive-release\/default/ })
    .getByRole("cell", { name: "1", exact: true })
    .waitFor();
});

test("a cut link shows as the gateway's health, and as alarms with their severity, cause and words", async () => {
  const { url, b } = await operated();
  const page = await signIn(url);
  await shows(page, "health: good");
  b.placement.link.close();
  await shows(page, "health: degraded");
  await page.keyboard.press("4");
  await page.getByRole("row", { name: /critical trunk-unavailable.*link b is down.*cannot carry new calls/ }).waitFor();
});

test("a circuit that is blocked in the grid is blocked on the wire", async () => {
  const { url, b } = await operated();
  const page = await signIn(url);
  await shows(page, "live calls");
  await page.keyboard.press("2");
  await page.getByRole("button", { name: "b 1: idle" }).focus();
  for (const key of ["ArrowRight", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  await page.locator("aside input:focus").waitFor();
  for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
  b.sends("BLA", await b.awaits("BLO", { cic: 3 }));
  await page.getByRole("button", { name: "b 3: blocked here" }).waitFor();
});

test("text from the network stays text", async () => {
  const { url, coast } = await operated();
  const markup = "<img src=x onerror=alert(1)>";
  coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone", call: markup });
  await coast.awaits("channel-assignment");
  const page = await signIn(url);
  await shows(page, "live calls");
  await page.goto(`${url}/#/calls/1`);
  await shows(page.getByLabel("Message"), markup);
  expect(await page.locator("img").count()).toBe(0);
});

test("a wrong token is refused, and the read-only one has no working buttons", async () => {
  const { url } = await operated({}, { join: false });
  await shows(await signIn(url, "wrong"), "That token is not valid.");
  const page = await signIn(url, READ_TOKEN);
  await page.getByRole("link", { name: "tools" }).click();
  await shows(page, "read only");
  expect(await page.getByRole("button", { name: "Drain" }).isDisabled()).toBe(true);
});

test("it says when the gateway has gone, and comes back with it", async () => {
  const { url, child, ended, rewrite, path } = await operated({}, { join: false });
  const page = await signIn(url);
  await shows(page, "live calls");
  child.kill("SIGKILL");
  await ended;
  await shows(page, "reconnecting");
  rewrite({ http: { listen: new URL(url).host }, trunks: { a: { circuits: "1-17" } } });
  await runGateway(path("g.yaml"));
  await shows(page, "0 of 17");
  await eventually(async () => expect(await page.locator("header [role=status]").innerText()).toBe("ready"));
});

test("a subscriber is added, found, changed and deleted on its page", async () => {
  const { url, api } = await operated({ hlrs: { home: { type: "local" } } }, { join: false });
  const imsi = "001010000000001";
  const page = await signIn(url);
  await page.getByRole("link", { name: "subscribers" }).click();
  const enter = async (label, text) => {
    await page.getByLabel(label, { exact: true }).fill(text);
    await page.keyboard.press("Enter");
  };
  await page.getByLabel("IMSI", { exact: true }).fill(imsi);
  await enter("Number", "3.36E+10");
  await shows(page, "scientific notation");
  await enter("Number", "+33 6 12 34 56 78");
  await enter("IMSI or number", "33612");
  await page.getByRole("button", { name: imsi }).click();
  await shows(page, `Subscriber ${imsi}`);
  await enter("Forward always", "4711");
  await shows(page, "Saved");
  expect((await api(`GET /subscribers/${imsi}`)).body).toMatchObject({ msisdn: NUMBER.mobile, forwardAlways: "4711" });
  page.on("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Delete" }).click();
  await shows(page, "No subscriber matches.");
});

test("a call's ladder shows its paging and its handovers, and a cell is blocked from its panel", async () => {
  const { output } = launch(process.execPath, [MAIN, "lab", "--scenario", "handover", "--calls", "100000"]);
  await eventually(() => expect(output.stdout).toContain("Call 1:"));
  const [, url, token] = /Console: (\S+) +token: (\S+)/.exec(output.stdout);
  const page = await signIn(url, token);
  await shows(page, "live calls");
  await page.goto(`${url}/#/calls/1`);
  const rungs = [
    /^page harbour market, to mobiles \(/,
    /^page-response harbour, from mobiles harbour/,
    /^measurement-result -71/,
    /prepareHandover.*to MSC 33699000002/,
    /^IAM 336992.*to msc-b/,
    /^handover-command, to mobiles harbour/,
    /sendEndSignal \(handover-complete\), from MSC 33699000003/,
    /^handover-complete, from mobiles harbour/,
  ];
  for (const name of rungs) await page.getByLabel("Ladder").getByRole("button", { name }).waitFor();
  await shows(page.getByLabel("Summary"), "001010000000001 in harbour");
  await page.getByRole("link", { name: "circuits" }).click();
  const row = page.getByLabel("Cells").getByRole("row", { name: /airport/ });
  page.on("dialog", (dialog) => dialog.accept());
  await row.getByRole("button", { name: "Block cell" }).click();
  await shows(row, "nobody");
  await page.getByRole("button", { name: "mobiles 9: blocked here" }).waitFor();
});

test("a SIP trunk shows its peers and calls, and a SIP call's ladder shows its messages as text", async () => {
  const [soft, dead] = [new Softswitch("soft", "SIP", "udp"), new Softswitch("dead", "SIP", "udp")];
  for (const peer of [soft, dead]) {
    await peer.start();
    onTestFinished(() => peer.close());
  }
  dead.pings = 503;
  const peer = [soft, dead].map(({ socket }) => `127.0.0.1:${socket.local.port}`);
  const { url, a, b } = await operated({
    media: { address: "127.0.0.1", ports: "31000-31099" },
    links: { sip: { type: "sip", listen: "127.0.0.1:0" } },
    trunks: { soft: { signalling: "sip", link: "sip", peer, ping: "1s", isup: true, trusted: true, rtpTimeout: "0" } },
    routes: [...operatedConfiguration.routes, { prefix: "1212", length: 11, trunk: "soft" }],
  });
  a.sends("IAM", { called: NUMBER.soft, calling: NUMBER.a });
  const { headers } = await soft.awaits("INVITE");
  soft.sendsTo({ host: "127.0.0.1", port: Number(/:(\d+)/.exec(headers.via)[1]) });
  soft.sends("180", { isup: { type: "ACM" } });
  soft.sends("200", { isup: { type: "ANM" } });
  await soft.awaits("ACK");
  const markup = "<img src=x onerror=alert(1)>";
  soft.sends("INVITE", { called: NUMBER.b, calling: NUMBER.soft, headers: { Subject: markup } });
  await b.awaits("IAM");
  b.sends("REL", { cause: 17 });
  await soft.awaits("486");

  const page = await signIn(url);
  await shows(page.getByRole("row", { name: /^soft sip/ }), "1 peer");
  await page.goto(`${url}/#/calls/1`);
  await page
    .getByLabel("Ladder")
    .getByRole("button", { name: /^200 OK.*SDP \+ ANM, from soft/ })
    .waitFor();
  await shows(page.getByLabel("Summary"), headers["call-id"]);
  await page.goto(`${url}/#/calls/2`);
  await shows(page.getByLabel("Message"), `Subject: ${markup}`);
  await shows(page.getByLabel("Summary"), /^486$/);
  expect(await page.locator("img").count()).toBe(0);

  await page.getByRole("link", { name: "circuits" }).click();
  await shows(page, /sip · 1 call$/);
  await page.getByRole("row", { name: /out of service answers OPTIONS with 503/ }).waitFor();
  await page.getByRole("button", { name: "Block", exact: true }).click();
  await shows(page, "1 call · blocked here");
  soft.sends("INVITE", { called: NUMBER.b });
  await soft.awaits("503");
  page.on("dialog", (dialog) => dialog.accept());
  await page.getByRole("button", { name: "Reset" }).click();
  await soft.awaits("BYE", { call: headers["call-id"] });
  await page.getByRole("link", { name: "overview" }).click();
  await shows(page.getByRole("row", { name: /^soft sip/ }), "blocked here");
});
