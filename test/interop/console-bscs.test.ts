/** The BSCs on the Circuits page, in Chromium, and in `ctl`. */
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { udp } from "../../adapters/transport/udp.js";
import { SimulatedBsc } from "../../gateway/lab/gsm/bsc.js";
import { GsmHandset } from "../../gateway/lab/gsm/handset.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { merge, NUMBER } from "../support/bench.js";
import { gsmNetwork, handsetCalls } from "../support/gsm.js";
import { KEYS } from "../support/mobiles.js";
import { operated } from "../support/operated.js";
import { eventually, freePorts } from "../support/processes.js";
import { confirming, shows, signIn } from "./console-browser.js";

test("an operator sees each BSC's state and calls, and resets one", async () => {
  const [port] = await freePorts(1);
  const anyPort = { listen: "127.0.0.1:0" };
  const { url, api, ctl, join, b } = await operated({
    ...merge(gsmNetwork, { links: { town: anyPort, country: anyPort } }),
    node: { countryCode: "33" },
    media: { address: "127.0.0.1", ports: `${port}-${port + 20}` },
    routes: [...gsmNetwork.routes, { prefix: "44", length: 12, trunk: "b" }],
  });
  const point = { link: new AspLink(), pointCode: 187, gateway: 100 };
  const town = SimulatedBsc.at("town", point, systemClock, { harbour: "001-01-1-1" });
  await town.open(udp, { host: "127.0.0.1", port: 0 }, 2);
  onTestFinished(() => town.close());
  await join("town", point.link);
  await eventually(async () => expect((await api("GET /bscs")).body[0].state).toBe("in service"));
  const imsi = "001010000000001";
  await api(`PUT /subscribers/${imsi}`, { msisdn: "33611000001", ...KEYS });
  const handset = new GsmHandset({ imsi, ...KEYS });
  await handset.registers(town.cells.harbour);
  await handsetCalls(handset, b, NUMBER.b);

  expect((await ctl("bscs")).stdout).toMatch(
    /town +in service +\S+ +187 +town +2 +1 +1\ncountry +out of service .*link country is down/,
  );
  const page = await signIn(`${url}/#/circuits`);
  const panel = page.getByRole("region", { name: "Base station controllers" });
  await shows(panel.getByRole("row", { name: /country/ }), "link country is down");
  await shows(page.getByRole("row", { name: /quarry/ }), "BSC country is out of service");
  const reset = panel.getByRole("row", { name: /town/ }).getByRole("button", { name: "Reset BSC" });
  expect(await confirming(page, reset)).toBe("Reset town? 1 call will end.");
  b.sends("RLC", await b.awaits("REL"));
  await eventually(async () =>
    expect((await api("GET /bscs")).body[0]).toMatchObject({ state: "in service", connections: 0, calls: 0 }),
  );
});
