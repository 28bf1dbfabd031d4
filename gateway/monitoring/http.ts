import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import type { Gateway } from "../gateway.js";
import { createMetrics } from "./metrics.js";

export const DEFAULT_HTTP: Endpoint = { host: "127.0.0.1", port: 8080 };

export interface HttpServer {
  readonly endpoint: Endpoint;
  close(): void;
}

export async function serveHttp(gateway: Gateway, { host, port }: Endpoint): Promise<HttpServer> {
  const metrics = createMetrics(gateway);
  const app = express().disable("x-powered-by").disable("etag");
  app.get("/healthz", (_, response) => void response.json({ status: "ok" }));
  app.get("/readyz", (_, response) => {
    const links = Object.fromEntries(gateway.links.map(({ name, up }) => [name, up ? "up" : "down"]));
    response.status(gateway.status === "ready" ? 200 : 503).json({ status: gateway.status, links });
  });
  app.get("/metrics", async (_, response) => {
    const body = await metrics.metrics();
    response.setHeader("Content-Type", metrics.contentType).end(body);
  });
  app.use(
    (_, response) => void response.status(404).json({ error: "not found", paths: ["/healthz", "/readyz", "/metrics"] }),
  );

  const server = app.listen(port, host);
  await once(server, "listening");
  const bound = server.address() as AddressInfo;
  return { endpoint: { host: bound.address, port: bound.port }, close: () => server.close().closeAllConnections() };
}
