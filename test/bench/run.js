/** `npm run bench [PART...]`. docs/standards/benchmark.md gives the method. */
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { runLong, timeCalls } from "./calls.js";
import { timeDeckCalls, timeDeckLoad, timeDeckReload, timePortedCalls } from "./deck.js";
import { timeGsm } from "./gsm.js";
import { carryCalls, compareDetectors } from "./media.js";
import { timeMgcpCalls } from "./mgcp.js";
import { timeOverload } from "./overload.js";
import { timeRecords } from "./records.js";
import { timeReload } from "./reload.js";
import { timeSipCalls } from "./sip.js";
import { scaleSubscribers } from "./subscribers.js";
import { timeTakeover } from "./takeover.js";

const parts = {
  calls: timeCalls,
  overload: timeOverload,
  reload: timeReload,
  "deck-load": timeDeckLoad,
  "deck-reload": timeDeckReload,
  "deck-calls": timeDeckCalls,
  ported: timePortedCalls,
  records: timeRecords,
  takeover: timeTakeover,
  million: runLong,
  subscribers: scaleSubscribers,
  detector: compareDetectors,
  media: carryCalls,
  sip: timeSipCalls,
  mgcp: timeMgcpCalls,
  gsm: timeGsm,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
  for (const name of chosen) {
    if (!parts[name]) throw new Error(`there is no part "${name}"; choose among ${Object.keys(parts).join(", ")}`);
    console.log();
    await parts[name](folder);
  }
} finally {
  rmSync(folder, { recursive: true });
}
