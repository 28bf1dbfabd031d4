/** A reload that changes or removes a link. */
import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { decodeM3ua, encodeM3ua, Tag, wordsOf } from "../../../adapters/ss7/m3ua/codec.js";
import { tcp } from "../../../adapters/transport/tcp.js";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { AspLink } from "../../../gateway/lab/peer-link.js";
import { bench, MINUTE, NUMBER, SES } from "../../support/bench.js";
import { operated } from "../../support/operated.js";
import { eventually } from "../../support/processes.js";
import { completes, connects, dials, hangsUp } from "../../support/steps.js";

const linkOf = ({ links }, name) => links.find((link) => link.name === name);
const downOf = ({ links }) => links.filter(({ up }) => !up).map(({ name }) => name);
const portsOf = ({ listeners }) => [...listeners.keys()].sort();
const withoutB = {
  trunks: { b: null },
  routes: ["44", "33699"].map((prefix) => ({ prefix, unallocated: true })),
};

/** Another program holds these ports. */
function occupy(network, ...ports) {
  const listen = network.listen.bind(network);
  network.listen = (endpoints, accept) =>
    endpoints.some(({ port }) => ports.includes(port) || network.listeners.has(port))
      ? Promise.reject(new Error("EADDRINUSE"))
      : listen(endpoints, accept);
}

