/** A gateway with SIP trunks, as a real process on real sockets. */
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { ipTransports } from "../../../../adapters/transport/ip.js";
import { SipPeer } from "../../../../gateway/lab/sip-peer.js";
import { rtp, sound } from "../../../support/audio.js";
import { NUMBER } from "../../../support/bench.js";
import { selfSigned } from "../../../support/certificates.js";
import { folderWith } from "../../../support/files.js";
import { TOKEN } from "../../../support/operated.js";
import { crossoffice, eventually, freePorts, rtpSocket } from "../../../support/processes.js";
import { answersQuery, runNode, stpFor } from "../../../support/stp.js";

/** Longer than the 200 ms that a crash may lose, for a machine that is busy with other tests. */
const SAVED = 1000;
const at = (port) => ({ host: "127.0.0.1", port });

async function softswitch(name, placement, transports = ipTransports) {
  const peer = new SipPeer(name, placement);
  await peer.open(transports);
  onTestFinished(() => peer.close());
  return peer;
}

test("answered calls and their speech outlive kill -9 and then SIGTERM", async () => {
  const [listen, own, other, first, ...phones] = await freePorts(6);
  const { a, configuration, fileFor } = await stpFor();
  const soft = await softswitch("soft", { local: at(own), gateway: at(listen), rtpPort: phones[0] });
  const carrier = await softswitch("carrier", {
    local: at(other),
    gateway: at(listen),
    rtpPort: phones[1],
    transport: "tcp",
  });
  const file = fileFor({
    timers: { drain: "0" },
    media: { address: "127.0.0.1", ports: `${first}-${first + 20}` },
    links: { sip: { type: "sip", listen } },
    trunks: {
      soft: { signalling: "sip", link: "sip", peer: `127.0.0.1:${own}` },
      carrier: { signalling: "sip", link: "sip", peer: `127.0.0.1:${other}`, transport: "tcp" },
    },
    routes: [...configuration.routes, { prefix: "49", length: 12, trunk: "carrier" }],
  });
  let node = await runNode(file);
  await node.inService();
  soft.sends("INVITE", { call: "to-isup", called: NUMBER.a });
  const { cic } = await a.awaits("IAM");
  a.sends("CON");
  await soft.awaits("200");
  soft.sends("ACK");
  soft.sends("INVITE", { called: NUMBER.carrier });
  const invite = await carrier.awaits("INVITE");
  carrier.sends("200");
  await carrier.awaits("ACK");
  const answer = await soft.awaits("200");
  soft.sends("ACK");

  const caller = await rtpSocket({ local: answer.port, remote: phones[0] });
  const called = await rtpSocket({ local: invite.port, remote: phones[1] });
  let sequence = 0;
  const talk = (hz) =>
    eventually(() => {
      const speech = sound([[hz, -10]], 20);
      sequence++;
      for (const party of [caller, called]) party.send(rtp({ sequence, timestamp: 160 * sequence }, speech));
      for (const { heard } of [caller, called]) expect(heard.at(-1)).toEqual(speech);
    });
  await talk(400);
  await sleep(SAVED);
  for (const [signal, hz] of [
    ["SIGKILL", 700],
    ["SIGTERM", 1000],
  ]) {
    node.child.kill(signal);
    await node.ended;
    node = await runNode(file);
    await answersQuery(a, [cic], "received");
    await talk(hz);
  }

  a.sends("REL", { cic, cause: 31 });
  soft.sends("200", { call: (await soft.awaits("BYE", { call: "to-isup", cause: 31 })).call });
  soft.sends("BYE");
  await soft.awaits("200");
  await carrier.awaits("BYE", { call: invite.call });
  await eventually(async () =>
    expect(await node.records()).toMatchObject([
      { fromCallId: "to-isup", fromStatus: 200, cause: 31, clearedBy: "called", charge: true },
      { fromCallId: soft.call, toCallId: invite.call, toStatus: 200, clearedBy: "caller" },
    ]),
  );
});

test("over TLS, a test call is answered, the certificate is renewed under it, and the operator blocks the trunk", async () => {
  const [listen, own] = await freePorts(2);
  const [first, renewed, theirs] = [selfSigned(), selfSigned(), selfSigned()];
  const tls = { listen, cert: "cert", key: "key", ca: "ca", clientCertificates: true };
  const path = folderWith({
    ...{ ...first, ca: theirs.cert },
    "g.yaml": {
      node: {},
      http: { listen: "127.0.0.1:0", token: TOKEN },
      links: { sip: { type: "sip", tls } },
      trunks: { soft: { signalling: "sip", link: "sip", peer: `127.0.0.1:${own}`, transport: "tls" } },
      routes: [{ prefix: "1212", length: 11, trunk: "soft" }],
    },
  });
  const trusting = (name, port, { cert }) =>
    softswitch(
      name,
      { local: at(port), gateway: at(listen), transport: "tls" },
      { tcp: ipTransports.tls({ certificate: theirs.cert, key: theirs.key, authorities: cert }) },
    );
  const soft = await trusting("soft", own, first);
  const node = await runNode(path("g.yaml"));
  const url = node.logs.find(({ http }) => http).http;
  const testCall = node.api(`POST /test-calls/${NUMBER.soft}`, { hold: "2min" });
  expect((await soft.awaits("INVITE")).headers.via).toMatch(/^SIP\/2.0\/TLS/);
  soft.sends("200");
  await soft.awaits("ACK");

  for (const name of ["cert", "key"]) writeFileSync(path(name), renewed[name]);
  expect((await node.api("POST /reload")).status).toBe(200);
  const later = await trusting("later", 0, renewed);
  later.sends("OPTIONS");
  await later.awaits("200");
  expect((await crossoffice("ctl", "--url", url, "--token", TOKEN, "block", "soft", "all")).status).toBe(0);
  later.sends("OPTIONS");
  await later.awaits("503");
  expect((await node.api("GET /calls")).body).toMatchObject([{ state: "answered", toCallId: soft.call }]);
  await node.api("POST /trunks/soft/reset", { circuits: "all" });
  await soft.awaits("BYE");
  soft.sends("200");
  expect((await testCall).status).toBe(200);

  await node.kill();
  const restarted = await runNode(path("g.yaml"));
  expect((await restarted.api("GET /trunks")).body).toMatchObject([{ name: "soft", blocked: true }]);
});
