/** Debian's osmo-hlr. Its ports are fixed, so it gets a loopback address of its own. */
import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { writeTbcd } from "../../adapters/ss7/map/numbers.js";
import { NUMBER } from "../support/bench.js";
import { bytes, folderWith } from "../support/files.js";
import { operated } from "../support/operated.js";
import { eventually, launch } from "../support/processes.js";

const HOST = `127.42.${(process.pid >> 8) & 255}.${process.pid & 255 || 1}`;
const IMSI = "001010000000001";
const Gsup = { update: 0x04, updated: 0x06, purge: 0x0c, purged: 0x0e, insert: 0x10, inserted: 0x12 };

async function open(port) {
  const socket = await eventually(async () => {
    const tried = connect(port, HOST);
    return once(tried, "connect").then(() => tried);
  });
  let heard = Buffer.alloc(0);
  socket
    .on("error", () => undefined)
    .on("data", (chunk) => {
      heard = Buffer.concat([heard, chunk]);
    });
  onTestFinished(() => void socket.destroy());
  const hears = async (what) => {
    await eventually(() => expect(heard.includes(what), heard.toString("latin1")).toBe(true));
    heard = Buffer.alloc(0);
  };
  return { write: (data) => socket.write(data), hears };
}

/** An MSC on the GSUP port. */
async function msc(name) {
  const { write, hears } = await open(4222);
  const frame = (protocol, ...parts) =>
    write(Buffer.concat([Buffer.of(0, Buffer.concat(parts).length, protocol), ...parts]));
  const tagged = (tag, text) => Buffer.concat([Buffer.of(0, text.length + 2, tag), Buffer.from(`${text}\0`)]);
  await hears(bytes("fe04"));
  frame(0xfe, Buffer.of(5), tagged(8, "0/0/0"), tagged(0, name), tagged(1, name));
  return async (request, reply) => {
    frame(0xee, Buffer.of(5, request, 1, 8), writeTbcd(IMSI), bytes("280102"));
    await hears(Buffer.of(0xee, 5, reply));
  };
}

test("a call is routed by osmo-hlr, or refused with its reason", async () => {
  const path = folderWith({
    "hlr.cfg": `line vty\n bind ${HOST}\nctrl\n bind ${HOST}\nhlr\n gsup\n  bind ip ${HOST}\n`,
  });
  const start = () => launch("osmo-hlr", ["-c", path("hlr.cfg"), "-l", path("hlr.db")]);
  const home = { type: "osmo-hlr", connect: `${HOST}:4259`, mscs: { "MSC-b": "b" } };
  const { a, b, api } = await operated({ hlrs: { home } });
  const refused = async (cause) => {
    a.sends("IAM", { called: NUMBER.mobile });
    a.sends("RLC", await a.awaits("REL", { cause }));
  };
  await refused(41);
  const first = start();
  const vty = await open(4258);
  const command = async (words, reply) => {
    vty.write(`enable\rsubscriber imsi ${IMSI} ${words}\r`);
    await vty.hears(reply);
  };
  await command("create", "Created");
  await refused(1);
  await command(`update msisdn ${NUMBER.mobile}`, "Updated");
  await refused(20);

  const registersAt = async (name) => {
    const exchange = await msc(name);
    await exchange(Gsup.update, Gsup.insert);
    await exchange(Gsup.inserted, Gsup.updated);
    return exchange;
  };
  await registersAt("MSC-unlisted");
  await refused(111);
  const serving = await registersAt("MSC-b");
  a.sends("IAM", { called: NUMBER.mobile });
  await b.awaits("IAM", { called: `${NUMBER.mobile}F` });
  b.sends("CON");
  await a.awaits("CON");
  const [{ id }] = (await api("GET /calls")).body;
  expect(JSON.stringify((await api(`GET /calls/${id}`)).body.ladder)).toContain('"vlr_number":"MSC-b"');
  a.sends("REL");
  await a.awaits("RLC");
  b.sends("RLC", await b.awaits("REL"));

  await serving(Gsup.purge, Gsup.purged);
  await refused(20);
  await command(`update network-access-mode ps\rshow subscriber imsi ${IMSI}`, "CS disabled");
  first.child.kill("SIGKILL");
  await first.ended;
  await refused(41);
  start();
  await open(4259);
  await refused(21);
});
