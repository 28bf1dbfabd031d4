import { bench, MINUTE, SECOND } from "../../../support/bench.js";
import { words } from "../../../support/steps.js";

/** Default timers, under the names of their purposes. */
const timers = {
  isup: { repeat: 15 * SECOND, giveUp: 5 * MINUTE },
  tup: { repeat: 10 * SECOND, giveUp: MINUTE },
};

/** For each system: a bench whose exchanges `near` and `far` both speak it. The gateway controls the odd circuits. */
export const systems = Object.entries({ isup: ["a", "b"], tup: ["t", "u"] }).map(([system, [near, far]]) => ({
  system,
  isup: system === "isup",
  say: words[system],
  ...timers[system],
  async start(nearChanges = {}, farChanges = {}, changes = {}) {
    const started = await bench({ trunks: { [near]: nearChanges, [far]: farChanges }, ...changes });
    return { ...started, near: started[near], far: started[far] };
  },
}));
