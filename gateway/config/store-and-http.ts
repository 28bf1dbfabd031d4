/** Checks the `store` and `http` keys, and reads the TLS certificate. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { createSecureContext } from "node:tls";
import type { Report } from "../../adapters/contracts/system.js";
import { isPostgres } from "../../adapters/store/database.js";
import { isReadableUrl } from "../../adapters/store/postgres-url.js";
import { isLoopback } from "../../adapters/transport/peers.js";
import type { Configuration } from "./configuration.js";
import type { OpenFile } from "./mapping-files.js";
import { below } from "./read-section.js";
import type { TopLevel } from "./schema.js";

const SHORTEST_TOKEN = 16;
const ESCAPES = "in a password, write / as %2F, ? as %3F, # as %23 and % as %25";

/** No message quotes `written`, since it may hold a password. */
export function locateStore(written: string, configurationFile: string, report: Report): string {
  if (isPostgres(written)) {
    if (!isReadableUrl(written))
      report.error([], `expected a URL such as postgres://user:password@host:5432/database; ${ESCAPES}`);
    else if (/\/\/[^/?#]*(\/[^?]*|#.*)@/.test(written)) report.warn([], `the URL has an @ after its host; ${ESCAPES}`);
    return written;
  }
  if (/^([a-z][\w+:]*:\/\/|postgres(ql)?:\/)/i.test(written))
    report.error([], "expected the path of an SQLite file, or a postgres:// URL");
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
    if (!cert || !key) return undefined;
    // OpenSSL keeps one key of each type, so a secure context accepts a key of another type than the certificate's.
    if (new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) createSecureContext({ cert, key });
    else report.error(["tls", "key"], `this key does not match the first certificate in ${tls.cert}`);
    return { cert, key };
  } catch (error) {
    report.error(
      ["tls"],
      `expected a certificate and its key, in PEM and without a passphrase (${(error as Error).message})`,
    );
    return undefined;
  }
}
