/** Portability files on PostgreSQL. */
import { expect, test, vi } from "vitest";
import { configurationFor } from "../bench/load.js";
import { portedGateway, routingNumbers, testPortedFile } from "../support/ported.js";
import { usePostgres } from "../support/postgres.js";

const postgres = usePostgres();

testPortedFile(() => postgres.database());

test("a standby with an older file leaves the pair's numbers alone", async () => {
  const store = postgres.database();
  const [active, standby] = [portedGateway(store), portedGateway(store)];
  for (const each of [active, standby]) each.configure({ node: { ...configurationFor().node, standby: true } });
  standby.write("33100000003,D3", new Date("2020-01-01"));
  const services = [await active.start(), await standby.start()];
  for (const service of services) expect(await routingNumbers(service)).toEqual(["D1", "D2", "not-ported"]);
  expect((await services[1].reload()).warnings).toMatchObject([{ cause: expect.stringContaining("newer file") }]);
});

test("a gateway that starts without its database falls back, and imports the file when the database returns", async () => {
  const gateway = portedGateway(postgres.database());
  postgres.stop();
  const service = await gateway.start();
  expect(await routingNumbers(service)).toEqual(Array(3).fill("unchecked"));
  postgres.start();
  await vi.waitFor(async () => expect(await routingNumbers(service)).toEqual(["D1", "D2", "not-ported"]), 60_000);
  await service.reload();
  postgres.stop();
  await expect(service.reload()).resolves.toMatchObject({ warnings: [] });
  postgres.start();
});
