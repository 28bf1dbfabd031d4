/** Loads one configuration, and prints the CPU time that it took and the memory that it keeps. Needs --expose-gc. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { loadInThread } from "../../dist/gateway/config/thread.js";
import { arraysOf } from "../../dist/gateway/routing/route-table.js";

async function inUse() {
  for (let collection = 0; collection < 3; collection++) await nextTurn(globalThis.gc());
  return process.memoryUsage().heapUsed;
}

// The loading thread alone does not keep a process alive.
const alive = setInterval(() => undefined, 1000);
const [memory, cpu] = [await inUse(), process.cpuUsage()];
const configuration = await loadInThread(process.argv[2]);
const { user, system } = process.cpuUsage(cpu);
// The table's arrays have come from another thread, so this one's memory figures do not count them.
const arrays = arraysOf(configuration.routeTable).reduce((sum, { buffer }) => sum + buffer.byteLength, 0);
const kept = (await inUse()) - memory + arrays;
clearInterval(alive);
const peak = 1024 * process.resourceUsage().maxRSS;
console.log(JSON.stringify({ routes: configuration.routeTable.size, seconds: (user + system) / 1e6, kept, peak }));
