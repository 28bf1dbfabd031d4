/** The Links page, in Chromium. */
import { expect, onTestFinished, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../adapters/ss7/m3ua/codec.js";
import { ipTransports } from "../../adapters/transport/ip.js";
import { SipPeer } from "../../gateway/lab/sip-peer.js";
import { NUMBER } from "../support/bench.js";
import { operated } from "../support/operated.js";
import { freePorts } from "../support/processes.js";
import { press, shows, signIn } from "./console-browser.js";

test("the page names a wrong routing context, point code, network indicator, SIP peer address and password", async () => {
  const [listen, own, stranger, first] = await freePorts(4);
  const { url, a, b, hlr } = await operated({
    media: { address: "127.0.0.1", ports: `${first}-${first + 20}` },
    links: { stp: { routingContext: 7 }, sip: { type: "sip", listen } },
    trunks: {
      soft: {
        signalling: "sip",
        link: "sip",
        peer: `127.0.0.1:${own}`,
        challenge: { username: "u", password: "p", realm: "r" },
      },
    },
  });
  const page = await signIn(`${url}/#/links`);
  const panel = (name) => page.getByRole("region", { name, exact: true });
  const invites = async (host, port, headers) => {
    const peer = new SipPeer("soft", { local: { host, port }, gateway: { host: "127.0.0.1", port: listen } });
    await peer.open(ipTransports);
    onTestFinished(() => peer.close());
    peer.sends("INVITE", { called: NUMBER.b, headers });
    await peer.awaits("403");
  };
  const reset = { opc: 200, dpc: 100, ni: 0, si: 5, sls: 0, data: Buffer.from("010012", "hex") };

  hlr.placement.link.write(encodeM3ua("ASPAC", words(Tag.routingContext, 9)));
  await shows(panel("stp"), /routing context that the link lacks. Expected 7. Received 9./);
  a.placement.link.transfer({ ...reset, opc: 201 });
  await shows(panel("a"), /point code that no trunk or title on this link has. Expected 200. Received 201./);
  b.placement.link.transfer({ ...reset, opc: 300, ni: 2 });
  await shows(panel("b"), /another network indicator. Expected 0. Received 2./);
  await shows(panel("b"), "OPC 300, DPC 100, network indicator 2");
  await invites("127.0.0.9", stranger);
  await shows(panel("sip"), `no trunk's peer. Expected 127.0.0.1:${own}/udp. Received 127.0.0.9:${stranger}/udp.`);
  await invites("127.0.0.1", own, {
    Authorization: 'Digest username="u", realm="r", nonce="n", uri="sip:x", response="00"',
  });
  await shows(panel("sip"), "the peer of trunk soft gave a wrong password");
});

test("a link's trace is live until a message is opened, and can be downloaded", async () => {
  const { url, api, connects } = await operated();
  const page = await signIn(`${url}/#/links`);
  await page.getByRole("region", { name: "b", exact: true }).getByRole("link", { name: "Trace" }).click();
  await shows(page, "ASPUP_ACK");
  await connects();
  await page.getByText(/cic \d +CON/).click();
  await shows(page, "paused");
  await api("POST /trunks/b/block", { circuits: 8 });
  expect(await page.getByText("BLO").count()).toBe(0);
  await press(page, "Follow");
  await shows(page, /cic 8 +BLO/);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download pcap")]);
  expect(download.suggestedFilename()).toBe("b.pcap");
});
