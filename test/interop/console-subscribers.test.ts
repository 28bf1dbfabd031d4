/** The Subscribers page changes only what its user changed. */
import { expect, test } from "vitest";
import { operated, READ_TOKEN } from "../support/operated.js";
import { eventually } from "../support/processes.js";
import { confirming, enter, field, press, shows, signIn } from "./console-browser.js";

const [FIRST, SECOND] = ["001010000000001", "001010000000002"];
const KEYS = { k: "465b5ce8b199b49faa5f0a2ee238a6bc", opc: "cd63cb71954a9f4e48a5994e37a02baf" };

async function withHlr() {
  const gateway = await operated({ node: { countryCode: "33" }, hlrs: { home: { type: "local" } } }, { join: false });
  const stored = async (imsi) => (await gateway.api(`GET /subscribers/${imsi}`)).body;
  return { ...gateway, stored, page: `${gateway.url}/#/subscribers` };
}

test("adding refuses an IMSI that exists, and passes no keys on to the next subscriber", async () => {
  const { api, stored, page: address } = await withHlr();
  const page = await signIn(address);
  await field(page, "IMSI").fill(FIRST);
  await field(page, "K").fill(KEYS.k);
  await field(page, "OPc").fill(KEYS.opc);
  await field(page, "Forward if busy").fill("soon");
  await enter(page, "Number", "06 39 98 12 34");
  await shows(page, /^Forward if busy: expected an international number/);
  await enter(page, "Forward if busy", "0044 20 7946 0000");
  await shows(page, `Saved ${FIRST}`);
  const first = await stored(FIRST);
  expect(first).toMatchObject({ msisdn: "33639981234", forwardBusy: "442079460000", hasKeys: true });

  await field(page, "IMSI").fill(SECOND);
  await enter(page, "Number", "33639981235");
  await shows(page, `Saved ${SECOND}`);
  expect(await stored(SECOND)).toMatchObject({ hasKeys: false, forwardBusy: null });

  await field(page, "IMSI").fill(FIRST);
  await enter(page, "Number", "33639981236");
  await shows(page, `there is already a subscriber ${FIRST}`);
  expect(await stored(FIRST)).toEqual(first);
  expect((await api(`PUT /subscribers/${FIRST}`, { barIncoming: "all" })).body.barIncoming).toBe("all");

  for (const typed of ["06 39 98 12 34", "0033639981234", "+33 6 39 98 12 34"]) {
    const found = await api(`GET /subscribers?${new URLSearchParams({ prefix: typed })}`);
    expect(
      found.body.map(({ imsi }) => imsi),
      typed,
    ).toEqual([FIRST]);
  }
  expect((await stored("0639981234")).imsi).toBe(FIRST);
  expect((await api("GET /subscribers?prefix=00101")).body).toHaveLength(2);
});

test("saving keeps what the mobile has set meanwhile, and a deleted subscriber stays deleted", async () => {
  const { api, stored, page: address } = await withHlr();
  const exceptions = "fax.forwardNoReply=33199001234";
  await api(`PUT /subscribers/${FIRST}`, { msisdn: "33639981234", services: "telephony fax", exceptions, ...KEYS });
  await api(`PUT /subscribers/${SECOND}`, { msisdn: "33639981235" });
  const page = await signIn(address);
  await press(page, FIRST);
  await field(page, "Forward on no reply").fill("4711");
  await api(`PUT /subscribers/${FIRST}`, { forwardBusy: "4712" });
  await press(page, "Save");
  await shows(page, "Saved");
  await enter(page, "Forward always", "4713");
  await shows(page, "Saved");
  const forwardings = { forwardNoReply: "4711", forwardBusy: "4712", forwardAlways: "4713" };
  expect(await stored(FIRST)).toMatchObject({ ...forwardings, exceptions, hasKeys: true });
  await eventually(async () => expect(await field(page, "Forward if busy").inputValue()).toBe("4712"));
  await enter(page, "Forward if busy", "");
  await shows(page, "Saved");
  expect(await stored(FIRST)).toMatchObject({ ...forwardings, forwardBusy: null });
  expect(await field(page, "IMSI").isEditable()).toBe(false);

  await confirming(page, page.getByRole("button", { name: "Delete" }));
  await shows(page, `Deleted ${FIRST}.`);
  expect(await field(page, "IMSI").inputValue()).toBe("");

  await press(page, SECOND);
  await field(page.getByLabel(`Subscriber ${SECOND}`), "Number").fill("33639981237");
  await api(`DELETE /subscribers/${SECOND}`);
  await press(page, "Save");
  await shows(page.locator("form"), `there is no subscriber ${SECOND}`);
  expect((await api("GET /subscribers")).body).toEqual([]);
});

test("the editor opens in view, and the read-only token's controls are disabled", async () => {
  const { api, page: address } = await withHlr();
  for (let index = 10; index < 50; index++)
    await api(`PUT /subscribers/0010100000000${index}`, { msisdn: `336399812${index}` });
  const page = await signIn(address, READ_TOKEN);
  await press(page, "001010000000049");
  await field(page, "IMSI").waitFor();
  const { y } = await field(page, "IMSI").boundingBox();
  expect(y).toBeGreaterThan(0);
  expect(y).toBeLessThan(page.viewportSize().height / 2);
  expect(await page.locator(".editor form :is(input, button):enabled").count()).toBe(0);

  await page.getByRole("link", { name: "links" }).click();
  await shows(page, "Take down");
  expect(await page.locator("main button:enabled").count()).toBe(0);
  await page.getByRole("link", { name: "tools" }).click();
  await shows(page, "Drain");
  expect(await page.locator("main button:enabled").allInnerTexts()).toEqual(["Explain"]);
  await enter(page.getByLabel("Explain a route"), "Number", "0044 20 7946 0000");
  await shows(page.getByLabel("Explain a route"), /prefix 44|route 44|"44"/);
});
