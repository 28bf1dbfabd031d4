/** The life of a portability file in a running gateway, to be tested on each kind of store. */
import { utimesSync, writeFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { openStore } from "../../adapters/store/migrations.js";
import { loadConfiguration } from "../../gateway/config/load.js";
import { createLogger } from "../../gateway/monitoring/logger.js";
import { startService } from "../../gateway/node/service.js";
import { configurationFor } from "../bench/load.js";
import { folderWith } from "./files.js";

const HEADER = "number,routingNumber\n";

export function portedGateway(store) {
  const written = {
    ...configurationFor(),
    store,
    portability: { ported: { type: "file", file: "ported.csv", timeout: "30s" } },
  };
  const path = folderWith({ "g.yaml": written, "ported.csv": `${HEADER}33100000001,D1\n33100000002,D2` });
  const load = () => loadConfiguration(path("g.yaml"));
  const logger = createLogger("error", new PassThrough().resume());
  const info = vi.spyOn(logger, "info");
  return {
    path,
    load,
    imports: () => info.mock.calls.filter(([message]) => message === "ported numbers imported").length,
    configure: (changes) => writeFileSync(path("g.yaml"), JSON.stringify({ ...written, ...changes })),
    write(rows, modified = new Date()) {
      writeFileSync(path("ported.csv"), HEADER + rows);
      utimesSync(path("ported.csv"), modified, modified);
    },
    async start() {
      const service = await startService(load(), load, logger);
      onTestFinished(() => service.stop());
      return service;
    },
  };
}

/** The routing numbers of the first three numbers. */
export function routingNumbers({ gateway }) {
  const ask = (number) =>
    new Promise((done) => gateway.office.lookups.get("ported").ask(number, { describe: () => ({}) }, done));
  return Promise.all(
    [1, 2, 3].map((last) => ask(`3310000000${last}`).then(({ kind, routingNumber }) => routingNumber ?? kind)),
  );
}

export function testPortedFile(newStore) {
  test("a file is imported at the start and at a reload, only if it has changed, and whole or not at all", async () => {
    const { load, imports, configure, write, start } = portedGateway(newStore());
    await (await start()).stop();
    const service = await start();
    expect([await routingNumbers(service), imports()]).toEqual([["D1", "D2", "not-ported"], 1]);
    const database = await openStore(load().store);
    onTestFinished(() => database.close());
    const keeps = (count) =>
      vi.waitFor(
        async () => expect(await database.all("SELECT count(*) AS count FROM ported")).toEqual([{ count }]),
        30_000,
      );

    write("33100000001,D7\n3.31E+10,D1");
    await expect(service.reload()).rejects.toThrow(/ported.csv:3: number: .*scientific notation/);
    const many = Array.from({ length: 12_000 }, (_, index) => `${33_200_000_000 + index},D9\n`).join("");
    write(`${many}+33 1 00 00 00 01,d7\n33100000003,D3`);
    configure({ node: { ...configurationFor().node, name: "needs a restart" } });
    await expect(service.reload()).rejects.toThrow(/restart/);
    expect(await routingNumbers(service)).toEqual(["D1", "D2", "not-ported"]);
    await keeps(2);

    configure({ routes: [{ prefix: "331", trunk: "b0", portability: "ported" }] });
    expect(await service.reload()).toEqual({ warnings: [], routes: { added: 1, changed: 0, removed: 2 } });
    expect([await routingNumbers(service), imports()]).toEqual([["D7", "not-ported", "D3"], 2]);
    await keeps(12_002);

    configure({ portability: {} });
    await service.reload();
    await keeps(0);
  });
}
