import type { z } from "zod";
import type { Report } from "../../adapters/contracts/system.js";
import { suggest } from "../../mappings/problems.js";
import type { Path } from "../../mappings/yaml-file.js";

export function below(report: Report, ...parent: Path): Report {
  return {
    error: (path, cause) => report.error([...parent, ...path], cause),
    warn: (path, cause) => report.warn([...parent, ...path], cause),
  };
}

const shapes: Readonly<Record<string, string>> = {
  object: "keys with values",
  record: "keys with values",
  array: "a list",
};

/** Undefined if the value has faults, each of which is reported. */
export function readSection<Value>(schema: z.ZodType<Value>, written: unknown, report: Report): Value | undefined {
  const result = schema.safeParse(written, { reportInput: true });
  for (const issue of result.error?.issues ?? []) {
    if (issue.code === "unrecognized_keys") {
      for (const key of issue.keys)
        report.error([...issue.path, key], `unknown key; ${suggest(key, issue.message.split(" "))}`);
    } else if (issue.code === "invalid_type" || issue.code === "invalid_union") {
      const expected = (issue.code === "invalid_type" && shapes[issue.expected]) || "a plain value";
      report.error(issue.path, issue.input === undefined ? "this is required" : `expected ${expected}`);
    } else report.error(issue.path, issue.message);
  }
  return result.data;
}
