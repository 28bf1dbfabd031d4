/** A gateway on the real clock and network, with its HTTP server. */
import type { Logger } from "winston";
import { systemClock } from "../adapters/common/clock.js";
import { formatEndpoint } from "../adapters/common/settings.js";
import type { Endpoint, Transports } from "../adapters/contracts/transport.js";
import { mediaThread } from "../adapters/media-thread/thread.js";
import { sctp } from "../adapters/sctp/transport.js";
import { tcp } from "../adapters/tcp/transport.js";
import type { Configuration } from "./config/configuration.js";
import { Gateway } from "./gateway.js";
import { DEFAULT_HTTP, serveHttp } from "./monitoring/http.js";

const realTransports: Transports = { tcp, sctp };

export interface Service {
  readonly gateway: Gateway;
  readonly http: Endpoint | undefined;
  stop(): void;
}

export async function startService(configuration: Configuration, logger: Logger): Promise<Service> {
  const gateway = new Gateway(configuration, {
    clock: systemClock,
    transports: realTransports,
    media: mediaThread,
    logger,
    random: Math.random,
  });
  const { listen } = configuration.http;
  await gateway.start();
  const http = await serveHttp(gateway, listen ?? DEFAULT_HTTP).catch((error: Error) => {
    if (listen) {
      gateway.stop();
      throw new Error(`http.listen cannot be used: ${error.message}`);
    }
    logger.warn("no HTTP server, since its default address cannot be used; set http.listen", { cause: error.message });
  });
  if (http) logger.info("listening", { http: `http://${formatEndpoint(http.endpoint)}` });
  return {
    gateway,
    http: http?.endpoint,
    stop(): void {
      gateway.stop();
      http?.close();
    },
  };
}
