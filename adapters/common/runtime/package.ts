/** Finds the installed package's own files and version. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("crossoffice/package.json"));

/** A file of the package, whether it runs from its sources or from dist. */
export function packageFile(...steps: readonly string[]): string {
  return join(root, ...steps);
}

export const packageFacts: { readonly version: string; readonly description: string } = createRequire(import.meta.url)(
  "crossoffice/package.json",
);
