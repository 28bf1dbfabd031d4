/** Parses one section of the configuration, and reports each error under its key. */
import type { z } from "zod";
import type { Report } from "../../adapters/contracts/system.js";
import { suggest } from "../../mappings/problems.js";
import type { Path } from "../../mappings/yaml-file.js";

/** A Report whose paths are relative to the key `parent`. */
export function below(report: Report, ...parent: Path): Report {
  return {
    error: (path, cause) => report.error([...parent, ...path], cause),
    warn: (path, cause) => report.warn([...parent, ...path], cause),
  };
}

const EXPECTED_SHAPES: Readonly<Record<string, string>> = {
  object: "keys with values",
  record: "keys with values",
  array: "a list",
};

/** Returns the parsed value, or reports each error and returns undefined. */
export function readSection<Value>(schema: z.ZodType<Value>, written: unknown, report: Report): Value | undefined {
  const result = schema.safeParse(written, { reportInput: true });
  for (const issue of result.error?.issues ?? []) {
    if (issue.code === "unrecognized_keys") {
      for (const key of issue.keys)
        report.error([...issue.path, key], `unknown key; ${suggest(key, issue.message.split(" "))}`);
    } else if (issue.code === "invalid_type" || issue.code === "invalid_union") {
      const expected = (issue.code === "invalid_type" && EXPECTED_SHAPES[issue.expected]) || "a plain value";
      report.error(issue.path, issue.input === undefined ? "this is required" : `expected ${expected}`);
    } else report.error(issue.path, issue.message);
  }
  return result.data;
}
