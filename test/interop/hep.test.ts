/** sngrep as the HEP collector, and tshark on its capture and on the links' own. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { ipTransports } from "../../adapters/transport/ip.js";
import { SipPeer } from "../../gateway/lab/sip-peer.js";
import { NUMBER } from "../support/bench.js";
import { operated } from "../support/operated.js";
import { eventually, freePorts, launch } from "../support/processes.js";

const fieldsIn = (file, ...options) =>
  String(execFileSync("tshark", ["-r", file, "-T", "fields", ...options], { stdio: ["ignore", "pipe", "ignore"] }))
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/).join(" "));

test("sngrep collects a SIP call with its true ports, and tshark reads the traces of both its links", async () => {
  const [listen, own, collector, first] = await freePorts(4);
  const at = (port) => ({ host: "127.0.0.1", port });
  const { api, b, path } = await operated({
    hep: { collector, id: 7, password: "key" },
    media: { address: "127.0.0.1", ports: `${first}-${first + 20}` },
    links: { sip: { type: "sip", listen } },
    trunks: { soft: { signalling: "sip", link: "sip", peer: `127.0.0.1:${own}` } },
  });
  writeFileSync(path("sngreprc"), "set eep.listen.pass key\n");
  const options = ["-f", path("sngreprc"), "-N", "-L", `udp:127.0.0.1:${collector}`, "-O", path("hep.pcap")];
  const sngrep = launch("sngrep", options);
  const port = collector.toString(16).toUpperCase().padStart(4, "0");
  await eventually(() => expect(readFileSync("/proc/net/udp", "utf8")).toContain(`0100007F:${port}`));

  const soft = new SipPeer("soft", { local: at(own), gateway: at(listen) });
  await soft.open(ipTransports);
  onTestFinished(() => soft.close());
  soft.sends("INVITE", { called: NUMBER.b });
  await b.awaits("IAM");
  b.sends("REL", { cause: 17 });
  await soft.awaits("486");
  const sip = ["-e", "sip.Method", "-e", "sip.Status-Code"];
  await eventually(() =>
    expect(
      fieldsIn(path("hep.pcap"), "-d", `udp.port==${listen},sip`, "-Y", "sip", "-e", "udp.srcport", ...sip),
    ).toEqual([`${own} INVITE`, `${listen} 100`, `${listen} 486`, `${own} ACK`]),
  );
  sngrep.child.kill();

  for (const link of ["sip", "b"]) writeFileSync(path(`${link}.pcap`), (await api(`GET /links/${link}/pcap`)).body);
  expect(fieldsIn(path("sip.pcap"), ...sip)).toEqual(["INVITE", "100", "486", "ACK"]);
  expect(fieldsIn(path("b.pcap"), "-Y", "isup", "-e", "isup.message_type")).toEqual(["23", "41", "1", "12", "16"]);
  expect(fieldsIn(path("b.pcap"), "-Y", "m3ua.message_class == 3", "-e", "m3ua.message_type")).toEqual(["1", "4"]);
});
