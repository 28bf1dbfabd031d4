/** Generates the OpenAPI description of the REST API from the table of commands. */
import { z } from "zod";
import { packageFacts } from "../../adapters/common/runtime/package.js";
import type { Command } from "./command.js";
import { commands } from "./commands.js";

/** Returns the names of the arguments that are part of a command's path. */
export const pathArguments = ({ path }: Command): string[] =>
  [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name as string);

const json = (schema: unknown): unknown => ({ "application/json": { schema } });

function operationOf(name: string, command: Command): unknown {
  const { method, summary, input } = command;
  // A schema holds its default in parsed form, which is not the form that a client sends, so defaults are left out.
  const override = ({ jsonSchema }: { jsonSchema: { default?: unknown } }): void => {
    jsonSchema.default = undefined;
  };
  const { properties = {}, required = [] } = z.toJSONSchema(z.object(input), { io: "input", override });
  const inPath = pathArguments(command);
  const notInPath = Object.entries(properties).filter(([key]) => !inPath.includes(key));
  const inBody = method === "GET" ? [] : notInPath;
  const requiredInBody = required.filter((key) => !inPath.includes(key));
  const body = {
    type: "object",
    properties: Object.fromEntries(inBody),
    required: requiredInBody,
    additionalProperties: false,
  };
  const content = name === "pcap" ? { "application/vnd.tcpdump.pcap": {} } : json({});
  return {
    operationId: name,
    summary,
    parameters: [
      ...inPath.map((key) => ({ name: key, in: "path", required: true, schema: { type: "string" } })),
      ...(method === "GET" ? notInPath : []).map(([key, schema]) => ({ name: key, in: "query", schema })),
    ],
    requestBody: inBody.length > 0 ? { required: requiredInBody.length > 0, content: json(body) } : undefined,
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
