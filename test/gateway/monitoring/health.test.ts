/** The alarms for whatever keeps a trunk, a title or an HLR from its work, and the health that follows from them. */
import { describe, expect, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../adapters/ss7/m3ua/codec.js";
import { encodeSccp } from "../../../adapters/ss7/sccp/codec.js";
import { HealthWatch } from "../../../gateway/monitoring/health.js";
import { event } from "../../support/audio.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../support/bench.js";
import { mobileBench } from "../../support/mobiles.js";
import { connects, isCleared, sendsGroup } from "../../support/steps.js";
import { toneBench } from "../../support/tones.js";

function watched(started) {
  const { gateway, clock, network, metric } = started;
  new HealthWatch({ gateway }, clock.background).start();
  const standing = () =>
    [...gateway.monitor.activeAlarms]
      .map(({ alarm, subject }) => `${alarm} ${Object.values(subject).join(" ")}`)
      .sort();
  return {
    ...started,
    /** The alarms that stand after so many seconds. */
    alarmsAfter(seconds) {
      for (let second = 0; second < seconds; second++) network.together(() => clock.advance(SECOND));
      return standing();
    },
    async health() {
      const states = ["good", "degraded", "down"];
      const values = await Promise.all(states.map((state) => metric("health", { state })));
      return states.filter((_, index) => values[index] === 1).join();
    },
  };
}

const report = (link, type, pointCode, more = []) =>
  link.write(encodeM3ua(type, [...words(Tag.affectedPointCode, pointCode), ...more]));
const userPartUnavailable = (link, pointCode, user) => report(link, "DUPU", pointCode, words(Tag.userCause, user));
const TWO = { circuits: "1-2" };
const GROUP = { cic: 1, range: 1, marked: [1, 2] };

describe("an ISUP or TUP trunk", () => {
  test("whose link is down is alarmed within 5 s, with the link, until it is back", async () => {
    const { links, join, alarmsAfter, health, logs } = watched(await bench());
    expect([alarmsAfter(10), await health()]).toEqual([[], "good"]);
    links.b.close();
    expect(alarmsAfter(5)).toEqual([expect.stringMatching(/^link-down b \w/), "trunk-unavailable b link b is down"]);
    expect(await health()).toBe("degraded");
    expect(logs.findLast(({ message }) => message === "alarm raised")).toMatchObject({
      ...{ alarm: "trunk-unavailable", trunk: "b", cause: "link b is down" },
      ...{ severity: "critical", meaning: "A trunk cannot carry new calls." },
    });
    join("b");
    expect([alarmsAfter(1), await health()]).toEqual([[], "good"]);
  });

  test("keeps one alarm while its cause changes", async () => {
    const { gateway, links, logs, alarmsAfter } = watched(await bench());
    report(links.t, "DUNA", 220);
    expect(alarmsAfter(5)).toEqual(["trunk-unavailable t link t reports point code 220 unavailable (DUNA)"]);
    await gateway.linkManager.enable(
      gateway.links.find(({ name }) => name === "t"),
      false,
    );
    expect(alarmsAfter(1)).toEqual(["trunk-unavailable t link t is taken down by an operator"]);
    expect(logs.flatMap(({ alarm, message }) => (alarm ? message : []))).toEqual(["alarm raised", "alarm changed"]);
    expect(alarmsAfter(4)).toContain("link-down t an operator has taken it down");
  });

  test("after DUPU is alarmed, and its destination unavailable, until the user part is heard from", async () => {
    const { b, links, alarmsAfter, metric } = watched(await bench());
    const available = () => metric("destination_available", { point_code: "210" });
    userPartUnavailable(links.b, 210, 5);
    b.receives("UPT");
    expect(await available()).toBe(0);
    expect(alarmsAfter(5)).toEqual(["trunk-unavailable b ISUP is unavailable at point code 210 (DUPU)"]);
    b.sends("UPA");
    expect([await available(), alarmsAfter(1)]).toEqual([1, []]);
  });

  test("is alarmed only when every circuit is blocked, and the alarm says by whom", async () => {
    const { b, operator, alarmsAfter } = watched(await bench({ trunks: { b: TWO } }));
    operator("b").block([1]);
    b.sends("BLA", b.receives("BLO"));
    expect(alarmsAfter(5)).toEqual([]);
    b.sends("BLO", { cic: 2 });
    b.receives("BLA");
    expect(alarmsAfter(5)).toEqual(["trunk-unavailable b every circuit is blocked here or blocked by the far end"]);
    b.sends("UBL", { cic: 2 });
    b.receives("UBA");
    expect(alarmsAfter(5)).toEqual([]);
    operator("b").block([2]);
    b.sends("BLA", b.receives("BLO"));
    expect(alarmsAfter(5)).toEqual(["trunk-blocked b every circuit is blocked here"]);
  });

  test("that the far end has blocked is alarmed though its last calls are still up", async () => {
    const { a, t, alarmsAfter } = watched(await bench({ trunks: { t: TWO } }));
    connects(a, t);
    sendsGroup(t, "MGB", GROUP);
    t.receives("MBA");
    expect(alarmsAfter(5)).toEqual(["trunk-unavailable t every circuit is blocked by the far end"]);
  });

  test("whose reset is unacknowledged is alarmed within 5 s, and the reset at its first repeat", async () => {
    const { b, operator, alarmsAfter } = watched(await bench({ trunks: { b: TWO } }));
    const unreset = "trunk-unavailable b every circuit is waiting for its reset to be acknowledged";
    operator("b").reset([1, 2]);
    b.receives("GRS");
    expect([alarmsAfter(5), alarmsAfter(9), alarmsAfter(1)]).toEqual([
      [unreset],
      [unreset],
      ["reset-unanswered b 1 2", unreset],
    ]);
    b.acknowledge(b.receives("GRS"));
    expect(alarmsAfter(1)).toEqual([]);
  });

  test("with two links loses its redundancy when either is down or reports DUNA", async () => {
    const changes = {
      links: { b2: { type: "m3ua", listen: "127.0.0.1:7", heartbeat: "0", priority: 1 } },
      trunks: { b: { link: ["b", "b2"] } },
    };
    const { links, alarmsAfter, health } = watched(await bench(changes));
    report(links.b2, "DUNA", 210);
    expect(alarmsAfter(5)).toEqual(["redundancy-lost 0 100 210 link b2 reports point code 210 unavailable (DUNA)"]);
    expect(await health()).toBe("degraded");
    report(links.b2, "DAVA", 210);
    expect(alarmsAfter(5)).toEqual([]);
    links.b2.close();
    expect(alarmsAfter(5)).toEqual([
      expect.stringMatching(/^link-down b2/),
      "redundancy-lost 0 100 210 link b2 is down",
    ]);
  });
});

describe("no alarm is raised", () => {
  test("at a start whose links connect, and whose resets are acknowledged, within 3 s", async () => {
    const started = watched(await bench({}, { connect: false }));
    const { gateway, join, coast, alarmsAfter, health, logs } = started;
    expect([alarmsAfter(2), await health()]).toEqual([[], "down"]);
    for (const { name } of gateway.links) join(name);
    coast.sends("hello", { version: 1, secret: "s3cret" });
    coast.receives("welcome");
    alarmsAfter(1);
    for (const exchange of [..."abtu"].map((name) => started[name])) exchange.acknowledge(exchange.inbox.splice(0)[0]);
    alarmsAfter(10);
    expect([logs.filter(({ alarm }) => alarm), await health()]).toEqual([[], "good"]);
  });

  test.each([false, true])("on a standby (draining: %s)", async (draining) => {
    const store = "postgres://127.0.0.1/unused";
    const { gateway, alarmsAfter, health, metric } = watched(
      await bench({ node: { standby: true }, store }, { start: false, connect: false }),
    );
    gateway.switchboard.admission.draining = draining;
    expect([alarmsAfter(10), await health()]).toEqual([[], "good"]);
    expect(await metric("active", { node_name: "100" })).toBe(0);
  });

  test("for a trunk that is full, or that a reload is retiring", async () => {
    const { a, b, reload, alarmsAfter, circuits } = watched(await bench({ trunks: { b: TWO } }));
    for (const cic of [1, 2]) connects(a, b, { cic });
    expect([circuits("b").idle, alarmsAfter(10)]).toEqual([0, []]);
    const routes = ["44", "33699"].map((prefix) => ({ prefix, trunk: "t" }));
    await reload({ trunks: { b: null }, routes });
    expect([circuits("b").busy, alarmsAfter(10)]).toEqual([2, []]);
  });
});

test("a link that keeps failing is alarmed, though no failure lasts 3 s", async () => {
  const { links, join, alarmsAfter, logs } = watched(await bench());
  for (let round = 0; round < 3; round++) {
    links.b.close();
    alarmsAfter(2);
    join("b");
    alarmsAfter(1);
  }
  expect(logs).toContainEqual(expect.objectContaining({ message: "alarm raised", alarm: "link-down" }));
});

test("with every link down the health is down, and the gateway still ready for its peers", async () => {
  const { gateway, links, alarmsAfter, health, metric } = watched(await bench());
  for (const link of Object.values(links)) link.close();
  expect([await health(), gateway.status, await metric("active")]).toEqual(["down", "ready", 1]);
  expect(alarmsAfter(5)).toContain("trunk-unavailable ships link coast is down");
});

describe("the trunks of other systems", () => {
  test("ships: every channel blocked", async () => {
    const { operator, alarmsAfter } = watched(await bench());
    operator("ships").block([1, 2, 3, 4]);
    expect(alarmsAfter(5)).toEqual(["trunk-blocked ships every circuit is blocked here"]);
    operator("ships").unblock([4]);
    expect(alarmsAfter(1)).toEqual([]);
  });

  test("R2 with its lines lost, and No. 5 blocked", async () => {
    const { r, far, gateway, operator, alarmsAfter } = watched(await toneBench());
    expect(alarmsAfter(6)).toEqual([]);
    const numbers = gateway.configuration.trunks.get("n").settings.circuits;
    operator("n").block(numbers);
    r.close();
    // The media gateway sends "trunk unavailable".
    for (const circuit of [1, 2, 3]) far("r", circuit).packet({ type: 101 }, event(175));
    expect(alarmsAfter(5).filter((alarm) => alarm.startsWith("trunk"))).toEqual([
      "trunk-blocked n every circuit is blocked here",
      "trunk-unavailable r every circuit is without its line signal",
    ]);
  });

  test("mobiles: one cell out of service, and then all", async () => {
    const { gateway, operator, radio, alarmsAfter } = watched(await mobileBench());
    const { cells } = gateway.office.trunks.get("mobiles");
    cells.set("market", { blocked: true });
    operator("mobiles").block([5, 6]);
    expect(alarmsAfter(5)).toEqual([
      "cell-unavailable mobiles airport every channel is blocked here",
      "cell-unavailable mobiles market every channel is blocked here",
    ]);
    radio.inbox.length = 0;
    radio.link.close();
    expect(alarmsAfter(5)).toEqual([
      expect.stringMatching(/^link-down radio/),
      "trunk-unavailable mobiles link radio is down",
    ]);
  });
});

describe("titles and HLRs", () => {
  test("a title loses its redundancy with one destination, and it and its HLR are out of reach without the other", async () => {
    const { links, alarmsAfter, metric } = watched(await bench());
    const [first, second] = [
      "link stp reports point code 400 unavailable (DUNA)",
      "SCCP is unavailable at point code 401 (DUPU)",
    ];
    report(links.stp, "DUNA", 400);
    expect(alarmsAfter(5)).toEqual([`redundancy-lost 336 ${first}`]);
    userPartUnavailable(links.stp, 401, 3);
    expect(alarmsAfter(5)).toEqual([
      `hlr-unreachable home ${first}; ${second}`,
      `title-unreachable 336 ${first}; ${second}`,
    ]);
    expect(await metric("destination_available", { point_code: "401" })).toBe(0);
    report(links.stp, "DAVA", 400);
    expect(alarmsAfter(1)).toEqual([`redundancy-lost 336 ${second}`]);
  });

  test("a prohibited subsystem puts an HLR out of reach only if it is the HLR's", async () => {
    const { hlr, links, alarmsAfter } = watched(
      await bench({ titles: [{ prefix: "336", link: "stp", pointCode: 400 }] }),
    );
    const management = { routeOn: "subsystem", subsystem: 1 };
    const manage = (hex) => {
      const message = { type: "UDT", called: management, calling: management, data: Buffer.from(hex, "hex") };
      links.stp.transfer({ opc: 400, dpc: 100, si: 3, ni: 0, sls: 0, data: encodeSccp(message, 14) });
    };
    manage("0207900100");
    expect(alarmsAfter(5)).toEqual(["title-unreachable 336 subsystem 7 is prohibited at point code 400 (SSP)"]);
    manage("0107900100");
    manage("0206900100");
    expect(alarmsAfter(5)).toContain("hlr-unreachable home subsystem 6 is prohibited at point code 400 (SSP)");
    manage("0106900100");
    expect([alarmsAfter(1), hlr.inbox]).toEqual([[], []]);
  });

  test.each(["replies", "is left alone"])(
    "an HLR that misses three interrogations is alarmed until it %s",
    async (end) => {
      const { a, hlr, clock, alarmsAfter } = watched(await bench({ hlrs: { home: { timeout: "1s" } } }));
      const asks = () => {
        a.sends("IAM", { called: NUMBER.mobile });
        hlr.receives("sendRoutingInfo");
      };
      for (let missed = 0; missed < 3; missed++) {
        expect(alarmsAfter(5)).toEqual([]);
        asks();
        clock.advance(SECOND);
        isCleared(a);
      }
      expect(alarmsAfter(5)).toEqual([
        expect.stringMatching(/^hlr-unreachable home its latest interrogations timed out/),
      ]);
      if (end === "replies") {
        asks();
        hlr.sends("error", { error: "absentSubscriber" });
        isCleared(a);
      } else clock.advance(5 * MINUTE);
      expect(alarmsAfter(1)).toEqual([]);
    },
  );

  test("an osmo-hlr that accepts no connection is alarmed without any call", async () => {
    const home = { type: "osmo-hlr", connect: "127.0.0.1:4259", mscs: { msc: "b" } };
    const { network, alarmsAfter } = watched(await bench({ hlrs: { home } }));
    expect(alarmsAfter(5)).toEqual(["hlr-unreachable home no connection to 127.0.0.1:4259"]);
    await network.listen([{ host: "127.0.0.1", port: 4259 }], () => ({ received() {}, closed() {} }));
    expect(alarmsAfter(2)).toEqual([]);
  });
});
