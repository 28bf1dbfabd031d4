/** The detector of register signals beside spandsp's. docs/standards/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { registerCodes } from "../../dist/adapters/media/tones/codes.js";
import { RegisterDetector } from "../../dist/adapters/media/tones/register-detector.js";
import { heading, row } from "./calls.js";
import { alternate, median, ratios, spreadCells } from "./rounds.js";

const [TURNS, REPEATS] = [9, 1000];
/** spandsp's names for the fifteen signals. */
const signals = { "r2-forward": "1234567890BCDEF", no5: "1234567890CA*B#" };

export async function compareDetectors(folder) {
  const program = join(folder, "spandsp");
  const source = fileURLToPath(new URL("../interop/spandsp-tones.c", import.meta.url));
  execFileSync("cc", ["-O2", "-o", program, source, "-lspandsp"]);
  heading("Signals", "spandsp (ns a sample)", "Ours (ns a sample)", "Ratio", "Least to most");
  for (const [code, names] of Object.entries(signals)) {
    const audio = execFileSync(program, ["send", code, names]);
    const frames = Array.from({ length: Math.floor(audio.length / 160) }, (_, n) =>
      audio.subarray(160 * n, 160 * n + 160),
    );
    const perSample = (seconds, found) => {
      if (found !== 15 * REPEATS) throw new Error(`${found} signals were found, not ${15 * REPEATS}`);
      return (seconds * 1e9) / (160 * frames.length * REPEATS);
    };
    const rounds = {
      theirs() {
        const output = execFileSync(program, ["time", code, String(REPEATS)], { input: audio });
        return perSample(...String(output).split(" ").map(Number));
      },
      ours() {
        let found = 0;
        const detector = new RegisterDetector(registerCodes[code], (signal) => signal && found++);
        const before = process.cpuUsage();
        for (let repeat = 0; repeat < REPEATS; repeat++) for (const frame of frames) detector.push(frame);
        const { user, system } = process.cpuUsage(before);
        return perSample((user + system) / 1e6, found);
      },
    };
    // The first round would time the compilers.
    rounds.ours();
    const { theirs, ours } = await alternate(rounds, TURNS);
    row(code, median(theirs).toFixed(1), median(ours).toFixed(1), ...spreadCells(ratios(ours, theirs), 2));
  }
}
