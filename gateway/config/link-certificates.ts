/** Reads the PEM files that a SIP link's `tls` names. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Report } from "../../adapters/contracts/system.js";
import type { SipLinkSettings } from "../../adapters/sip/link/settings.js";
import type { OpenFile } from "./mapping-files.js";
import { below } from "./read-section.js";

/** Returns the settings with the text of each file in place of its name, so that a reload sees a renewed certificate. */
export function withCertificates(settings: SipLinkSettings, report: Report, openFile: OpenFile): SipLinkSettings {
  const { tls } = settings;
  if (!tls) return settings;
  const read = (key: "cert" | "key" | "ca", check: (text: string) => unknown, expected: string): string | undefined => {
    const [name, here] = [tls[key], below(report, "tls", key)];
    try {
      const text = name && openFile(name, here, (path) => readFileSync(path, "utf8"));
      if (text !== undefined) check(text);
      return text;
    } catch (error) {
      here.error([], `expected ${expected}, in PEM (${(error as Error).message})`);
      return undefined;
    }
  };
  const cert = read("cert", (text) => new X509Certificate(text), "a certificate");
  const key = read("key", createPrivateKey, "a key without a passphrase");
  const ca = read("ca", (text) => new X509Certificate(text), "certificates");
  if (cert && key && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)))
    report.error(["tls", "key"], `this key does not match the first certificate in ${tls.cert}`);
  return { ...settings, tls: { ...tls, cert, key, ca } };
}
