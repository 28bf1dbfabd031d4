/** Import, export, the API and backups: one suite for both engines. */
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { migrationSteps, openStore } from "../../adapters/store/migrations.js";
import { openPostgres } from "../../adapters/store/postgres.js";
import { openSqlite } from "../../adapters/store/sqlite.js";
import { keepVisitor, markHlrReset, visitor } from "../../adapters/store/visitors.js";
import { readStoreOf } from "../../gateway/config/load.js";
import { folderWith } from "../support/files.js";
import { becomes, IMSI, KEYS, MSISDN, network, nodeConfiguration } from "../support/network.js";
import { usePostgres } from "../support/postgres.js";
import { crossoffice } from "../support/processes.js";

const postgres = usePostgres();
const engines = { sqlite: () => folderWith()("store.db"), postgres: postgres.database };
const CLEAN = "imsi,msisdn,faxNumber\n001010000000001,33609000011,\n001010000000002,33609000012,33609000022\n";

function desk(store) {
  const path = folderWith({ "g.yaml": { ...nodeConfiguration("hlr"), store } });
  const cli = (...words) => crossoffice(...words, "--config", path("g.yaml"));
  return {
    ...{ path, cli },
    imports(content) {
      writeFileSync(path("s.csv"), content);
      return cli("subscribers", "import", path("s.csv"));
    },
    exported: async (...flags) => (await cli("subscribers", "export", "-", ...flags)).stdout,
  };
}

test("a file as a spreadsheet saves it reads as a clean one", async () => {
  const { imports, exported } = desk("clean.db");
  await imports(CLEAN);
  const saved =
    'Our "subscribers;;\r\n\r\n MSISDN ;Imsi;Fax number;Name\r\n+33 6 09 00 00 11;\'001010000000001;;Zoë\r\n"33609000012";001010000000002;+33-609000022;"a;b"\r\n;;;\r\n';
  for (const content of [
    `\ufeff${saved}`,
    Buffer.from(`\ufeff${saved.replaceAll(";", "\t")}`, "utf16le"),
    saved.replaceAll("\n", "").trim(),
  ]) {
    const other = desk("other.db");
    expect(await other.imports(content)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('"Name" is not used'),
    });
    expect(await other.exported()).toBe(await exported());
  }
});

