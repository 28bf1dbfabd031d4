/** What `crossoffice route` says of a SIP trunk. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { explainRoute } from "../../../gateway/routing/explain.js";
import { e164 } from "../../../mappings/events.js";
import { folderWith } from "../../support/files.js";

test("a SIP route names its peers, and says that media goes direct", () => {
  const file = folderWith({
    "gateway.yaml": {
      node: { pointCode: 100 },
      media: { address: "127.0.0.1", ports: "20000-20099" },
      links: { sip: { type: "sip", listen: "127.0.0.1:5060" } },
      trunks: { soft: { signalling: "sip", link: "sip", peer: ["127.0.0.1:5080", "127.0.0.1:5081"] } },
      routes: [{ prefix: "44", trunk: "soft", media: "direct" }],
    },
  })("gateway.yaml");
  const [, route, trunk] = explainRoute(loadConfiguration(file), { called: e164("4420"), at: 0 });
  expect(route).toBe("Route        prefix 44, media direct");
  expect(trunk).toMatch(/soft \(sip, link sip, peer .*127\.0\.0\.1:5080.* or .*127\.0\.0\.1:5081/);
});
