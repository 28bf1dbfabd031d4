/** Debian's libss7 as an exchange with point code 200. `link` carries its signalling to and from M3UA. */
import { execFileSync } from "node:child_process";
import { createInterface } from "node:readline";
import { expect } from "vitest";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { folderWith } from "../support/files.js";
import { eventually, launch } from "../support/processes.js";

export async function runLibss7() {
  const program = folderWith()("exchange");
  execFileSync("cc", ["-o", program, "test/interop/libss7-exchange.c", "-lss7"]);
  const { child } = launch(program, ["200", "100"]);
  const link = new AspLink();
  const events = [];
  const libss7 = {
    link,
    events,
    does: (command) => child.stdin.write(`${command}\n`),
    async reports(...expected) {
      await eventually(() => expect(events.length).toBeGreaterThanOrEqual(expected.length));
      expect(events.splice(0, expected.length)).toEqual(expected);
    },
  };
  createInterface({ input: child.stdout }).on("line", (line) => {
    if (!line.startsWith("msu ")) return events.push(line);
    const unit = Buffer.from(line.slice(4), "hex");
    const label = unit.readUInt32LE(1);
    link.transfer({
      si: 5,
      ni: unit[0] >> 6,
      dpc: label & 0x3fff,
      opc: (label >> 14) & 0x3fff,
      sls: label >>> 28,
      data: unit.subarray(5),
    });
  });
  link.serve(200, 5, ({ si, ni, opc, dpc, sls, data }) => {
    const header = Buffer.of((ni << 6) | si, 0, 0, 0, 0);
    header.writeUInt32LE((dpc | (opc << 14) | (sls << 28)) >>> 0, 1);
    libss7.does(`msu ${header.toString("hex")}${data.toString("hex")}`);
  });
  await libss7.reports("up");
  return libss7;
}
