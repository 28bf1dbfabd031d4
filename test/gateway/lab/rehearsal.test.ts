/** `lab --config`, in this process: the neighbours, the calls over the routes, and the calls that a user places. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { perform } from "../../../gateway/console/command.js";
import { commands } from "../../../gateway/console/commands.js";
import { Rehearsal } from "../../../gateway/lab/rehearsal/rehearsal.js";
import { runRoutes } from "../../../gateway/lab/rehearsal/runner.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
import { selfSigned } from "../../support/certificates.js";
import { folderWith } from "../../support/files.js";
import { eventually } from "../../support/processes.js";

const node = { pointCode: 100, globalTitle: "33699000001", countryCode: "33" };
const rtp = (port) => ({ local: `127.0.0.1:${port}`, remote: `127.0.0.2:${port}` });
const fileOf = (written, others = {}) => folderWith({ "g.yaml": { node, ...written }, ...others })("g.yaml");

async function rehearse(file) {
  const rehearsal = await Rehearsal.start(file, createLogger("error", new PassThrough().resume()));
  onTestFinished(() => rehearsal.stop());
  const ctl = (name, given = {}) =>
    perform(name, commands.get(name), given, rehearsal.service, { role: "operator", address: "test" });
  return { rehearsal, ctl, place: (from, number, more) => ctl("place-call", { from, number, ...more }) };
}

/** Makes one call for each route, unless `calls` is given. */
async function run(file, calls = undefined) {
  const { rehearsal } = await rehearse(file);
  const lines = [];
  const options = { calls: calls ?? rehearsal.configuration.routeTable.size, stop: new AbortController().signal };
  const passed = await runRoutes(rehearsal, { ...options, print: (line) => lines.push(line) });
  return { passed, text: lines.join("\n"), rehearsal };
}

/** A ring of routes, so that each trunk makes one call and takes one. */
const ring = (names) =>
  names.map((from, index) => ({ prefix: `33${index}`, length: 5, from, trunk: names[(index + 1) % names.length] }));

test("every configuration in config/ passes", async () => {
  const files = readdirSync("config").filter((name) => /^trunks:/m.test(readFileSync(`config/${name}`, "utf8")));
  expect(files).toEqual(expect.arrayContaining(["example.yaml", "lab.yaml", "registers.yaml", "transit.yaml"]));
  const runs = await Promise.all(files.map((name) => run(`config/${name}`)));
  for (const [index, { passed, text }] of runs.entries()) {
    expect(passed, `${files[index]}\n${text}`).toBe(true);
    // Of transit.yaml's two routes to Germany, only one takes calls at any time of the week.
    expect(text.replace(/Not played: route 49,.*/, ""), files[index]).not.toMatch(/Not played: route/);
  }
  expect(runs[files.indexOf("transit.yaml")].text).toMatch(/route D: went to national as D101447700900123, answered/);
});

