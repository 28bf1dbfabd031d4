/** The addon that socket.c builds. It is optional: without it, or without a kernel that has SCTP, only TCP works. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { packageFile } from "../../common/runtime/package.js";

export const ADDON = packageFile("dist", "sctp.node");
const BUILD_SCRIPT = packageFile("dist", "adapters", "transport", "sctp", "build.js");
/** The command works wherever the package is installed, and even where npm is set to run no scripts. */
export const HOW_TO_BUILD = `install a C compiler and Node's headers, then run: node "${BUILD_SCRIPT}"`;

export type Watch = object;
type Flag = 0 | 1;
export type SctpNotification = [
  host: string,
  port: number,
  event: "path-up" | "path-down" | "restarted" | "lost" | "other",
];

/** The functions of the addon. A negative result is an errno. */
export interface Native {
  open(
    ipv6: Flag,
    streams: number,
    rtoMin: number,
    rtoMax: number,
    heartbeat: number,
    pathRetransmissions: number,
  ): number;
  bind(fd: number, hosts: readonly string[], port: number): number;
  connect(fd: number, hosts: readonly string[], port: number): number;
  listen(fd: number): number;
  accept(fd: number): number;
  address(fd: number, ofPeer: Flag): [host: string, port: number] | number;
  streams(fd: number): number;
  send(fd: number, bytes: Buffer, stream: number, ppid: number): number;
  receive(fd: number, buffer: Buffer): SctpNotification | number;
  watch(fd: number, ready: () => void): Watch | number;
  waitFor(watch: Watch, forWriting: Flag): number;
  /** Closes the socket and ends its watch. An `fd` of -1 ends the watch and leaves the socket open. */
  close(fd: number, watch?: Watch): number;
}

export function errorName(result: number): string {
  return Object.entries(constants.errno).find(([, errno]) => errno === -result)?.[0] ?? `error ${-result}`;
}

/** The addon, or the reason why this machine has no SCTP. */
export function loadNative(): Native | string {
  if (process.platform !== "linux") return "it needs Linux";
  if (!existsSync(ADDON)) return `its addon was not built; ${HOW_TO_BUILD}`;
  const native: Native = createRequire(import.meta.url)(ADDON);
  const probe = native.open(0, 1, 1000, 1000, 1000, 1);
  if (probe < 0) return `the kernel refuses an SCTP socket (${errorName(probe)}); try "modprobe sctp"`;
  native.close(probe);
  return native;
}