test.each([
  ["2.08E+14,33609000013", /s.csv:4: imsi: "2.08E\+14" is scientific notation: a spreadsheet/],
  ['001010000000003,"3,36E+10"', /s.csv:4: msisdn: .*scientific notation/],
  ["1010000000003,33609000013", /lost its leading zeros/],
  ["001010000000003,0609000013", /must start with its country code/],
  ["001010000000003", /s.csv:4: the row needs an msisdn, or keys/],
  ["001010000000001,33609000013", /s.csv:4: imsi 001010000000001 is also on line 2/],
  ["001010000000003,33609000022", /s.csv:4: number 33609000022 is also on line 3/],
  [`001010000000003,${KEYS.k}`, /msisdn: .*not "\(hidden\)"/],
  ['001010000000003,"33609', /s.csv:\d: Quote Not Closed/],
])("the row %s is named, and nothing is imported", async (row, message) => {
  const { imports, exported } = desk("store.db");
  expect(await imports(`${CLEAN}${row}\n`)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect((await exported()).trim().split("\n")).toHaveLength(1);
});

describe.each(Object.keys(engines))("%s", (engine) => {
  test("an export reads back whole, and one without keys leaves them alone", async () => {
    const [first, second] = [desk(engines[engine]()), desk(engines[engine]())];
    const header =
      "imsi,msisdn,services,roaming,forwardBusy,forwardingOff,noReplyTime,barOutgoing,barringLocked,category,k,opc";
    const rows = [
      `${IMSI},${MSISDN},none,33 44,4711,forwardBusy,15,international,yes,11,${KEYS.k},${KEYS.opc}`,
      "208010000000001,33609000011",
    ];
    expect((await first.imports([header, ...rows].join("\n"))).stdout).toBe("2 subscribers imported\n");
    const whole = await first.exported("--with-keys");
    expect(whole).toContain(
      `${IMSI},${MSISDN},none,,,,11,false,33 44,,4711,,,forwardBusy,15,,international,true,${KEYS.k},${KEYS.opc}`,
    );
    await second.imports(whole);
    await first.cli("subscribers", "export", first.path("out.csv"));
    const plain = readFileSync(first.path("out.csv"), "utf8");
    expect(plain).not.toContain(KEYS.k);
    for (const again of [plain, `imsi,msisdn,k,opc\n${IMSI},${MSISDN},,`])
      expect((await second.imports(again)).status).toBe(0);
    expect(await second.exported("--with-keys")).toBe(whole);
  });

  test("an import shows progress, may swap numbers, and takes none from a subscriber that it does not name", async () => {
    const { imports, exported } = desk(engines[engine]());
    await imports(CLEAN);
    const before = await exported();
    const many = Array.from({ length: 50_000 }, (_, index) => `${208010000000000 + index},${33610000000 + index}\n`);
    const { status, stderr } = await imports(`imsi,msisdn\n${many.join("")}001010000000003,33609000022\n`);
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^50000 rows read\n.*:50002: 33609000022 belongs to IMSI 001010000000002/s),
    ]);
    expect(await exported()).toBe(before);
    await imports("imsi,msisdn\n001010000000001,33609000012\n001010000000002,33609000011\n");
    expect(await exported()).toMatch(/001,33609000012,.*\n.*002,33609000011,telephony,33609000022/);
  });

  test("a running HLR serves an import at once, passes it to the VLR, and shows no key", async () => {
    const { hlr, east, registered, path, stp } = await network({ stores: engines[engine] }, ["hlr", "east"]);
    await registered();
    writeFileSync(path("s.csv"), `imsi,msisdn,barOutgoing\n${IMSI},33609000011,all\n001010000000002,${MSISDN},`);
    await hlr.cli("subscribers", "import", path("s.csv"));
    expect([await east.interrogate("33609000011"), await east.interrogate()]).toMatchObject([
      { kind: "roaming" },
      { cause: 20 },
    ]);
    await becomes(east.visitor, { msisdn: "33609000011", active: ["bar-outgoing"] });

    // The same file again changes nothing, and so owes the VLR nothing.
    const store = await openStore(readStoreOf(hlr.file));
    const owed = async () => (await store.all("SELECT * FROM notices")).length;
    await becomes(owed, 0);
    stp.cut.add("east");
    await hlr.cli("subscribers", "import", path("s.csv"));
    expect(await owed()).toBe(0);
    await store.close();
    stp.cut.clear();

    const replies = [];
    for (const [request, body] of [
      ["PUT /subscribers/001010000000003", { msisdn: MSISDN }],
      ["PUT /subscribers/001010000000003", { category: 1 }],
      [`PUT /subscribers/${IMSI}`, { k: KEYS.k.slice(0, 20), category: KEYS.opc }],
      [`GET /subscribers/${MSISDN}`],
      ["GET /subscribers?prefix=3360900"],
      ["GET /subscribers?state=unregistered"],
      [`POST /subscribers/${IMSI}/deregister`],
      ["GET /audit"],
    ])
      replies.push(await hlr.api(request, body));
    expect(replies.map(({ status }) => status)).toEqual([409, 409, 400, 200, 200, 200, 200, 200]);
    expect(replies.slice(3, 6).map(({ body }) => body)).toMatchObject([
      { imsi: "001010000000002" },
      [{ imsi: IMSI, hasKeys: true }],
      [{ msisdn: MSISDN }],
    ]);
    expect(JSON.stringify([replies, hlr.logs, east.logs])).not.toMatch(
      new RegExp(`${KEYS.k.slice(0, 12)}|${KEYS.opc.slice(0, 12)}`),
    );
    await becomes(east.visitor, undefined);
  });

  test("a backup restores into the other engine, and nothing else passes for one", async () => {
    const [from, to] = [desk(engines[engine]()), desk(engines[engine === "sqlite" ? "postgres" : "sqlite"]())];
    const file = from.path("backup");
    await from.imports(CLEAN);
    expect((await from.cli("backup", file)).stdout).toMatch(/subscribers 2/);
    expect([(await from.cli("backup", file)).status, statSync(file).mode & 0o777]).toEqual([2, 0o600]);
    await to.cli("restore", file);
    writeFileSync(to.path("empty"), "");
    writeFileSync(to.path("cut"), readFileSync(file).subarray(0, 20_000));
    for (const wrong of ["empty", "cut", "g.yaml", "missing"])
      expect((await to.cli("restore", to.path(wrong))).status, wrong).toBe(2);
    expect([await to.exported(), existsSync(to.path("missing"))]).toEqual([await from.exported(), false]);
  });

  test("a reset's mark outlives a change that was made from an earlier reading", async () => {
    const store = await openStore(engines[engine]());
    const entry = {
      vlr: "1",
      imsi: IMSI,
      hlr: "2",
      detached: false,
      heard: 0,
      confirmed: 0,
      restored: false,
      profile: {},
    };
    const marks = [];
    await keepVisitor(store, entry);
    await markHlrReset(store, "1", "2");
    for (const updatedAtHlr of [false, true]) {
      await keepVisitor(store, { ...entry, hlrReset: false }, updatedAtHlr);
      marks.push((await visitor(store, "1", "imsi", IMSI)).hlrReset);
    }
    await store.close();
    expect(marks).toEqual([true, false]);
  });

  test("a store of format 1 gains the registers, and keeps what it had", async () => {
    const store = engines[engine]();
    const old = engine === "sqlite" ? openSqlite(store, true) : openPostgres(store);
    const filling = [
      "CREATE TABLE store_format (version INTEGER NOT NULL)",
      "INSERT INTO store_format VALUES (1)",
      "INSERT INTO audit VALUES (5, 'c', 'drain', '{}', 'done')",
    ];
    for (const statement of [...migrationSteps[0], ...filling]) await old.run(statement);
    await old.close();
    expect((await desk(store).imports(CLEAN)).status).toBe(0);
    const opened = await openStore(store);
    expect(await opened.all("SELECT command FROM audit")).toEqual([{ command: "drain" }]);
    await opened.close();
  });
});
