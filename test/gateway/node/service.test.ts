import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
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
