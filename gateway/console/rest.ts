/** The REST API: one route for each console command. */
import express, { type ErrorRequestHandler, type Router } from "express";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Access } from "./access.js";
import { asRefusal, type ConsoleContext, perform, Refusal } from "./command.js";
import { commands } from "./commands.js";
import { openApi } from "./openapi.js";

export const MAX_REQUEST_OCTETS = 16_384;

export function restApi(context: ConsoleContext, access: Access): Router {
  const api = express.Router();
  api.use((request, response, next) => {
    response.setHeader("Cache-Control", "no-store").once("finish", () => context.requests.add(response.statusCode));
    response.locals.role = access.admit(request);
    next();
  });
  api.use(express.json({ limit: MAX_REQUEST_OCTETS, type: () => true }));
  api.get("/openapi.json", (_, response) => void response.json(openApi()));

  for (const [name, command] of commands) {
    const method = command.method.toLowerCase() as Lowercase<typeof command.method>;
    api[method](command.path.replace(/\{(\w+)\}/g, ":$1"), async ({ query, body = {}, params, socket }, response) => {
      if (!isRecord(body)) throw new Refusal(400, "the body must be a JSON object");
      const client = { role: response.locals.role, address: socket.remoteAddress ?? "" };
      const result = await perform(name, command, { ...query, ...body, ...params }, context, client);
      if (Buffer.isBuffer(result))
        response
          .attachment(`${params.link ?? "call"}.pcap`)
          .type("application/vnd.tcpdump.pcap")
          .send(result);
      else response.json(result);
    });
  }

  api.use(() => {
    throw new Refusal(404, "there is no such command; see /api/openapi.json");
  });
  return api.use(errorHandler(context));
}

/** Sends an error as JSON. The body parser's own messages are replaced, because they would quote the request body. */
export const errorHandler =
  (context: ConsoleContext): ErrorRequestHandler =>
  (error, _, response, __) => {
    const isBadRequest = !(error instanceof Refusal) && error?.status >= 400 && error.status < 500;
    const cause =
      error?.status === 413 ? `the body is over ${MAX_REQUEST_OCTETS} octets` : "the request cannot be read";
    const { status, message } = isBadRequest ? new Refusal(error.status, cause) : asRefusal(error, context);
    if (status === 401) response.setHeader("WWW-Authenticate", "Bearer");
    if (status === 429) response.setHeader("Retry-After", "1");
    response.status(status).json({ error: message });
  };
