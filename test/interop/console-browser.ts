/** One Chromium for a file of tests of the web console. */
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { TOKEN } from "../support/operated.js";

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
afterAll(() => browser.close());

/**
 * The test fails if the page throws, breaks its security policy or asks another server for anything.
 * `prepare` runs before the page is loaded.
 */
export async function signIn(url, token = TOKEN, { viewport, prepare } = {}) {
  const page = await browser.newPage({ viewport });
  const faults = [];
  const { origin } = new URL(url);
  page.setDefaultTimeout(15_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().replace("blob:", "").startsWith(origin) || faults.push(request.url()));
  page.on("console", (message) => /Content.Security/.test(message.text()) && faults.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await prepare?.(page);
  await page.goto(url);
  await page.keyboard.type(`${token}\n`);
  return page;
}

export const shows = (place, text) => place.getByText(text).first().waitFor();
export const field = (place, label) => place.getByLabel(label, { exact: true });
export const press = (place, name) => place.getByRole("button", { name, exact: true }).click();

export async function enter(place, label, text) {
  await field(place, label).fill(text);
  await field(place, label).press("Enter");
}

/** Presses a button that asks for confirmation, and returns the question. */
export async function confirming(page, button, accept = true) {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await (accept ? dialog.accept() : dialog.dismiss());
    return dialog.message();
  });
  await button.click();
  return asked;
}
