import { expect, test, vi } from "vitest";
import { circuitStates } from "../../dist/adapters/ss7/circuits/states.js";
import { simulate } from "./simulation.js";

const SEED = Number(process.env.SEED ?? 1);

vi.setConfig({ testTimeout: 300_000 });

test("no invariant is broken, under every kind of fault", async () => {
  const runs = [];
  for (let seed = SEED; seed < SEED + 4; seed++) runs.push(await simulate(seed));
  for (const name of ["answered", "restarts", "recovered", "outages", "cuts"])
    expect(
      runs.some((counts) => counts[name] > 0),
      name,
    ).toBe(true);
});

test("a seed gives the same run again", async () => {
  const [first, again, other] = [await simulate(7, 1500), await simulate(7, 1500), await simulate(8, 1500)];
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

const trunkOf = ({ switchboard }, name) => switchboard.office.trunks.get(name);

test.each([
  [
    "a circuit is handed out while it is in use",
    /circuit b\/\d+ is held twice/,
    (gateway) => {
      const trunk = trunkOf(gateway, "b");
      const seize = trunk.seize.bind(trunk);
      trunk.seize = (...request) => {
        const busy = trunk.circuit(1);
        if (busy.state !== "answered") return seize(...request);
        return { trunk, circuit: 1, bearer: busy.bearer, send: () => undefined };
      };
    },
  ],
  [
    "a release is not repeated",
    /is stranded in state releasing/,
    (gateway) => {
      for (const circuit of trunkOf(gateway, "b").byCic.values())
        circuit.table = { ...circuitStates, releasing: { ...circuitStates.releasing, timers: [] } };
    },
  ],
  [
    "the spool drops a record now and then",
    /has no record/,
    (_, spool) => {
      const record = spool.record.bind(spool);
      spool.record = (made, hasCheckpoint) => (made.call % 500 !== 0 || hasCheckpoint) && record(made, hasCheckpoint);
    },
  ],
  [
    "a call is recorded again when its last leg is free",
    /has two records/,
    ({ switchboard }) => {
      const ended = switchboard.ended.bind(switchboard);
      switchboard.ended = (call) => [
        call.id === 99 && switchboard.released(call, switchboard.failure("operator")),
        ended(call),
      ];
    },
  ],
  [
    "TUP calls are not recovered",
    /did not outlive a crash/,
    (gateway) => {
      trunkOf(gateway, "t").recovery.isFree = () => false;
    },
  ],
])("it catches a planted fault: %s", async (_, complaint, plant) => {
  const untilCaught = async () => {
    for (let seed = 1; seed <= 5; seed++) await simulate(seed, 3000, plant);
  };
  await expect(untilCaught()).rejects.toThrow(complaint);
});