test("every kind of link, trunk, HLR and look-up is played", async () => {
  const { cert, key } = selfSigned();
  const ss7 = {
    links: {
      sg: { type: "m3ua", transport: "sctp", connect: "127.0.0.2:2905", routingContext: [1, 2], networkAppearance: 7 },
      twin: { type: "m3ua", transport: "sctp", connect: "127.0.0.2:2905", routingContext: 3 },
      double: {
        ...{ type: "m3ua", listen: "0.0.0.0:2906", allow: "127.0.9.0/24" },
        ...{ role: "ipsp", routingContext: 4, peerRoutingContext: 5 },
      },
      wide: { type: "m3ua", connect: "stp.invalid:2907", role: "sgp", pointCodeBits: 24, localPointCode: "1-2-3" },
      coast: { type: "inmarsat-b", listen: "0.0.0.0:4112", secret: "open-sesame", allow: "127.0.9.9" },
    },
    trunks: {
      a: {
        signalling: "isup",
        link: ["sg", "twin"],
        pointCode: 200,
        circuits: "1-4",
        continuityCheck: 1,
        rtp: rtp(2000),
      },
      b: { signalling: "isup", link: ["sg", "twin"], pointCode: 200, circuits: "5-8", incoming: { strip: 2 } },
      c: { signalling: "isup", link: "double", pointCode: 300, circuits: "1-4", blocked: "1-2", prepend: "99" },
      d: { signalling: "tup", link: "wide", pointCode: "4-5-6", circuits: "1-40" },
      ships: { signalling: "inmarsat-b", link: "coast", circuits: "1-2" },
    },
    titles: [{ prefix: "33", link: "sg", pointCode: 400 }],
    hlrs: { old: { type: "map", version: 1 }, osmo: { type: "osmo-hlr", mscs: { "MSC-1": "d" } } },
    portability: { dns: { type: "enum" } },
    ships: [{ number: "323456710", ses: "0A1B2C", terminal: "01" }],
    routes: [
      ...ring(["a", "b", "c", "d"]),
      { prefix: "870", trunk: "ships" },
      { prefix: "3361", from: "ships", interrogate: "old" },
      { prefix: "3362", from: "a", interrogate: "old", redirect: true },
      { prefix: "3363", interrogate: "osmo" },
      { prefix: "3369", trunk: "c" },
      { prefix: "337", portability: "dns", trunk: "c" },
      { prefix: "D1", trunk: "b" },
    ],
  };
  const trunk = (keys) => ({ signalling: "sip", link: "sip", ...keys });
  const sip = {
    media: { address: "127.0.0.1" },
    links: {
      sip: {
        ...{ type: "sip", listen: "0.0.0.0:5060", advertise: "127.0.9.1:5060" },
        tls: { listen: "0.0.0.0:5061", cert: "cert.pem", key: "key.pem" },
      },
    },
    trunks: {
      carrier: trunk({ peer: "carrier.invalid", credentials: { username: "us", password: "a" }, register: {} }),
      pbx: trunk({
        ...{ peer: ["127.0.0.4", "127.0.0.5"], transport: "tcp", codecs: "pcmu" },
        challenge: { username: "pbx", password: "b", algorithm: ["SHA-256", "MD5"] },
      }),
      secure: trunk({ peer: "sbc.invalid:5061", transport: "tls", isup: true, trusted: true }),
    },
    routes: ring(["carrier", "pbx", "secure"]),
  };
  const r2 = (variant, port, more) => ({ signalling: "r2", variant, circuits: "1-2", rtp: rtp(port), ...more });
  const pair = (one, other) => ({ trunks: { one, other }, routes: ring(["one", "other"]) });
  const lineCodes = { idle: "1011", clearForward: "1011", seizure: "0011", answer: "0111" };
  const runs = await Promise.all(
    [
      fileOf(ss7),
      fileOf(sip, { "cert.pem": cert, "key.pem": key }),
      fileOf(pair(r2("brazil", 2000), r2("argentina", 2100))),
      fileOf(pair(r2("itu", 2000, { lineCodes }), { signalling: "no5", circuits: "1-2", rtp: rtp(2100) })),
    ].map((file) => run(file)),
  );
  for (const { passed, text } of runs)
    expect([passed, text]).toEqual([true, expect.not.stringContaining("Not played")]);
  expect(runs[0].text).toMatch(/b dials 0033123 .* went to c as 9933123, answered/);
  expect(runs[0].text).toMatch(/route 3362: released with cause 23 \(redirected\)/);
  expect(runs[0].rehearsal.notes.join()).toMatch(/SCTP.* are not tried: link sg, twin/);
  expect(runs[1].rehearsal.notes.join()).toMatch(/No TLS handshake/);
  const { service } = runs[1].rehearsal;
  const trace = await perform("", commands.get("link-trace"), { link: "sip", limit: 500 }, service, {
    role: "operator",
  });
  const seen = trace.map(({ direction, summary }) => `${direction} ${summary}`).join("\n");
  for (const message of [/sent REGISTER/, /received 401/, /sent 401/]) expect(seen).toMatch(message);
});

test("a run fails if a call does not go where the routes say, and names the routes that it cannot call", async () => {
  const isup = (pointCode, more) => ({ signalling: "isup", link: "stp", pointCode, circuits: "1-2", ...more });
  const file = (routes) =>
    fileOf({
      links: { stp: { type: "m3ua", connect: "127.0.0.1:2905" } },
      trunks: { a: isup(200), b: isup(201, { blocked: "1-2" }), c: isup(202) },
      routes: routes.map((route) => ({ length: 4, from: "a", ...route })),
    });
  const later = { prefix: "44", trunk: "c", effectiveFrom: "2099-01-01" };
  const routes = [
    { prefix: "41", trunk: ["b", "c"] },
    { prefix: "42", trunk: "b" },
    later,
    { prefix: "43", trunk: "c" },
  ];
  const [some, none] = await Promise.all([run(file(routes), 3), run(file([later]))]);
  expect([some.passed, none.passed]).toEqual([false, false]);
  expect(some.text).toMatch(/went to c as 4123, answered\n.* is WRONG: the routes say that it goes to b as 4123/);
  expect(some.text).toMatch(/route 42: released with cause 34.*\n.* is WRONG/);
  expect(some.text).toMatch(/Not played: route 44[^$]*1 of 3 calls went[^$]*Routes called: 3 of 4. Not played: 1./);
  expect(none.text).toMatch(/No call can be made/);
});

