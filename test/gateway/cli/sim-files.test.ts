/** `subscribers import` with the files that SIM vendors send. */
import { expect, onTestFinished, test, vi } from "vitest";
import { openStore } from "../../../adapters/store/migrations.js";
import { importSubscribers } from "../../../gateway/cli/subscribers.js";
import { folderWith } from "../../support/files.js";
import { KEYS } from "../../support/mobiles.js";
import { nodeConfiguration } from "../../support/network.js";

const [FIRST, SECOND] = ["001010000000001", "001010000000002"];
/** TS 35.208, test set 1. */
const OP = "cdc202d5123e20f62b6d676ac72cb318";

async function afterImporting(...files) {
  const path = folderWith({ ...files.map((lines) => lines.join("\r\n")), "g.yaml": nodeConfiguration("hlr") });
  const said = [];
  for (const stream of ["log", "error"]) vi.spyOn(console, stream).mockImplementation((line) => said.push(line));
  onTestFinished(() => vi.restoreAllMocks());
  for (const index of files.keys()) await importSubscribers(path(String(index)), { config: path("g.yaml") });
  const status = process.exitCode ?? 0;
  process.exitCode = undefined;
  const store = await openStore(path("hlr.db"));
  onTestFinished(() => store.close());
  const subscribers = await store.all("SELECT imsi, msisdn, k, opc, exceptions FROM subscribers ORDER BY imsi");
  return { status, said: said.join("\n"), subscribers, numbers: await store.all("SELECT number FROM numbers") };
}

test("keys alone go to a subscriber who exists, and make one without a number otherwise", async () => {
  const cards = [FIRST, SECOND].map((imsi) => `${imsi},8933010000000000001,${KEYS.k.toUpperCase()},${KEYS.opc},1234`);
  expect(
    await afterImporting(["imsi,msisdn", `${FIRST},33611000001`], ["IMSI,ICCID,KI,OPC,PIN 1", ...cards]),
  ).toMatchObject({
    status: 0,
    said: expect.stringMatching(/"ICCID" is not used.*"PIN 1" is not used.*2 subscribers imported/s),
    subscribers: [
      { imsi: FIRST, msisdn: "33611000001", ...KEYS },
      { imsi: SECOND, msisdn: "", ...KEYS },
    ],
    numbers: [{ number: "33611000001" }],
  });
});

test.each([
  ["IMSI;MSISDN;Ki;OPc", `${FIRST};;${KEYS.k};${KEYS.opc}`],
  ["imsi,key,OP", `${FIRST},${KEYS.k},${OP}`],
])("the headings %s give the keys, and leave the number alone", async (...lines) => {
  const { subscribers } = await afterImporting(["imsi,msisdn", `${FIRST},33611000001`], lines);
  expect(subscribers).toMatchObject([{ msisdn: "33611000001", ...KEYS }]);
});

test.each([
  [["IMSI,KI", `${FIRST},${KEYS.k}`], "k and opc go together"],
  [["IMSI,ICCID,EKI", `${FIRST},8933,${KEYS.k}`], "needs an msisdn, or keys"],
  [["IMSI,K,KI,OPC", `${FIRST},${KEYS.k},${KEYS.k},${KEYS.opc}`], '"KI" appears twice'],
])("%j is refused", async (lines, cause) => {
  expect(await afterImporting(lines)).toMatchObject({
    status: 2,
    said: expect.stringContaining(cause),
    subscribers: [],
  });
});

test("a setting's column ends that setting's exceptions, and no others", async () => {
  const { subscribers } = await afterImporting(
    ["imsi,msisdn,exceptions", `${FIRST},33611000001,Fax.barOutgoing=none fax.forwardBusy=+4711`],
    ["imsi,msisdn,barOutgoing", `${FIRST},33611000001,all`],
  );
  expect(subscribers[0].exceptions).toBe("fax.forwardBusy=4711");
});
