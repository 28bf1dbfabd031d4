import { expect, onTestFinished, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
import { PairMember } from "../../../gateway/node/pair-member.js";
import { startService } from "../../../gateway/node/service.js";
import { configurationFor } from "../../bench/load.js";
import { folderWith } from "../../support/files.js";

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
  const logger = createLogger("error", process.stderr);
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