test("a user chooses how the far end and the HLR behave, and leaves a call up", async () => {
  const { ctl, place } = await rehearse("config/lab.yaml");
  const numbers = { isup: "33199001234", tup: "302100000123", sip: "12125550123", "sip-i": "493023125123" };
  for (const [kind, number] of Object.entries({ ...numbers, ship: "870323456710", mobile: "33639989001" })) {
    expect(await place("london", number, { farEnd: "busy" }), kind).toMatchObject({ answered: false, cause: 17 });
    const unanswered = await place("london", number, { farEnd: "silent", wait: "300ms" });
    expect(unanswered, kind).toMatchObject({ state: "ended", clearedBy: "caller" });
  }
  for (const from of ["athens", "new-york", "berlin", "ships", "mobiles"])
    expect(await place(from, numbers.isup, { farEnd: "unallocated" }), from).toMatchObject({
      state: "ended",
      cause: 1,
    });
  expect(await place("paris", "5112345678", { farEnd: "busy" })).toMatchObject({ cause: 17 });
  expect((await place("paris", "442079460123", { farEnd: "congestion,answer" })).offers).toEqual([
    { trunk: "london", called: "442079460123", farEnd: "congestion" },
    { trunk: "athens", called: "442079460123", farEnd: "answer" },
  ]);

  for (const mobile of ["33639981234", "33639989001"]) {
    expect(await place("paris", mobile, { hlr: "absent" }), mobile).toMatchObject({ offers: [], cause: 20 });
    expect(await place("paris", mobile, { hlr: "unknown" }), mobile).toMatchObject({ offers: [], cause: 1 });
    const forwarded = await place("paris", mobile, { hlr: "forwarded", forwardTo: numbers.tup });
    expect(forwarded, mobile).toMatchObject({ answered: true, offers: [{ trunk: "athens" }] });
  }
  expect(await place("paris", "33639981234", { hlr: "silent" })).toMatchObject({ cause: 102 });
  expect(await place("paris", "33639981234", { roamingNumber: "33699200001" })).toMatchObject({
    offers: [{ trunk: "msc-b", called: "33699200001" }],
  });
  expect((await place("mobiles", "112", { nature: "unknown" })).offers).toMatchObject([{ called: "199000112" }]);

  const first = await place("new-york", numbers.tup, { hold: "up" });
  const second = await place("new-york", numbers["sip-i"], { hold: "up", farEnd: "ring" });
  expect((await ctl("rehearsal")).calls.map(({ state }) => state)).toEqual(["up", "unanswered"]);
  expect(await ctl("hang-up", { call: first.call })).toMatchObject({ state: "ended", cause: 16, clearedBy: "caller" });
  await ctl("release", { id: second.id });
  await eventually(async () => expect((await ctl("rehearsal")).calls).toEqual([]));

  await expect(place("pariss", "1")).rejects.toThrow(/no trunk "pariss".*paris/);
  await expect(place("monterrey", "331")).rejects.toThrow(/its numbers are national, and not international/);
  await expect(place("paris", "33639989001", { hlr: "silent" })).rejects.toThrow(/type local, which cannot be silent/);
  await expect(place("paris", "1", { hlr: "forwarded" })).rejects.toThrow(/forwardTo/);
  await expect(ctl("hang-up", { call: first.call })).rejects.toThrow(/no neighbour has a call/);
});

test("a link comes back when it is brought up, and a reload takes new routes but no new neighbours", async () => {
  const written = {
    links: { stp: { type: "m3ua", listen: "127.0.0.1:2905" } },
    trunks: { a: { signalling: "isup", link: "stp", pointCode: 200, circuits: "1-4" } },
    routes: [{ prefix: "4", trunk: "a" }],
  };
  const file = fileOf(written);
  const { ctl, place, rehearsal } = await rehearse(file);
  await ctl("link-down", { link: "stp" });
  await ctl("link-up", { link: "stp" });
  await eventually(() => expect(rehearsal.gateway.links[0].up).toBe(true));
  writeFileSync(file, JSON.stringify({ node, ...written, routes: [{ prefix: "5", trunk: "a" }] }));
  await ctl("reload");
  expect(await place("a", "5123")).toMatchObject({ answered: true });
  writeFileSync(file, JSON.stringify({ node, ...written, trunks: { a: { ...written.trunks.a, pointCode: 201 } } }));
  await expect(ctl("reload")).rejects.toThrow(/"trunks" has changed/);
  rehearsal.service.rehearsal = undefined;
  await expect(place("a", "5123")).rejects.toThrow(/only a gateway that `lab --config` runs/);
});
