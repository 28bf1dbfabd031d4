/** The HTTP server: health, metrics, the API, the WebSocket and the web console's files. */
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import express, { type Express } from "express";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { createMetrics } from "../monitoring/metrics.js";
import type { Access } from "./access.js";
import type { ConsoleContext } from "./command.js";
import { Connections } from "./connections.js";
import { errorHandler, restApi } from "./rest.js";
import { ConsoleSockets } from "./socket.js";
import { WebSocketOrPlainRequest } from "./upgrade.js";

export const DEFAULT_HTTP: Endpoint = { host: "127.0.0.1", port: 8080 };
const TIMEOUTS = { headersTimeout: 10_000, requestTimeout: 20_000, connectionsCheckingInterval: 5000 };
/** Closes the connection of a client that has stopped reading. It must be longer than the longest test call. */
const IDLE_TIMEOUT = 300_000;

const SECURITY_HEADERS = {
  "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "no-referrer",
};

export interface ConsoleServer {
  readonly url: string;
  /** Loads the TLS certificate again after a reload, in case it has been renewed. */
  reloadCertificate(): void;
  close(): void;
}

function createApp(context: ConsoleContext, access: Access): Express {
  // A node that steps down to standby gets a new Gateway, which needs a metrics registry of its own.
  const registries = new WeakMap<ConsoleContext["gateway"], ReturnType<typeof createMetrics>>();
  const app = express().disable("x-powered-by").disable("etag");
  app.use((_, response, next) => {
    response.set(SECURITY_HEADERS);
    next();
  });
  app.get("/healthz", (_, response) => void response.json({ status: "ok" }));
  app.get("/readyz", (_, response) => {
    const { gateway } = context;
    const links = Object.fromEntries(gateway.links.map(({ name, up }) => [name, up ? "up" : "down"]));
    response.status(gateway.status === "ready" ? 200 : 503).json({ status: gateway.status, links });
  });
  app.get("/metrics", async ({ socket }, response) => {
    access.limitRate(`metrics ${socket.remoteAddress}`);
    const metrics = registries.get(context.gateway) ?? createMetrics(context.gateway, context);
    registries.set(context.gateway, metrics);
    const body = await metrics.metrics();
    response.setHeader("Content-Type", metrics.contentType).end(body);
  });
  app.use("/api", restApi(context, access));
  app.use(express.static(packageFile("dist", "web")));
  app.use((_, response) => void response.status(404).json({ error: "not found" }));
  return app.use(errorHandler(context));
}

export async function serveConsole(
  context: ConsoleContext & { readonly access: Access },
  { host, port }: Endpoint,
): Promise<ConsoleServer> {
  const { access } = context;
  const { certificate } = context.gateway.configuration;
  const app = createApp(context, access);
  const options = { ...TIMEOUTS, IncomingMessage: WebSocketOrPlainRequest };
  const httpsServer = certificate && createSecureServer({ ...options, ...certificate });
  const server: Server = httpsServer ?? createServer(options);
  const sockets = new ConsoleSockets(context, access);
  const connections = new Connections((peer) =>
    context.gateway.monitor.dropped("console", "too-many-connections", { describe: () => ({ peer }) }),
  );
  server.timeout = IDLE_TIMEOUT;
  server.on("connection", (socket) => connections.add(socket));
  server.on("request", (request, response) => connections.serving(request, response)).on("request", app);
  server.on("upgrade", (request, socket, head) =>
    sockets.upgrade(request, socket, head, () => connections.upgraded(request)),
  );
  await once(server.listen(port, host), "listening");
  const bound = server.address() as AddressInfo;
  return {
    url: `${httpsServer ? "https" : "http"}://${formatEndpoint({ host: bound.address, port: bound.port })}`,
    reloadCertificate: () => httpsServer?.setSecureContext(context.gateway.configuration.certificate ?? {}),
    close(): void {
      sockets.close();
      server.close();
      connections.closeAll();
    },
  };
}
