/** Compiles the addons against the headers that came with this Node. The product works without either. */
import { spawnSync } from "node:child_process";
import { realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageFile } from "../../common/runtime/package.js";
import { ADDON, HOW_TO_BUILD } from "./native.js";

const addons = [
  {
    source: packageFile("adapters", "transport", "sctp", "socket.c"),
    addon: ADDON,
    without: "SCTP; M3UA over TCP works. For SCTP,",
  },
  {
    source: packageFile("adapters", "transport", "rtp", "sockets.c"),
    addon: packageFile("dist", "rtp.node"),
    without: "its own RTP sockets; speech works, but a core carries fewer calls. For those sockets,",
  },
];
const headers = join(dirname(realpathSync(process.execPath)), "..", "include", "node");
const modifiedAt = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

for (const { source, addon, without } of addons) {
  if (process.platform !== "linux" || modifiedAt(addon) > modifiedAt(source)) continue;
  // A Node that shares its libuv, as conda-forge's does, has uv.h one folder up.
  const includes = [`-I${headers}`, `-idirafter${dirname(headers)}`];
  const options = ["-O2", "-Wall", "-shared", "-fPIC", ...includes, "-o", addon, source];
  const { status, error, stderr } = spawnSync(process.env.CC ?? "cc", options, { encoding: "utf8" });
  if (status !== 0) {
    console.warn(`crossoffice: built without ${without} ${HOW_TO_BUILD}`);
    console.warn(error ? `The C compiler cannot be run: ${error.message}` : stderr);
  }
}
