/** Compiles the SCTP addon against the headers that came with this Node. A failure leaves the product without SCTP. */
import { spawnSync } from "node:child_process";
import { realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageFile } from "../../common/runtime/package.js";
import { ADDON, HOW_TO_BUILD } from "./native.js";

const source = packageFile("adapters", "transport", "sctp", "socket.c");
const headers = join(dirname(realpathSync(process.execPath)), "..", "include", "node");
const modifiedAt = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (process.platform === "linux" && modifiedAt(ADDON) <= modifiedAt(source)) {
  // A Node that shares its libuv, as conda-forge's does, has uv.h one folder up.
  const includes = [`-I${headers}`, `-idirafter${dirname(headers)}`];
  const options = ["-O2", "-Wall", "-shared", "-fPIC", ...includes, "-o", ADDON, source];
  const { status, error, stderr } = spawnSync(process.env.CC ?? "cc", options, { encoding: "utf8" });
  if (status !== 0) {
    console.warn(`crossoffice: built without SCTP; M3UA over TCP works. For SCTP, ${HOW_TO_BUILD}`);
    console.warn(error ? `The C compiler cannot be run: ${error.message}` : stderr);
  }
}
