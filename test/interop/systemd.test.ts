/** The unit and the manual's additions to it, as systemd reads them. */
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { folderWith } from "../support/files.js";

test("systemd accepts the unit with the manual's credential for the TLS key", () => {
  const [, dropIn] = /```ini\n(.*?)```/s.exec(readFileSync("docs/guides/systemd.md", "utf8"));
  const unit = readFileSync("config/crossoffice.service", "utf8");
  expect(unit).toContain(`#${dropIn.split("\n")[1]}\n`);
  const path = folderWith({ "crossoffice.service": unit + dropIn });
  const { status, stderr } = spawnSync("systemd-analyze", ["verify", path("crossoffice.service")], {
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, ""]);
});
