/** The reference material that the interop tests read. It is not ours, and is kept beside the checkout. */
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

const folder = resolve(process.env.CROSSOFFICE_SHARED ?? "../shared");

export function shared(name, encoding = "utf8") {
  const file = join(folder, name);
  if (!existsSync(file))
    throw new Error(`${file} is missing; set CROSSOFFICE_SHARED to the folder of reference material`);
  return readFileSync(file, encoding);
}
