/** What `check` finds in SIP links and trunks. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../../gateway/config/load.js";
import { pack, unpack } from "../../../../gateway/config/pieces.js";
import { merge } from "../../../support/bench.js";
import { selfSigned } from "../../../support/certificates.js";
import { folderWith } from "../../../support/files.js";
import { withSip } from "../../../support/sip.js";

const [ours, other] = [selfSigned(), selfSigned()];
const files = { cert: ours.cert, key: ours.key, otherKey: other.key, junk: "no PEM" };
const load = (changes) =>
  loadConfiguration(folderWith({ ...files, "g.yaml": merge({ node: {}, ...withSip }, changes) })("g.yaml"));
const link = (sip) => ({ links: { sip } });
const trunk = (soft) => ({ trunks: { soft } });

test.each([
  [link({ listen: null }), "links.sip.listen: this is required"],
  [link({ listen: "0.0.0.0:5060" }), 'peers cannot send to 0.0.0.0; give the link\'s own address, or "advertise" one'],
  [link({ listen: "gateway.example:5060" }), "expected an IP address"],
  [link({ tls: { listen: "127.0.0.1:5061" } }), 'this needs "cert" and "key"'],
  [link({ tls: { listen: "127.0.0.1:5060", cert: "cert", key: "key" } }), "127.0.0.1:5060 is already used"],
  [link({ tls: { cert: "cert", key: "otherKey" } }), "links.sip.tls.key: this key does not match"],
  [link({ tls: { ca: "junk" } }), "links.sip.tls.ca: expected certificates, in PEM"],
  [link({ tls: { ca: "missing" } }), "there is no file"],
  [link({ tls: { clientCertificates: true } }), 'this needs "ca"'],
  [trunk({ peer: null }), "trunks.soft.peer: this is required"],
  [trunk({ peer: "sip:127.0.0.1" }), "expected an address or a name"],
  [trunk({ peer: "127.0.0.300" }), "expected an address or a name"],
  [trunk({ peer: "127.0.1" }), "expected an address or a name"],
  [trunk({ peer: "127.0.0.1:5090" }), 'peer 127.0.0.1:5090 by UDP already belongs to trunk "soft"'],
  [trunk({ peer: "[::1]:5080" }), 'link "sip" has no IPv6 address'],
  [trunk({ peer: "127.0.0.1:5060" }), "this is the link's own address"],
  [trunk({ circuits: "1-30" }), "trunks.soft.circuits: unknown key"],
  [trunk({ register: {} }), 'this needs "user"'],
  [trunk({ credentials: { username: "a\r\nVia: b", password: "x" } }), "without control characters"],
  [trunk({ sessionExpires: "1min" }), 'this is shorter than "minSessionExpires"'],
  [{ links: { sip: { type: "mobile" } } }, 'link "sip" is of type mobile, not sip'],
])("%j is refused", (changes, cause) => {
  expect(() => load(changes)).toThrow(cause);
});

test("TLS out, with no TLS listener to come back to, gets a warning", () => {
  expect(load(trunk({ transport: "tls" })).warnings).toMatchObject([
    { cause: expect.stringContaining('"tls.listen"') },
  ]);
});

test("so does a peer for which the DNS may choose TLS", () => {
  const { warnings } = load({ ...link({ tls: {} }), ...trunk({ peer: "carrier.example" }) });
  expect(warnings).toMatchObject([{ cause: expect.stringContaining("if the DNS chooses TLS") }]);
});

test("an IPv6 peer is known by the form that a socket reports", () => {
  const { trunks } = load({
    ...link({ listen: ["127.0.0.1:5060", "[::1]:5060"] }),
    ...trunk({ peer: "[0:0::01]:5080" }),
  });
  expect(trunks.get("soft").settings.peer).toEqual([{ host: "::1", port: 5080 }]);
});

test("a trunk keeps its ISUP tables on the way from the thread that reads the file", async () => {
  const { trunks } = await unpack(pack(load({})), async () => undefined);
  expect(trunks.get("soft").carriedMapping).toBe(trunks.get("carrier").carriedMapping);
  expect(trunks.get("soft").carriedMapping["receive-release"].rows[0].id).toMatch(/^isup\//);
});
