/** `lab --config` as a process. Every address in its file is a socket of this test, which notes whatever arrives. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../../support/files.js";
import { crossoffice, eventually, launch, MAIN } from "../../support/processes.js";

async function watchedFile(store) {
  const touched = new Set();
  const tcp = async (what) => {
    const server = createServer((socket) => touched.add(what) && socket.destroy()).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close());
    return `127.0.0.1:${server.address().port}`;
  };
  const udp = async (what) => {
    const socket = createSocket("udp4", () => touched.add(what)).bind(0, "127.0.0.1");
    await once(socket, "listening");
    onTestFinished(() => void socket.close());
    return `127.0.0.1:${socket.address().port}`;
  };
  const sip = (keys) => ({ signalling: "sip", link: "sip", ...keys });
  const onPostgres = store === "postgres";
  const written = {
    node: { pointCode: 100, countryCode: "33", standby: onPostgres },
    store: onPostgres ? `postgres://user:secret@${await tcp("database")}/calls` : store,
    http: { listen: await tcp("http"), token: "the-token-of-the-gateway-in-service" },
    hep: { collector: await udp("hep") },
    media: { address: "127.0.0.1" },
    links: {
      in: { type: "m3ua", listen: await tcp("listener") },
      out: { type: "m3ua", connect: await tcp("stp"), trafficMode: "override" },
      sip: { type: "sip", listen: await udp("sip listener"), dns: await udp("dns") },
    },
    trunks: {
      a: { signalling: "isup", link: "in", pointCode: 200, circuits: "1-4" },
      b: { signalling: "isup", link: "out", pointCode: 300, circuits: "1-4" },
      r2: { signalling: "r2", circuits: "1", rtp: { local: await udp("own rtp"), remote: await udp("far rtp") } },
      udp: sip({ peer: await udp("udp peer") }),
      tcp: sip({ peer: await tcp("tcp peer"), transport: "tcp" }),
      named: sip({ peer: "carrier.invalid" }),
    },
    hlrs: { osmo: { type: "osmo-hlr", connect: await tcp("hlr"), mscs: { one: "b" } } },
    portability: { dns: { type: "enum", servers: await udp("enum") }, list: { type: "file", file: "ported.csv" } },
    routes: [
      ...["r2", "udp", "tcp", "named"].map((trunk, index) => ({ prefix: `4${index}`, trunk })),
      { prefix: "44", interrogate: "osmo" },
      { prefix: "45", portability: "dns", trunk: "b" },
      { prefix: "46", portability: "list", trunk: "b" },
    ].map((route) => ({ ...route, length: 4, from: "a" })),
  };
  const files = { "g.yaml": written, "ported.csv": "number,routingNumber\n4699,D1\n", "calls.db": "not a database" };
  return { touched, path: folderWith(files) };
}

const contentsOf = (path) => [
  statSync(path("")).mtimeMs,
  ...readdirSync(path("")).map((name) => [name, statSync(path(name)).mtimeMs, readFileSync(path(name), "utf8")]),
];

function lab(path, ...args) {
  const scratch = folderWith()("");
  const options = { cwd: path(""), env: { ...process.env, TMPDIR: scratch } };
  return { scratch, ...launch(process.execPath, [MAIN, "lab", "--config", "g.yaml", ...args], options) };
}

test("a run over the routes touches no address of the file, which `run` does", async () => {
  const { touched, path } = await watchedFile("postgres");
  const before = contentsOf(path);
  const { ended, scratch } = lab(path, "--calls", "7");
  expect(await ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/not as one of a pair[^$]*HEP collector[^$]*7 of 7 calls[^$]*Routes called: 7 of 7/),
  });
  expect([[...touched], contentsOf(path), readdirSync(scratch)]).toEqual([[], before, []]);

  launch(process.execPath, [MAIN, "run", "--config", path("g.yaml")]);
  await eventually(() => expect([...touched]).toContain("database"));
});

test("calls and orders from `ctl` leave the file's store and folder as they were", async () => {
  const { touched, path } = await watchedFile("calls.db");
  const before = contentsOf(path);
  const { child, output, ended, scratch } = lab(path);
  await eventually(() => expect(output.stdout).toContain("ctl place-call"));
  const [, url, token] = /Console: (\S+) {2}token: (\S+)/.exec(output.stdout);
  const ctl = (...words) => crossoffice("ctl", "--url", url, "--token", token, ...words);
  const [placed, blocked] = await Promise.all([ctl("place-call", "a", "4123", "--hold", "up"), ctl("block", "b", "1")]);
  expect([placed.stdout, blocked.status]).toEqual([expect.stringMatching(/trunk: udp[^$]*state: up/), 0]);
  child.kill("SIGINT");
  expect((await ended).status).toBe(0);
  expect([[...touched], contentsOf(path), readdirSync(scratch)]).toEqual([[], before, []]);
});

test("the exit status is 1 for a call that goes wrong, and 2 for a file with an error", async () => {
  const written = {
    node: { pointCode: 100 },
    limits: { calls: 0 },
    links: { stp: { type: "m3ua", listen: "127.0.0.1:0" } },
    trunks: { a: { signalling: "isup", link: "stp", pointCode: 200, circuits: "1-4" } },
    routes: [{ prefix: "4", trunk: "a" }],
  };
  const files = [written, { ...written, links: {} }].map((each) => folderWith({ "g.yaml": each }));
  expect(await Promise.all(files.map((path) => lab(path, "--calls", "1").ended))).toMatchObject([
    { status: 1, stdout: expect.stringMatching(/cause 42[^$]*WRONG[^$]*0 of 1 calls/) },
    { status: 2, stderr: expect.stringContaining("g.yaml:") },
  ]);
});
