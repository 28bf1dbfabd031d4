/** The call agent against damaged MGCP. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { readDescriptor } from "../../adapters/media/mgcp/descriptor.js";
import { countsOf, listOf, parseMessage, splitDatagram } from "../../adapters/media/mgcp/message.js";
import { AGENT, B, CREATED, gatewayBench, isupReleases, sipCallsIsup } from "../adapters/media/mgcp/support.js";
import { damaged, runs } from "./damage.js";

const octets = (text) => Buffer.from(text, "latin1");
/** No four harms turn these into a command that rightly ends the call on another domain's span. */
const COMMANDS = [
  "NTFY 1 other/1@far MGCP 1.0\r\nN: ca@[127.0.0.1]:2727\r\nX: 0\r\nO: D/1, T/oc(T/co1), G/ld@0A3F58\r\n",
  "RSIP 2 other/[1-3,4]@far MGCP 1.0\r\nRM: restart\r\nRD: 1\r\nE: 900\r\nK: 6234-6255, 6257\r\n",
  "DLCX 3 other/2@far MGCP 1.0\r\nC: A3C47F21456789F0\r\nI: FDE234C8\r\nE: 900 - Hardware\r\nP: PS=1245, PL=10, JI=27\r\n",
  `200 4 OK\r\nK:\r\n${CREATED}.\r\nRSIP 5 other/3@far MGCP 1.0\r\nRM: graceful\r\n`,
].map(octets);

test("the parser reads or refuses any octets, without throwing", () => {
  const kinds = new Set();
  const property = fc.property(damaged(COMMANDS), (bytes) => {
    for (const text of splitDatagram(bytes.toString("latin1"))) {
      const message = parseMessage(text);
      kinds.add(message.kind);
      if (message.kind === "malformed") continue;
      expect(message.id).toBeGreaterThan(0);
      for (const count of Object.values(countsOf(message) ?? {}))
        expect(count === null || Number.isInteger(count)).toBe(true);
      expect(listOf(message, "O")).not.toContain("");
      expect(readDescriptor(message.sdp ?? "")?.port ?? 1).toBeLessThan(65_536);
    }
  });
  fc.assert(property, runs(3000));
  expect(kinds.size).toBe(3);
});

test("whatever arrives gets a well-formed reply or none, causes no fault, and leaves another trunk's call alone", async () => {
  const changes = {
    trunks: { a: { endpoint: "other/{circuit}@far" } },
    mediaGateways: { mg: { timers: { history: "1ms" } } },
  };
  const bench = await gatewayBench(changes);
  const { a, b, soft, mg, network, clock, wire, gateway } = bench;
  sipCallsIsup(bench);
  const arrives = network.udp.sockets.get(`${AGENT.host}:${AGENT.port}`);
  const codes = new Set();
  const property = fc.property(damaged(COMMANDS), (bytes) => {
    network.together(() => arrives(bytes, "127.0.0.1", 2427));
    clock.advance(1);
    for (const reply of wire.splice(0).filter((text) => /^\d/.test(text))) {
      expect(reply).toMatch(/^\d{3} [1-9]\d{0,8}( [ -~]+)?\r\n(PL: [ -~]+\r\n)?$/);
      codes.add(reply.slice(0, 3));
    }
    expect([gateway.monitor.faults, b.inbox, soft.inbox]).toEqual([0, [], []]);
  });
  fc.assert(property, runs(2000));
  expect([...codes]).toEqual(expect.arrayContaining(["000", "200", "500", "504", "510", "515", "528", "536", "539"]));
  expect(mg.endpoint(B(1)).connections).toHaveLength(1);
  a.inbox.length = 0;
  isupReleases(b, soft);
});

test("a damaged response to CRCX leaves no connection and causes no fault", async () => {
  const { soft, b, mg, network, clock, gateway } = await gatewayBench({ trunks: { b: { circuits: "1" } } });
  const arrives = network.udp.sockets.get(`${AGENT.host}:${AGENT.port}`);
  const property = fc.property(damaged([octets(CREATED)]), (rest) => {
    network.udp.fate = (deliver, bytes) => {
      if (!/^200 .*m=audio/s.test(String(bytes)) || bytes.includes("SIP/")) return deliver();
      network.udp.fate = (later) => later();
      arrives(Buffer.concat([bytes.subarray(0, bytes.indexOf("\n") + 1), rest]), "127.0.0.1", 2427);
    };
    soft.sends("INVITE", { called: "442079460123" });
    clock.advance(200);
    // The exchange refuses the call, unless an audit has ended it first.
    const last = b.inbox.splice(0).at(-1);
    if (last) b.sends(last.type === "REL" ? "RLC" : "REL", { cic: 1 });
    clock.advance(1000);
    b.inbox.length = 0;
    soft.inbox.length = 0;
    expect([gateway.monitor.faults, gateway.switchboard.calls.size, mg.held]).toEqual([0, 0, []]);
  });
  fc.assert(property, runs(200));
});