describe("a changed link", () => {
  test("restarts alone, and keeps its listener, its counts and its answered calls", async () => {
    const { a, b, t, u, gateway, network, join, reload, records } = await bench();
    connects(a, b);
    const [listener, { received }] = [network.listeners.get(2), linkOf(gateway, "b").messages];
    await reload({ links: { b: { routingContext: 7 } } });
    expect(downOf(gateway)).toEqual(["b"]);
    expect(network.listeners.get(2)).toBe(listener);
    expect(linkOf(gateway, "b").messages.received).toBe(received);
    dials(t, u);
    completes(t, u);
    join("b");
    expect(downOf(gateway)).toEqual([]);
    // The circuits of calls that outlasted the link may be queried.
    expect(b.inbox.splice(0).filter(({ type }) => type !== "CQM")).toEqual([]);
    hangsUp(a, b);
    expect(records.map(({ cause }) => cause)).toEqual([16, 16]);
  });

  test("that connects sends its corrected routing context, on one new connection", async () => {
    const dialling = (routingContext) => ({
      links: { extra: { type: "m3ua", connect: "127.0.0.1:9", routingContext } },
    });
    const { gateway, network, clock, reload } = await bench(dialling(1), { connect: false });
    const [contexts, open] = [[], new Set()];
    await network.listen([{ port: 9 }], (connection) => {
      open.add(connection);
      const received = (bytes) => {
        const message = decodeM3ua(bytes);
        if (message.type === "ASPUP") connection.send(encodeM3ua("ASPUP_ACK"));
        if (message.type === "BEAT") connection.send(encodeM3ua("BEAT_ACK"));
        if (message.type === "ASPAC") contexts.push(...wordsOf(message, Tag.routingContext));
        if (message.type === "ASPAC" && contexts.at(-1) === 2) connection.send(encodeM3ua("ASPAC_ACK"));
      };
      return { received, closed: () => open.delete(connection) };
    });
    clock.advance(250);
    expect(linkOf(gateway, "extra").up).toBe(false);
    await reload(dialling(2));
    clock.advance(MINUTE);
    expect([linkOf(gateway, "extra").up, contexts, open.size]).toEqual([true, [1, 2], 1]);
  });

  test("moves to its new address, and two links may exchange theirs", async () => {
    const { a, b, gateway, network, join, reload } = await bench();
    occupy(network);
    await reload({ links: { a: { listen: "127.0.0.1:2" }, b: { listen: ["127.0.0.1:1", "127.0.0.1:8"] } } });
    expect(linkOf(gateway, "b").listening.map(({ port }) => port)).toEqual([1, 8]);
    for (const name of ["a", "b"]) join(name);
    dials(a, b);
    completes(a, b);
    await reload({ links: { a: { listen: null, connect: "127.0.0.1:9" } } });
    expect(portsOf(network)).toEqual([2, 3, 4, 5, 6]);
  });

  test.each(["127.0.0.1:9", ["127.0.0.1:2", "127.0.0.1:9"]].map((listen) => [listen]))(
    "that cannot bind %j refuses the reload, and every link goes on at its old address",
    async (listen) => {
      const { a, b, gateway, network, links, join, reload } = await bench();
      occupy(network, 9);
      const changes = { links: { a: { listen: "127.0.0.1:8" }, b: { listen }, t: { routingContext: 1 } } };
      await expect(reload(changes)).rejects.toThrow('link "b" cannot start: EADDRINUSE');
      expect([downOf(gateway), portsOf(network)]).toEqual([[], [1, 2, 3, 4, 5, 6]]);
      links.b.close();
      join("b");
      dials(a, b);
      completes(a, b);
    },
  );

  test("says so if it cannot have its old address back", async () => {
    const { gateway, network, reload } = await bench();
    occupy(network, 2);
    const refusal = reload({ links: { b: { listen: "0.0.0.0:2", allow: "127.0.0.1" } } });
    await expect(refusal).rejects.toThrow('link "b" has lost its address');
    expect(linkOf(gateway, "b")).toMatchObject({ up: true, listening: [] });
  });

  test("that the operator has taken down stays down, and comes up with its new settings", async () => {
    const { gateway, network, reload } = await bench();
    await gateway.linkManager.enable(linkOf(gateway, "b"), false);
    await reload({ links: { b: { listen: "127.0.0.1:9" } } });
    expect(portsOf(network)).toEqual([1, 3, 4, 5, 6]);
    expect(gateway.linkManager.disabled.has(linkOf(gateway, "b"))).toBe(true);
    await gateway.linkManager.enable(linkOf(gateway, "b"), true);
    expect(portsOf(network)).toEqual([1, 3, 4, 5, 6, 9]);
  });

  test("that the operator takes down during the reload ends up down", async () => {
    const { gateway, network, reload } = await bench();
    const listen = network.listen.bind(network);
    let order: unknown;
    network.listen = (...request) => {
      order = gateway.linkManager.enable(linkOf(gateway, "b"), false);
      return listen(...request);
    };
    await reload({ links: { b: { listen: "127.0.0.1:9" } } });
    await order;
    expect(portsOf(network)).toEqual([1, 3, 4, 5, 6]);
  });

  test("on a standby binds and dials nothing until the takeover", async () => {
    const { gateway, network, reload } = await bench({}, { start: false, connect: false });
    await reload({ links: { a: { listen: null, connect: "127.0.0.1:8" }, b: { listen: "127.0.0.1:9" } } });
    expect([portsOf(network), network.attempts]).toEqual([[], 0]);
    await gateway.start();
    expect([portsOf(network), network.attempts]).toEqual([[3, 4, 5, 6, 9], 1]);
  });

  test.each([
    [{ networkIndicator: 2 }, { networkIndicator: 2 }],
    [{ localPointCode: 101 }, { gateway: 101 }],
  ])("with %j waits for idle trunks, and then builds them afresh", async (change, placement) => {
    const { a, b, join, reload } = await bench();
    const changes = { links: { b: { ...change, pointCodes: 210 } } };
    await reload({ links: { b: { pointCodes: 210 } } });
    join("b");
    connects(a, b);
    await expect(reload(changes)).rejects.toThrow(/links.b: its network .* under trunk "b" while it has calls/);
    hangsUp(a, b);
    await reload(changes);
    const moved = new Exchange("b", "isup", { ...b.placement, ...placement });
    join("b");
    moved.acknowledge(moved.receives("GRS"));
    dials(a, moved);
    completes(a, moved);
  });

  test("with a new secret waits for the ships' calls, and then takes only that secret", async () => {
    const { coast, gateway, join, reload } = await bench();
    const changes = { links: { coast: { secret: "another" } } };
    coast.sends("access-request", { call: "s1", ses: SES.ship, priority: "routine", service: "telephone" });
    coast.receives("channel-assignment");
    await expect(reload(changes)).rejects.toThrow(/links.coast: it would restart under trunk "ships" while it has/);
    coast.sends("channel-release", { call: "s1" });
    await reload(changes);
    expect(downOf(gateway)).toEqual(["coast"]);
    for (const secret of ["s3cret", "another"]) {
      join("coast");
      coast.sends("hello", { version: 1, secret });
      expect(linkOf(gateway, "coast").up).toBe(secret === "another");
    }
    coast.receives("welcome");
  });
});

