/** The configuration file's JSON Schema, with which an editor completes keys and shows their descriptions. */
import { z } from "zod";
import { linkTypes, systems } from "../node/systems.js";
import { anyHlr } from "./registers.js";
import { configurationSchema, ship } from "./schema.js";

/** The whole file as one schema, with the keys of every type of link, trunk and HLR. */
export const completeSchema = () =>
  configurationSchema(
    z.union(linkTypes.map(({ settings }) => settings)),
    z.union(systems.map(({ settings }) => settings)),
    z.union([z.string(), z.array(ship)]),
    anyHlr,
  );

/** The JSON Schema checks only the keys. `crossoffice check` also checks their values. */
export function jsonSchema(): unknown {
  const dropDefault = ({ jsonSchema }: { jsonSchema: { default?: unknown } }): void => {
    // A default is held in its parsed form, such as milliseconds, which would not be valid in the file.
    jsonSchema.default = undefined;
  };
  return z.toJSONSchema(completeSchema().meta({ title: "Crossoffice configuration" }), {
    io: "input",
    reused: "ref",
    override: dropDefault,
  });
}
