/** After any series of reloads, with calls up, a gateway ends up behaving as one started from the last accepted file. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { bench, MINUTE, SECOND, standard } from "../../support/bench.js";
import { words } from "../../support/steps.js";

const [TRUNKS, LINKS, POINT_CODES, CICS] = [
  ["x", "y", "z"],
  ["a", "b"],
  [200, 210],
  [1, 2, 3, 4, 5, 6],
];
/** Another program holds this port, so that some files are refused. */
const TAKEN_PORT = 10_304;
const numberOf = (trunk) => `${7 + TRUNKS.indexOf(trunk)}000000000`;
const any = (...values) => fc.constantFrom(...values);
const mostly = (usual, ...others) => fc.oneof({ weight: 3, arbitrary: any(usual) }, any(...others));

const trunkKeys = {
  listed: mostly(true, false),
  signalling: mostly("isup", "tup"),
  link: mostly(["a"], ["b"], ["a", "b"]),
  pointCode: mostly(200, 210, "0-25-0"),
  blocksFirst: fc.boolean(),
  selection: any("ascending", "descending"),
  prepend: any("", "1"),
  reportUnequipped: fc.boolean(),
  T30: any("5s", "10s"),
  portOffset: mostly(undefined, 0, 2),
};
const linkKeys = {
  port: mostly(0, 20, 21),
  priority: mostly(0, 1),
  routingContext: mostly(undefined, 7),
};
const fileKeys = {
  networkIndicator: mostly(0, 2),
  spareLink: any(undefined, "m3ua", "inmarsat-b"),
  ...Object.fromEntries(
    LINKS.flatMap((name) => Object.entries(linkKeys).map(([key, values]) => [`${name}.${key}`, values])),
  ),
  owners: fc.array(any(...TRUNKS), { minLength: CICS.length, maxLength: CICS.length }),
  firstPorts: fc.shuffledSubarray([10_000, 10_100, 10_200, 10_300], { minLength: 4 }),
  order: fc.shuffledSubarray(TRUNKS, { minLength: 3 }),
  hlrAt: any(["a", 200], ["b", 200], ["stp", 400]),
  hlrVersion: any(2, 3),
  ...Object.fromEntries(
    TRUNKS.flatMap((name) => Object.entries(trunkKeys).map(([key, values]) => [`${name}.${key}`, values])),
  ),
};
/** An operator changes a few keys at a time. */
const edits = fc.array(
  fc.oneof(...Object.entries(fileKeys).map(([key, values]) => values.map((value) => [key, value]))),
  { minLength: 1, maxLength: 8 },
);
const steps = fc.array(
  fc.oneof(
    { weight: 4, arbitrary: fc.record({ edits }) },
    { weight: 1, arbitrary: fc.record({ remove: any(...TRUNKS) }) },
    { weight: 2, arbitrary: fc.record({ revert: fc.nat() }) },
    { weight: 3, arbitrary: fc.record({ callOn: any(...CICS), to: any(...TRUNKS) }) },
    { weight: 1, arbitrary: fc.record({ hangUp: fc.nat() }) },
    { weight: 1, arbitrary: fc.record({ slow: fc.boolean() }) },
    { weight: 1, arbitrary: fc.record({ wait: any(SECOND, 20 * SECOND) }) },
  ),
  { minLength: 6, maxLength: 14 },
);

function trunkOf(keys, name) {
  const own = (key) => keys[`${name}.${key}`];
  const circuits = CICS.filter((_, index) => keys.owners[index] === name);
  if (!own("listed") || circuits.length === 0) return undefined;
  const port = keys.firstPorts[TRUNKS.indexOf(name)] + own("portOffset");
  return {
    ...Object.fromEntries(["signalling", "link", "pointCode", "selection", "prepend"].map((key) => [key, own(key)])),
    circuits: circuits.join(),
    blocked: own("blocksFirst") ? String(circuits[0]) : undefined,
    rtp: port ? { local: `127.0.0.1:${port}`, remote: `127.0.0.1:${port + 1000}` } : undefined,
    ...(own("signalling") === "isup" && { reportUnequipped: own("reportUnequipped"), timers: { T30: own("T30") } }),
  };
}

