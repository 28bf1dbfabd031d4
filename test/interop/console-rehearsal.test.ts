/** The Tools page of `lab --config`, in Chromium. */
import { test } from "vitest";
import { eventually, launch, MAIN } from "../support/processes.js";
import { enter, field, press, shows, signIn } from "./console-browser.js";

test("a call is placed from a neighbour, left up and hung up", async () => {
  const { child, output, ended } = launch(process.execPath, [MAIN, "lab", "--config", "config/example.yaml"]);
  const [, url, token] = await eventually(() => [.../Console: (\S+) {2}token: (\S+)/.exec(output.stdout)]);
  const page = await signIn(`${url}/#/tools`, token);
  const form = page.locator("form", { hasText: "The called end" });
  await form.locator("[name=from]").selectOption("softswitch");
  await form.locator("[name=farEnd]").selectOption("busy");
  await enter(form, "Number", "+33 1 99 00 12 34");
  await shows(page, "It went to paris as 199001234. It was released with cause 17.");

  await form.locator("[name=farEnd]").selectOption("answer");
  await form.locator("[name=hold]").selectOption("up");
  await field(form, "Number").fill("33639981234");
  await press(form, "Place");
  await shows(page, "It is up, and answered.");
  await page.getByRole("button", { name: "Hang up" }).waitFor();
  await press(page, "Hang up");
  await shows(page, "No neighbour has a call up.");
  child.kill("SIGINT");
  await ended;
});
