/** Loaded into a gateway. On SIGURG it collects the garbage, and writes the bytes in use beside the configuration file. */
import { renameSync, writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

process.on("SIGURG", () => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  // The second collection waits for the first one's buffers to be freed.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  const report = `${process.argv.at(-1)}.${process.pid}`;
  writeFileSync(`${report}.new`, String(heapUsed + external));
  renameSync(`${report}.new`, report);
});
