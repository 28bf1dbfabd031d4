import { z } from "zod";
import { linkTypes, systems } from "../node/systems.js";
import { anyHlr } from "./registers.js";
import { configurationSchema, ship } from "./schema.js";

/** For editors. It knows the keys; only `check` knows their values. */
export function jsonSchema(): unknown {
  const schema = configurationSchema(
    z.union(linkTypes.map(({ settings }) => settings)),
    z.union(systems.map(({ settings }) => settings)),
    z.union([z.string(), z.array(ship)]),
    anyHlr,
  );
  const dropDefault = ({ jsonSchema }: { jsonSchema: { default?: unknown } }): void => {
    // Defaults are held as parsed, in milliseconds for one, which is not how they are written.
    jsonSchema.default = undefined;
  };
  return z.toJSONSchema(schema.meta({ title: "Crossoffice configuration" }), {
    io: "input",
    reused: "ref",
    override: dropDefault,
  });
}
