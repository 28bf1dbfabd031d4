/** Checks the `store` and `http` keys, and reads the TLS certificate. */
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { createSecureContext } from "node:tls";
import type { Report } from "../../adapters/contracts/system.js";
import { isPostgres } from "../../adapters/store/database.js";
import { isLoopback } from "../../adapters/transport/peers.js";
import type { Configuration } from "./configuration.js";
import type { OpenFile } from "./mapping-files.js";
import { below } from "./read-section.js";
import type { TopLevel } from "./schema.js";

const SHORTEST_TOKEN = 16;

export function locateStore(written: string, configurationFile: string, report: Report): string {
  if (isPostgres(written)) return written;
  if (/^[a-z]+:\/\//i.test(written)) report.error([], "expected the path of an SQLite file, or a postgres:// URL");
  return resolve(dirname(configurationFile), written);
}

export function readCertificate(
  http: TopLevel["http"],
  report: Report,
  openFile: OpenFile,
): Configuration["certificate"] {
  const { listen, token, readToken, tls } = http;
  const exposed = listen && !isLoopback(listen);
  if (exposed && !tls)
    report.warn(["listen"], 'off loopback and without "tls", the token crosses the network in clear');
  if (readToken !== undefined && readToken === token) report.error(["readToken"], "this is the same as the token");
  for (const [key, secret] of Object.entries({ token, readToken })) {
    if (secret && !/^[!-~]+$/.test(secret)) report.error([key], "a token has only ASCII letters, digits and signs");
    if (exposed && secret && secret.length < SHORTEST_TOKEN)
      report.warn([key], `use ${SHORTEST_TOKEN} characters or more`);
  }
  if (!tls) return undefined;
  try {
    const [cert, key] = (["cert", "key"] as const).map((name) =>
      openFile(tls[name], below(report, "tls", name), (path) => readFileSync(path)),
    );
    if (cert && key) createSecureContext({ cert, key });
    return cert && key && { cert, key };
  } catch (error) {
    report.error(
      ["tls"],
      `expected a certificate and its key, in PEM and without a passphrase (${(error as Error).message})`,
    );
    return undefined;
  }
}
