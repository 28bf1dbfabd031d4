/** BSCs in a whole gateway: their checks, alarms, metrics, reloads, commands and ladders. */
import { describe, expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { cellCommands } from "../../../gateway/console/commands/cells.js";
import { buildLadder } from "../../../gateway/console/ladder.js";
import { HealthWatch } from "../../../gateway/monitoring/health.js";
import { LinkDiagnoser } from "../../../gateway/monitoring/link-diagnosis.js";
import { callsEndedWith } from "../../../gateway/node/link-calls.js";
import { merge, NUMBER, SECOND, standard } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { gsmBench, gsmNetwork, handsetCalls, handsetsTalk } from "../../support/gsm.js";
import { sipChanges } from "../../support/sip.js";

const withBscs = (bscs) => ({ trunks: { mobiles: { bscs } } });
const run = (gateway, name, input = {}) => cellCommands[name].run(input, { gateway });

describe("check", () => {
  const load = (bscs) =>
    loadConfiguration(
      folderWith({ "g.yaml": [sipChanges(gsmNetwork), withBscs(bscs)].reduce(merge, standard) })("g.yaml"),
    );

  test.each([
    [{ link: "twon" }, /bscs.town.link: link "twon" is not defined; .*town/],
    [{ link: "coast" }, /bscs.town.link: link "coast" is of type inmarsat-b, not m3ua/],
    [{ pointCode: 100 }, /bscs.town.pointCode: this is the gateway's own point code/],
    [{ pointCode: 188 }, /bscs.country.pointCode: this point code already belongs to BSC "town"/],
    [{ pointCode: 20_000 }, /bscs.town.pointCode: 20000 does not fit 14 bits/],
    [{ pointCode: null }, /bscs.town.*pointCode/],
  ])("refuses a BSC with %j", (town, message) => {
    expect(() => load({ town })).toThrow(message);
  });

  test("warns of an SCCP timer outside Q.714's range", () => {
    expect(JSON.stringify(load({ town: { timers: { Tiar: "1min" } } }).warnings)).toMatch(
      /Tiar.*outside the recommended 11min to 21min/,
    );
  });
});

describe("a BSC that is lost in a call", () => {
  test("has the call released and recorded, an alarm until it is back, and nothing held", async () => {
    const { gateway, clock, first, a, town, links, join, pass, metric, records, expectIdle } = await gsmBench();
    const alarms = () => [...gateway.monitor.activeAlarms].filter(({ alarm }) => alarm.startsWith("bsc"));
    const gauges = async () => [
      await metric("bsc_up", { bsc: "town" }),
      await metric("bsc_up", { bsc: "country" }),
      await metric("sccp_connections"),
    ];
    new HealthWatch({ gateway }, clock.background).start();
    await handsetCalls(first, a, NUMBER.a);
    expect(await gauges()).toEqual([1, 1, 1]);
    expect([callsEndedWith("town", gateway).length, callsEndedWith("country", gateway).length]).toEqual([1, 0]);
    await pass(10 * SECOND);
    links.town.close();
    await pass(5 * SECOND);
    a.sends("RLC", a.receives("REL"));
    expect(await gauges()).toEqual([0, 1, 0]);
    expect(alarms()).toMatchObject([
      { alarm: "bsc-unavailable", subject: { bsc: "town", cause: "link town is down" } },
    ]);
    expect(records).toMatchObject([{ reason: "bsc-failure", cause: 41, answered: 1_000_000, ended: 1_010_000 }]);
    expect(run(gateway, "cells")[0]).toMatchObject({
      cell: "harbour",
      bsc: "town",
      obstacle: "BSC town is out of service",
    });
    expect(() => run(gateway, "reset-bsc", { bsc: "town" })).toThrow(/cannot be reached: link town is down/);
    join("town");
    await pass(2 * SECOND);
    first.receives("radio-lost");
    expect([await gauges(), alarms(), town.isReset]).toEqual([[1, 1, 0], [], true]);
    await expectIdle();
  });
});

test("a BSC that does not acknowledge its Reset is alarmed with that cause", async () => {
  const { gateway, clock, town, links, pass } = await gsmBench();
  new HealthWatch({ gateway }, clock.background).start();
  town.holds.add("reset");
  expect(run(gateway, "reset-bsc", { bsc: "town" })).toMatchObject({ state: "out of service" });
  await pass(4.5 * SECOND);
  town.receives("reset", { bssCause: 7 });
  expect(
    new LinkDiagnoser(gateway).diagnose(gateway.links.find(({ name }) => name === "town")).destinations,
  ).toMatchObject([{ pointCode: 187, trunks: ["mobiles"] }]);
  expect([...gateway.monitor.activeAlarms].find(({ alarm }) => alarm === "bsc-unavailable").subject).toEqual({
    bsc: "town",
    cause: "it has not acknowledged the Reset",
  });
  links.town.transfer({ opc: 191, dpc: 100, ni: 0, si: 3, sls: 0, data: Buffer.of(9) });
  expect(run(gateway, "bscs")[0].cause).toMatch(
    /Reset; link town has brought a message from point code 191 to 100 .* must be from 187 to 100 with 0$/,
  );
  expect(() => run(gateway, "reset-bsc", { bsc: "twon" })).toThrow(/there is no BSC "twon"/);
});

describe("a reload in a call", () => {
  const reloaded = (changes) => sipChanges(merge(gsmNetwork, changes));
  const withoutTown = {
    trunks: { mobiles: { bscs: { town: null }, cells: { harbour: null, market: null } } },
    vlr: { areas: { "001-01-1": ["quarry"] } },
  };

  test("that removes the BSC lets the call end, and one that removes its link too is refused", async () => {
    const { gateway, first, a, reload, settle, expectIdle } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    await expect(reload(reloaded({ ...withoutTown, links: { town: null } }))).rejects.toThrow(
      /links.town: it would be removed/,
    );
    await reload(reloaded(withoutTown));
    await expect(reload(reloaded({ ...withoutTown, links: { town: null } }))).rejects.toThrow(
      /links.town: it would be removed/,
    );
    expect(run(gateway, "bscs")).toMatchObject([{ bsc: "town", state: "removed", calls: 1 }, { bsc: "country" }]);
    first.hangsUp();
    await settle();
    a.sends("RLC", a.receives("REL", { cause: 16 }));
    expect(run(gateway, "bscs")).toMatchObject([{ bsc: "country" }]);
    await expectIdle();
  });

  test("may remove an idle BSC with its link", async () => {
    const { gateway, first, a, reload } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    await reload(
      reloaded({
        links: { country: null },
        trunks: { mobiles: { bscs: { country: null }, cells: { quarry: null, forest: null } } },
        vlr: { areas: { "001-01-1": ["harbour", "market"], "001-01-2": null } },
      }),
    );
    expect(run(gateway, "bscs")).toMatchObject([{ bsc: "town", calls: 1 }]);
  });

  test("that adds a cell lets the call be handed over to it", async () => {
    const { gateway, first, a, town, cells, reload, settle } = await gsmBench();
    await reload(
      reloaded({
        trunks: { mobiles: { cells: { quarry: null } } },
        vlr: { areas: { "001-01-1": ["harbour", "market"] } },
      }),
    );
    await handsetCalls(first, a, NUMBER.a);
    town.handsOver(first, cells.quarry);
    await settle();
    town.inbox.length = 0;
    expect(run(gateway, "bscs")[0]).toMatchObject({ calls: 1, unknownCell: expect.stringMatching(/1-3$/) });
    await reload(reloaded({}));
    town.handsOver(first, cells.quarry);
    await settle();
    expect(run(gateway, "bscs")).toMatchObject([
      { calls: 0, connections: 0, unknownCell: null },
      { calls: 1, connections: 1, cells: 2 },
    ]);
  });
});

test("a ladder has a lane for each connection, from its first message, and no ciphering key", async () => {
  const { gateway, first, second, town, cells, settle } = await gsmBench({ vlr: { authenticate: "always" } });
  await handsetsTalk(first, second);
  town.handsOver(second, cells.quarry);
  await settle();
  const { switchboard } = gateway;
  const [{ id }] = switchboard.calls.values();
  const { parties, rungs } = buildLadder(switchboard.traceOf(id), switchboard.traces.subjects.all);
  const lanes = parties.flatMap(({ name, label }, party) =>
    label === "BSSAP"
      ? [[name, ...rungs.filter((rung) => rung.party === party).map(({ summary }) => summary)].join(", ")]
      : [],
  );
  expect(lanes).toEqual([
    expect.stringMatching(
      /^mobiles · town, CR: Complete Layer 3 Information \(CM Service Request\), CC, .*Authentication Request, .*Connect Acknowledge$/,
    ),
    expect.stringMatching(
      /^mobiles · town, Paging, CR: .*\(Paging Response\), .*Handover Required, Handover Command, Clear Command, .*RLC$/,
    ),
    expect.stringMatching(/^mobiles · country, Paging, CR: Handover Request, .*Handover Complete$/),
  ]);
  expect(rungs.flatMap(({ fields }) => fields?.key ?? [])).toEqual(Array(3).fill("0".repeat(16)));
});
