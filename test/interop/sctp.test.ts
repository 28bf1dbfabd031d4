/** Kernel SCTP. The host's kernel may lack it, so sctp-guest.js runs in User-Mode Linux and reports each step. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test, vi } from "vitest";
import { folderWith } from "../support/files.js";
import { MAIN } from "../support/processes.js";

// The guest is about nine times slower than its host.
vi.setConfig({ testTimeout: 1_200_000 });

const OVER_SCTP = {
  node: { pointCode: 1 },
  links: { a: { type: "m3ua", transport: "sctp", listen: "127.0.0.1:2905" } },
  trunks: {},
  routes: [],
};

const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;

function inGuest() {
  const at = folderWith({ "g.yaml": OVER_SCTP });
  for (const folder of ["modules/lib", "out", "uml"]) mkdirSync(at(folder), { recursive: true });
  symlinkSync("/usr/lib/uml/modules", at("modules/lib/modules"));
  const init = [
    "#!/bin/sh",
    "export PATH=/usr/sbin:/usr/bin:/sbin:/bin",
    "mount -t proc proc /proc",
    `mount -t hostfs -o ${at("out")} none ${at("out")}`,
    `timeout 200 ${quoted(process.execPath)} ${quoted(MAIN)} run -c ${at("g.yaml")} 2>${at("out/refusal")}`,
    `modprobe -a -d ${at("modules")} hmac sctp`,
    "ip link set lo up",
    `cd ${at("out")} && ${quoted(process.execPath)} ${quoted(resolve("test/interop/sctp-guest.js"))} >steps 2>errors`,
    "sync; busybox poweroff -f",
  ];
  writeFileSync(at("init"), init.join("\n"), { mode: 0o755 });
  const boot = [
    "mem=1G",
    "rootfstype=hostfs",
    "rootflags=/",
    "ro",
    "quiet",
    "con=null",
    "con0=null,fd:1",
    `uml_dir=${at("uml")}`,
    `init=${at("init")}`,
  ];
  execFileSync("cc", ["-O2", "-shared", "-fPIC", "-Wl,-z,now", "-o", at("xstate.so"), "test/interop/uml-xstate.c"]);
  const guest = ["env", `LD_PRELOAD=${at("xstate.so")}`, "linux.uml", ...boot];
  const { stdout, stderr } = spawnSync("timeout", ["-k", "2", "1100", "setsid", "-w", ...guest], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
  });
  if (!existsSync(at("out/steps"))) throw new Error(`User-Mode Linux did not run the test:\n${stdout}${stderr}`);
  return {
    beforeTheModuleIsLoaded: readFileSync(at("out/refusal"), "utf8"),
    steps: readFileSync(at("out/steps"), "utf8").trim().split("\n"),
    errors: readFileSync(at("out/errors"), "utf8"),
  };
}

test("calls pass through osmo-stp, across its restart and the loss of a path", () => {
  expect(inGuest()).toEqual({
    beforeTheModuleIsLoaded: expect.stringMatching(/^crossoffice: SCTP is not available: the kernel .*modprobe sctp/),
    errors: "",
    steps: [
      "calls pass through osmo-stp",
      "an answered call outlives the STP's restart",
      "calls pass after the primary path is lost",
      "a listener spreads DATA over streams by SLS",
      "a bad length costs one message, not the association",
      "a burst beyond the send buffer arrives whole and in order",
      "the gateway ends cleanly",
    ],
  });
});
