import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder that lasts for the test, holding `files`. An object is written as JSON, which is YAML too. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    const isText = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(folder, name), isText ? content : JSON.stringify(content, null, 1));
  }
  return (name = "") => join(folder, name);
}

export const bytes = (hex) => Buffer.from(hex.replace(/\s/g, ""), "hex");
