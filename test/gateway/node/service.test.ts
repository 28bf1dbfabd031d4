import { symlinkSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
import { PairMember } from "../../../gateway/node/pair-member.js";
import { startService } from "../../../gateway/node/service.js";
import { Storage } from "../../../gateway/node/storage.js";
import { configurationFor } from "../../bench/load.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";

const logger = createLogger("error", process.stderr);
const timeouts = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;

test("a gateway that cannot be made leaves no timer to keep its process alive", async () => {
  const file = folderWith({ "g.yaml": configurationFor() })("g.yaml");
  const configuration = Object.defineProperty(loadConfiguration(file), "links", {
    get: () => expect.fail("the links cannot be made"),
  });
  const before = timeouts();
  const starting = startService(configuration, () => configuration, createLogger("error", process.stderr));
  expect(timeouts()).toBe(before);
  await expect(starting).rejects.toThrow("the links cannot be made");
});

test("a reload that is under way at a step-down goes to the gateway that takes the old one's place", async () => {
  const written = { ...configurationFor(), http: { listen: "127.0.0.1:0" } };
  const links = { ...written.links, added: { type: "m3ua", listen: "127.0.0.1:0" } };
  const path = folderWith({ "g.yaml": written, "next.yaml": { ...written, links } });
  const load = () => {
    queueMicrotask(() => new PairMember(service, logger).stepDown("a test"));
    return loadConfiguration(path("next.yaml"));
  };
  const service = await startService(loadConfiguration(path("g.yaml")), load, logger);
  onTestFinished(() => service.stop());
  const discarded = service.gateway;
  await service.reload();
  expect(service.gateway).not.toBe(discarded);
  expect(service.gateway.links.map(({ name }) => name)).toContain("added");
  expect(discarded.links.flatMap(({ listening }) => listening)).toEqual([]);
});

function starterIn(path) {
  return (changes = {}) => {
    const written = { ...configurationFor(), http: { listen: "127.0.0.1:0" }, store: path("g.db") };
    const configuration = loadConfiguration(folderWith({ "g.yaml": merge(written, changes) })("g.yaml"));
    return startService(configuration, () => configuration, logger);
  };
}

test("in one process, gateways share a store under different names, and a stop frees the name", async () => {
  const path = folderWith();
  const start = starterIn(path);
  const [one, other] = [await start({ node: { name: "one" } }), await start({ node: { name: "other" } })];
  onTestFinished(() => other.stop());
  symlinkSync(path("g.db"), path("alias.db"));
  for (const store of [path("g.db"), path("alias.db")])
    await expect(start({ node: { name: "one" }, store })).rejects.toThrow('another gateway is running as node "one"');
  await one.stop();
  await (await start({ node: { name: "one" } })).stop();
});

test("records that could not be saved fail the stop, but neither keep the name nor hide why a start failed", async () => {
  const start = starterIn(folderWith());
  const { stop } = Storage.prototype;
  const failing = vi.spyOn(Storage.prototype, "stop").mockImplementation(async function () {
    await stop.call(this);
    throw new Error("2 records were lost");
  });
  const logged = vi.spyOn(logger, "error").mockImplementation(() => logger);
  onTestFinished(() => void [failing, logged].map((spy) => spy.mockRestore()));
  const service = await start();
  const listen = new URL(service.url).host;
  await expect(start({ node: { name: "other" }, http: { listen } })).rejects.toThrow("http.listen cannot be used");
  expect(logged).toHaveBeenCalledWith("the stop failed too", { cause: "2 records were lost" });
  await expect(service.stop()).rejects.toThrow("2 records were lost");
  failing.mockRestore();
  await (await start()).stop();
});