describe("a removed link", () => {
  const changes = { ...withoutB, links: { b: null } };

  test("waits for the last call of a removed trunk, and then leaves the ports and the metrics", async () => {
    const { a, b, gateway, network, links, reload, metric } = await bench();
    connects(a, b);
    expect(await metric("link_up", { link: "b" })).toBe(1);
    await reload(withoutB);
    await expect(reload(changes)).rejects.toThrow(/links.b: it would be removed under trunk "b" while it has calls/);
    hangsUp(a, b);
    await reload(changes);
    expect([linkOf(gateway, "b"), links.b.connected, portsOf(network)]).toEqual([undefined, false, [1, 3, 4, 5, 6]]);
    expect(await metric("link_up", { link: "b" })).toBe(0);
  });

  test("can give its address to a link of another name", async () => {
    const { a, b, network, links, join, reload } = await bench();
    occupy(network);
    await reload({ links: { b: null, c: { type: "m3ua", listen: "127.0.0.1:2" } }, trunks: { b: { link: "c" } } });
    join("c", links.b);
    b.acknowledge(b.receives("GRS"));
    dials(a, b);
    completes(a, b);
  });

  test("passes the operator's order on to a link of its name and another type", async () => {
    const { gateway, network, reload } = await bench();
    await gateway.linkManager.enable(linkOf(gateway, "b"), false);
    await reload({ ...withoutB, links: { b: { type: "inmarsat-b", heartbeat: null, timers: null } } });
    expect([...gateway.linkManager.disabled]).toEqual([linkOf(gateway, "b")]);
    expect([linkOf(gateway, "b").layer, portsOf(network)]).toEqual(["inmarsat-b", [1, 3, 4, 5, 6]]);
  });
});

test("a running gateway keeps a link's port when it refuses an address, and when it takes one", async () => {
  const { a, b, api, rewrite, endpointOf } = await operated();
  const taken = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void taken.close());
  await once(taken, "listening");
  const own = `127.0.0.1:${endpointOf("stp").port}`;
  const stateOf = async (name) => (await api("GET /links")).body.find((link) => link.name === name);

  rewrite({ links: { stp: { listen: [own, `127.0.0.1:${taken.address().port}`] } } });
  expect(await api("POST /reload")).toMatchObject({
    status: 422,
    body: { error: expect.stringMatching(/EADDRINUSE/) },
  });
  expect(await stateOf("stp")).toMatchObject({ state: "up", listening: own });

  rewrite({ links: { stp: { listen: own, routingContext: 7 } } });
  expect(await api("POST /reload")).toMatchObject({ status: 200 });
  expect(await stateOf("stp")).toMatchObject({ state: "down", listening: own });
  const peer = new AspLink();
  onTestFinished(() => peer.close());
  await peer.connect(tcp, [endpointOf("stp")]);
  await eventually(async () => expect(await stateOf("stp")).toMatchObject({ state: "up" }));
  a.sends("IAM", { called: NUMBER.b });
  await b.awaits("IAM");
});
