import { expect, test } from "vitest";
import { server } from "./programs.js";

/**
 * For a program that binds every address: the tests that `define` makes run in a network namespace that has only loopback.
 * Outside it, one test stands for them all, and runs `file` again inside.
 */
export function inOwnNetwork(file, name, define) {
  if (process.env.CROSSOFFICE_OWN_NETWORK) return define();
  test(name, async () => {
    const inside = 'ip link set lo up && exec "$0" node_modules/vitest/vitest.mjs run --project interop "$1"';
    const args = ["--net", "--map-root-user", "sh", "-c", inside, process.execPath, file];
    const { ended } = await server(undefined, "unshare", args, { env: { CROSSOFFICE_OWN_NETWORK: "1" } });
    const { status, stdout, stderr } = await ended;
    expect(status, stdout + stderr).toBe(0);
  });
}