/** Links a and b choose among the same ports, so that one can take the other's. */
function linksOf(keys) {
  const ports = { a: keys["a.port"] || 1, b: keys["b.port"] && keys["b.port"] !== keys["a.port"] ? keys["b.port"] : 2 };
  const linkOf = (name) => ({
    listen: `127.0.0.1:${ports[name]}`,
    networkIndicator: keys.networkIndicator,
    priority: keys[`${name}.priority`],
    routingContext: keys[`${name}.routingContext`],
  });
  return { a: linkOf("a"), b: linkOf("b"), spare: keys.spareLink && { type: keys.spareLink, listen: "127.0.0.1:30" } };
}

/** Changes to the bench's standard file, whose ISUP and TUP trunks make way for ours. */
function fileOf(keys) {
  const trunks = keys.order.map((name) => [name, trunkOf(keys, name)]).filter(([, trunk]) => trunk);
  return {
    links: linksOf(keys),
    trunks: { a: null, b: null, t: null, u: null, ...Object.fromEntries(trunks) },
    titles: [{ prefix: "336", link: keys.hlrAt[0], pointCode: keys.hlrAt[1] }],
    hlrs: { home: { version: keys.hlrVersion } },
    routes: [
      ...standard.routes.filter(({ trunk }) => trunk).map(({ prefix }) => ({ prefix, unallocated: true })),
      ...trunks.map(([trunk]) => ({ prefix: numberOf(trunk), length: 10, trunk })),
    ],
  };
}

const ACKNOWLEDGEMENTS = {
  isup: { GRS: "GRA", RSC: "RLC", REL: "RLC", BLO: "BLA", UBL: "UBA", CGB: "CGBA", CGU: "CGUA" },
  tup: { GRS: "GRA", RSC: "RLG", CLF: "RLG", BLO: "BLA", UBL: "UBA", MGB: "MBA", MGU: "MUA" },
};

/** A gateway with an exchange of each system at each point code on each link. They answer whatever they are sent. */
async function world(keys) {
  const started = await bench(fileOf(keys), { connect: false });
  const { links, clock, join } = started;
  const exchanges = LINKS.flatMap((link) =>
    POINT_CODES.flatMap((pointCode) =>
      ["isup", "tup"].map(
        (system) =>
          new Exchange(`${link} ${pointCode} ${system}`, system, {
            link: links[link],
            pointCode,
            gateway: 100,
            networkIndicator: keys.networkIndicator,
          }),
      ),
    ),
  );
  const heard = [];
  const react = (exchange, { type, cic, range, marked, called }) => {
    const { system } = exchange;
    heard.push([exchange.name, type, cic, called]);
    const acknowledgement = ACKNOWLEDGEMENTS[system][type];
    if (acknowledgement) exchange.sends(acknowledgement, { cic, range, marked: type === "GRS" ? [] : marked });
    else if (called) for (const reply of ["ACM", words[system].answer]) exchange.sends(reply, { cic });
    else if (system === "tup" && !["ACM", "ANC", "ANN", "ANU", "RLG"].includes(type)) exchange.sends("CLF", { cic });
  };
  const settle = () => {
    const waiting = () => exchanges.find(({ inbox }) => inbox.length > 0);
    for (let exchange = waiting(); exchange; exchange = waiting()) react(exchange, exchange.inbox.shift());
  };
  for (const link of [...LINKS, "stp"]) {
    for (const pointCode of [200, 400])
      links[link].serve(pointCode, 3, ({ data }) => heard.push([link, pointCode, "SCCP", data.length]));
    join(link);
  }
  const pass = (time) => {
    settle();
    clock.advance(time);
    settle();
  };
  /** The neighbours follow the file into its network, and connect again to the links that it has restarted. */
  const follow = ({ networkIndicator }) => {
    for (const { placement } of exchanges) placement.networkIndicator = networkIndicator;
    for (const link of LINKS) if (!links[link].connected) join(link);
  };
  pass(0);
  return { ...started, follow, exchanges, heard, settle, pass };
}

const clearForward = (exchange, cic) => exchange.sends(words[exchange.system].release, { cic });

