import { expect, test } from "vitest";
import { inOrderOfUse } from "../../../../adapters/sip/locate/locator.js";
import { OURS, stack } from "../../../support/sip-peer.js";

const naptr = (order, service, replacement) => ({
  order,
  preference: 50,
  flags: "s",
  service,
  regexp: "",
  replacement,
});
const srv = (priority, name, port = 5060, weight = 0) => ({ priority, weight, port, name });

async function zone(records, listen = [OURS], tls = undefined) {
  const { network, endpoint, clock } = await stack({ settings: { listen, tls } });
  for (const entry of Object.entries(records)) network.dns.set(...entry);
  const find = async (place) =>
    (await endpoint.locate({ host: "example.com", ...place })).map(
      ({ transport, host, port }) => `${transport} ${host} ${port}`,
    );
  return { find, dns: network.dns, clock, endpoint };
}

const RECORDS = {
  "NAPTR example.com": [
    naptr(100, "SIP+D2U", "_sip._udp.example.com"),
    naptr(10, "SIP+D2S", "sctp"),
    naptr(50, "SIPS+D2T", "secure.example"),
  ],
  "SRV secure.example": [srv(0, "a.example", 5071)],
  "SRV _sip._udp.example.com": [srv(20, "b.example", 5080), srv(10, "a.example")],
  "A a.example": ["192.0.2.10"],
  "A b.example": ["192.0.2.11"],
  "AAAA b.example": ["2001:db8::11"],
  "A example.com": ["192.0.2.12"],
};

test("NAPTR orders the transports and SRV the servers, and a certificate must name the domain", async () => {
  const { find, endpoint } = await zone(RECORDS, [OURS], { listen: [] });
  expect(await find()).toEqual(["tls 192.0.2.10 5071", "udp 192.0.2.10 5060", "udp 192.0.2.11 5080"]);
  expect((await endpoint.locate({ host: "example.com" }))[0].name).toBe("example.com");
});

test("a link without TLS passes over a NAPTR record for it", async () => {
  const { find } = await zone(RECORDS);
  expect(await find()).toEqual(["udp 192.0.2.10 5060", "udp 192.0.2.11 5080"]);
});

test("a link without TLS passes over an SRV record for it", async () => {
  const { find } = await zone({
    ...RECORDS,
    "NAPTR example.com": [],
    "SRV _sips._tcp.example.com": [srv(0, "a.example", 5061)],
  });
  expect(await find()).toEqual(["udp 192.0.2.10 5060", "udp 192.0.2.11 5080"]);
});

test("a transport skips NAPTR, a port skips SRV, and an address skips the DNS", async () => {
  const { find } = await zone(RECORDS, [OURS, { host: "2001:db8::1", port: 5062 }]);
  expect(await find({ transport: "udp" })).toEqual([
    "udp 192.0.2.10 5060",
    "udp 192.0.2.11 5080",
    "udp 2001:db8::11 5080",
  ]);
  expect(await find({ transport: "tls" })).toEqual(["tls 192.0.2.12 5061"]);
  expect(await find({ port: 5090 })).toEqual(["udp 192.0.2.12 5090"]);
  expect(await find({ host: "2001:db8::7", transport: "tcp" })).toEqual(["tcp 2001:db8::7 5060"]);
});

test("a domain with no server is an error", async () => {
  const { find } = await zone({
    "SRV _sip._udp.example.com": [srv(0, "")],
    "A example.com": ["192.0.2.12"],
    "A down.example": new Error("ETIMEOUT"),
  });
  await expect(find()).rejects.toThrow("the DNS gives no address for example.com");
  await expect(find({ host: "down.example" })).rejects.toThrow("ETIMEOUT");
});

test("records are kept for their time to live, and for longer while the DNS fails", async () => {
  const { find, dns, clock } = await zone(RECORDS);
  const after = (wait, records) => {
    dns.set("A example.com", records);
    clock.advance(wait);
    return find({ port: 1 });
  };
  await after(0, [{ address: "192.0.2.12", ttl: 60 }]);
  expect(await after(59_000, ["192.0.2.13"])).toEqual(["udp 192.0.2.12 1"]);
  expect(await after(1000, new Error("ETIMEOUT"))).toEqual(["udp 192.0.2.12 1"]);
  expect(await after(5000, ["192.0.2.13"])).toEqual(["udp 192.0.2.13 1"]);
});

test.each([
  [undefined, 5],
  [0, 5],
  [20, 20],
  [86_400, 3600],
])("a record whose time to live is %s is kept for %i s", async (ttl, seconds) => {
  const { find, dns, clock } = await zone({
    "A example.com": [ttl === undefined ? "192.0.2.12" : { address: "192.0.2.12", ttl }],
  });
  await find({ port: 1 });
  dns.set("A example.com", ["192.0.2.13"]);
  clock.advance(1000 * seconds - 1);
  expect(await find({ port: 1 })).toEqual(["udp 192.0.2.12 1"]);
  clock.advance(1);
  expect(await find({ port: 1 })).toEqual(["udp 192.0.2.13 1"]);
});

test("servers of one priority come first in proportion to their weights", () => {
  let heavyFirst = 0;
  for (let a = 0.005; a < 1; a += 0.01)
    for (let b = 0.005; b < 1; b += 0.01) {
      const draws = [a, b];
      if (inOrderOfUse([srv(0, "light", 1, 1), srv(0, "heavy", 1, 3)], () => draws.pop())[0].name === "heavy")
        heavyFirst++;
    }
  expect(heavyFirst / 10_000).toBeCloseTo(0.75, 1);
});
