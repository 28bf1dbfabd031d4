import { afterAll, beforeAll } from "vitest";
import { postgresServer } from "./postgres-server.js";

export function usePostgres() {
  // No test cuts the power, and with it a restart syncs every file of every database, which can take minutes.
  const server = postgresServer({ fsync: "off" });
  beforeAll(() => server.create());
  afterAll(() => server.remove());
  return server;
}
