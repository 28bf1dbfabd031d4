import { z } from "zod";
import { packageFacts } from "../../adapters/common/runtime/package.js";
import type { Command } from "./command.js";
import { commands } from "./commands.js";

export const pathArguments = ({ path }: Command): string[] =>
  [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name as string);

const json = (schema: unknown): unknown => ({ "application/json": { schema } });

function operationOf(name: string, command: Command): unknown {
  const { method, summary, input } = command;
  // Defaults are held as parsed, which is not how they are written.
  const override = ({ jsonSchema }: { jsonSchema: { default?: unknown } }): void => {
    jsonSchema.default = undefined;
  };
  const { properties = {}, required = [] } = z.toJSONSchema(z.object(input), { io: "input", override });
  const inPath = pathArguments(command);
  const others = Object.entries(properties).filter(([key]) => !inPath.includes(key));
  const inBody = method === "GET" ? [] : others;
  const needed = required.filter((key) => !inPath.includes(key));
  const body = {
    type: "object",
    properties: Object.fromEntries(inBody),
    required: needed,
    additionalProperties: false,
  };
  const content = name === "pcap" ? { "application/vnd.tcpdump.pcap": {} } : json({});
  return {
    operationId: name,
    summary,
    parameters: [
      ...inPath.map((key) => ({ name: key, in: "path", required: true, schema: { type: "string" } })),
      ...(method === "GET" ? others : []).map(([key, schema]) => ({ name: key, in: "query", schema })),
    ],
    requestBody: inBody.length > 0 ? { required: needed.length > 0, content: json(body) } : undefined,
    responses: { 200: { description: summary, content }, default: { $ref: "#/components/responses/refusal" } },
  };
}

export function openApi(): unknown {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const [name, command] of commands) {
    const path = `/api${command.path}`;
    paths[path] = { ...paths[path], [command.method.toLowerCase()]: operationOf(name, command) };
  }
  const refusal = { type: "object", properties: { error: { type: "string" } }, required: ["error"] };
  return {
    openapi: "3.1.0",
    info: { title: "Crossoffice", version: packageFacts.version, license: { name: "MIT", identifier: "MIT" } },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { refusal: { description: "why the request was refused", content: json(refusal) } },
    },
  };
}