/** All that an operator or a neighbour can see of the gateway. */
function behaviourOf({ gateway, exchanges, heard, settle, pass, datagrams, network, alarms }) {
  const byName = (map, read) => Object.fromEntries([...map].map(([name, value]) => [name, read(value)]));
  const state = {
    circuits: byName(gateway.office.trunks, (trunk) => trunk.view()),
    destinations: [...gateway.router.destinations].map(({ remote, available }) => `${remote} ${available}`).sort(),
    media: gateway.rtp.plans.map(({ trunk, local, circuits }) => `${trunk} ${local.port} ${circuits}`).sort(),
    ports: [...datagrams.sockets.keys()].filter((port) => port !== TAKEN_PORT).sort(),
    links: gateway.links.map(({ name, up, listening }) => `${name} ${up} ${listening.map(({ port }) => port)}`).sort(),
    listeners: [...network.listeners.keys()].sort(),
    alarms: alarms(),
  };
  const probe = (exchange, cic, called) => {
    exchange.sends("IAM", { cic, called });
    settle();
    clearForward(exchange, cic);
    settle();
  };
  heard.length = 0;
  for (const exchange of exchanges) {
    for (const cic of [...CICS, 9])
      for (const called of [...TRUNKS.map(numberOf), "33612345678"]) probe(exchange, cic, called);
  }
  // Automatic congestion control holds calls back for three times T30.
  const isup = exchanges.filter(({ system }) => system === "isup");
  for (const exchange of isup) for (const cic of CICS) exchange.sends("REL", { cic, cause: 42, extra: { 39: "02" } });
  pass(16 * SECOND);
  for (const exchange of isup)
    for (const cic of CICS) for (const trunk of TRUNKS) probe(exchange, cic, numberOf(trunk));
  return { ...state, heard };
}

test("after any series of reloads, with calls up, the gateway behaves as one started from the last accepted file", async () => {
  const seen = { applied: 0, appliedWithCalls: 0, refused: 0, linksRestarted: 0 };
  const property = fc.asyncProperty(fc.record(fileKeys), steps, async (first, series) => {
    const files = [{ ...first, firstPorts: [10_000, 10_100, 10_200, 10_300] }];
    const live = await world(files[0]);
    await live.datagrams.bind({ port: TAKEN_PORT }, () => undefined);
    const calls = [];
    let slow = false;
    const reload = async (keys) => {
      const hadCalls = live.gateway.switchboard.calls.size > 0;
      const refusal = await live.reload(fileOf(keys)).catch((error) => error.message);
      if (refusal) expect(refusal).toMatch(/while it has calls|is being released|cannot use its RTP ports/);
      else files.push(keys);
      if (LINKS.some((link) => !live.links[link].connected)) seen.linksRestarted++;
      live.follow(files.at(-1));
      seen[refusal ? "refused" : hadCalls ? "appliedWithCalls" : "applied"]++;
    };

    for (const step of series) {
      const keys = files.at(-1);
      if (step.edits) await reload({ ...keys, ...Object.fromEntries(step.edits) });
      else if (step.remove) await reload({ ...keys, [`${step.remove}.listed`]: false });
      else if ("revert" in step) await reload(files[step.revert % files.length]);
      else if (step.callOn) {
        const { link, signalling, pointCode } = trunkOf(keys, keys.owners[step.callOn - 1]) ?? {};
        const caller = live.exchanges.find(
          ({ name }) => name === `${link?.[0]} ${pointCode === 210 ? 210 : 200} ${signalling}`,
        );
        caller?.sends("IAM", { cic: step.callOn, called: numberOf(step.to) });
        if (caller) calls.push([caller, step.callOn]);
      } else if ("hangUp" in step && calls.length > 0) clearForward(...calls.splice(step.hangUp % calls.length, 1)[0]);
      else if ("slow" in step) slow = step.slow;
      else if (step.wait) live.clock.advance(step.wait);
      if (!slow) live.settle();
    }

    live.settle();
    for (const call of calls) clearForward(...call);
    for (let minute = 0; minute < 20; minute++) live.pass(MINUTE);
    expect(live.gateway.switchboard.calls.size).toBe(0);
    expect(behaviourOf(live)).toEqual(behaviourOf(await world(files.at(-1))));
  });
  await fc.assert(property, { numRuns: 40, seed: 1, endOnFailure: true });
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(10);
}, 180_000);
