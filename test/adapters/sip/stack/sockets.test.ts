/** Two endpoints on real sockets of the loopback interface. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { SystemClock } from "../../../../adapters/common/runtime/clock.js";
import { SipEndpoint } from "../../../../adapters/sip/dialog/endpoint.js";
import { ipTransports } from "../../../../adapters/transport/ip.js";
import { selfSigned } from "../../../support/certificates.js";
import {
  CLEARING,
  endpointSettings,
  PROFILE,
  recordingRuntime,
  recordingUser,
  sdp,
} from "../../../support/sip-peer.js";

/** Each holds the name "gateway" and the address 127.0.0.1. */
const [server, renewed, client] = [1, 2, 3]
  .map(() => selfSigned())
  .map(({ cert, key }) => ({ certificate: cert, key }));
const LOOPBACK = [{ host: "127.0.0.1", port: 0 }];

async function endpointWith(settings) {
  const clock = new SystemClock();
  const { runtime, reports } = recordingRuntime(clock);
  const endpoint = new SipEndpoint(runtime, ipTransports, endpointSettings({ listen: LOOPBACK, ...settings }), {
    acceptsConnection: () => true,
    screen: () => ({ profile: PROFILE }),
    invited(session) {
      session.answer({ sdp: sdp(5000) });
      return recordingUser();
    },
  });
  await endpoint.start();
  onTestFinished(() => {
    endpoint.stop();
    clock.close();
    expect(reports.faults).toEqual([]);
  });
  return Object.assign(endpoint, { reports });
}

/** Makes a call and clears it. Gives its messages, or why it failed. */
async function call(from, to, transport, name) {
  const user = recordingUser();
  const target = { ...to.listening.at(-1), transport, name };
  return new Promise((resolve) =>
    from.runtime.executor.run(() => {
      const session = from.invite(
        { target, uri: "sip:b@sip.example", from: "<sip:a@a>", to: "<sip:b@b>", sdp: sdp(4000) },
        PROFILE,
        user,
      );
      user.answered = () => session.hangUp(CLEARING);
      user.ended = ({ detail }) => resolve(detail);
      user.closed = () => resolve(user.trace.join(" "));
    }),
  );
}

const COMPLETE = ">INVITE <100 <200 >ACK >BYE <200";

test.each([
  ["udp", "127.0.0.1"],
  ["tcp", "127.0.0.1"],
  ["udp", "::1"],
  ["tcp", "::1"],
])("a call by %s on %s", async (transport, host) => {
  const settings = { listen: [{ host, port: 0 }] };
  expect(await call(await endpointWith(settings), await endpointWith(settings), transport)).toBe(COMPLETE);
});

test("port 0 takes another number if the first is taken for TCP", async () => {
  const listen = vi.spyOn(ipTransports.tcp, "listen").mockRejectedValueOnce(new Error("listen EADDRINUSE"));
  onTestFinished(() => listen.mockRestore());
  const callee = await endpointWith({});
  expect(listen).toHaveBeenCalledTimes(2);
  for (const transport of ["udp", "tcp"]) expect(await call(await endpointWith({}), callee, transport)).toBe(COMPLETE);
});

test("a server's certificate must be trusted and hold its name, and can be renewed", async () => {
  const callee = await endpointWith({ tls: { ...server, listen: LOOPBACK } });
  const trusting = ({ certificate }, more) => endpointWith({ tls: { authorities: certificate, listen: [], ...more } });
  expect(await call(await trusting(server), callee, "tls", "gateway")).toBe(COMPLETE);
  expect(await call(await trusting(server), callee, "tls", "other.example")).toContain("ERR_TLS_CERT_ALTNAME_INVALID");
  expect(await call(await trusting(server), callee, "tls")).toBe(COMPLETE);
  expect(await call(await trusting(renewed), callee, "tls", "gateway")).toMatch(/SELF_SIGNED|SIGNATURE/);
  expect(await call(await trusting(renewed, { verify: false }), callee, "tls")).toBe(COMPLETE);

  const reload = (tls) => callee.reconfigure({ ...callee.settings, tls: { ...tls, listen: LOOPBACK } });
  reload(renewed);
  expect(() => reload({ ...renewed, key: server.key })).toThrow("key values mismatch");
  expect(await call(await trusting(renewed), callee, "tls", "gateway")).toBe(COMPLETE);
});

test("a listener that asks for client certificates refuses a client without a trusted one", async () => {
  const callee = await endpointWith({
    tls: { ...server, listen: LOOPBACK, clientCertificates: true, authorities: client.certificate },
  });
  const showing = (identity) => endpointWith({ tls: { ...identity, authorities: server.certificate, listen: [] } });
  expect(await call(await showing(client), callee, "tls", "gateway")).toBe(COMPLETE);
  for (const identity of [{}, renewed])
    expect(await call(await showing(identity), callee, "tls", "gateway")).not.toBe(COMPLETE);
  await vi.waitFor(() => expect(callee.reports.dropped).toEqual(Array(4).fill("tls-handshake")));
});

test("the resolver asks the configured server, and takes a missing name for no records", async () => {
  const dns = createSocket("udp4").on("message", (query, from) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const known = question.includes("known");
    // RFC 1035 §4.1: a response with one A record for the question's name, or with a name error.
    const header = Buffer.from(known ? "81800001000100000000" : "81830001000000000000", "hex");
    const answer = Buffer.from(known ? "c00c000100010000003c0004c0000207" : "", "hex");
    dns.send(Buffer.concat([query.subarray(0, 2), header, question, answer]), from.port, from.address);
  });
  await once(dns.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => dns.close());
  const resolver = ipTransports.resolver([{ host: "127.0.0.1", port: dns.address().port }]);
  expect(await resolver.addresses("known.example", 4)).toEqual([{ address: "192.0.2.7", ttl: 60 }]);
  expect([await resolver.srv("_sip._udp.absent.example"), await resolver.naptr("absent.example")]).toEqual([[], []]);
});
