/** Drives one circuit through every series of inputs, and compares what happens with what its table declares. */
import { expect, test } from "vitest";
import { Circuit } from "../../../../adapters/ss7/circuits/circuit.js";
import { Block } from "../../../../adapters/ss7/circuits/dialect.js";
import { CircuitLeg } from "../../../../adapters/ss7/circuits/leg.js";
import { circuitStates } from "../../../../adapters/ss7/circuits/states.js";
import { SimulatedClock } from "../../../support/simulation.js";

const nothing = () => undefined;
const RELEASE = { kind: "release" };
const MESSAGES = "IAM SAM COT INR INF ACM CPG ANM SUS USR REL CFL RLC RSC CCR OLM".split(" ");
const COMMANDS =
  "forceIdle blockedByPeer unequipped reset groupReset groupResetDone unreachable reachable check checkPassed lendLoop returnLoop supervise connected disconnected".split(
    " ",
  );
const CALL_EVENTS = "digits continuity identify identity progress answer suspend resume information release".split(" ");

/** A circuit whose trunk and call accept everything. We do not control circuit 2, so it yields in a dual seizure. */
function circuitOf(system, state, unexpected = nothing) {
  const callFrom = (caller) => ({ caller, receive: nothing, freed: nothing, traced: nothing });
  const encoders = "setup digits identify identity progress answer pause information release refusal signal".split(" ");
  const monitor = {
    log: nothing,
    dropped: nothing,
    unexpected,
    alarm: () => ({ cancel: nothing }),
    fault(error) {
      throw error;
    },
  };
  const trunk = {
    system,
    runtime: { clock: new SimulatedClock(), executor: { run: (task, ...values) => task(...values) }, monitor },
    switch: { open: callFrom, failure: () => RELEASE },
    destination: { local: 1, remote: 2 },
    dialect: { ...Object.fromEntries(encoders.map((name) => [name, () => []])), forwardClearingOnly: system === "tup" },
    timers: { circuit: new Proxy({}, { get: () => 1000 }) },
    relation: { blocking: { forgetRemote: nothing, repeatLocal: nothing }, superviseRefusalsSoon: nothing },
    bearers: () => ({ command: nothing }),
    send: nothing,
    review: nothing,
    isRetiring: () => false,
  };
  return new Circuit(trunk, 2, state);
}

const iam = (event) => ({ check: 0, test: false, read: () => event });
const input = (name, payload) => (circuit) => circuit.handle(name, payload);

const seize = (checkIsDue, endpoint) => (circuit) => {
  if (circuit.state !== "idle") return;
  circuit.trunk.checkIsDue = () => checkIsDue;
  circuit.leg = new CircuitLeg(circuit, circuit.trunk.switch.open(undefined));
  circuit.bearer.endpoint = endpoint;
  circuit.leg.send({ kind: "setup" });
  circuit.bearer.endpoint = undefined;
};

const recover = (outgoing) => (circuit) => {
  if (circuit.state !== "idle" && circuit.state !== "awaitGroupReset") return;
  circuit.leg = new CircuitLeg(circuit, (leg) => circuit.trunk.switch.open(outgoing ? undefined : leg));
  Object.assign(circuit.leg, { answered: true, recovered: true });
  circuit.handle("resumed");
};

const expire = (index) => (circuit) => {
  const timer = circuit.deadlines[index]?.timer;
  if (!timer) return;
  circuit.stop(timer);
  circuit.handle(timer);
};

const payloads = { IAM: iam({ kind: "setup" }), COT: true, REL: RELEASE, CFL: RELEASE };

function stepsOf(system) {
  const absent = system === "isup" ? "CFL" : "OLM";
  return [
    ...MESSAGES.filter((name) => name !== absent).map((name) => input(name, payloads[name] ?? {})),
    ...COMMANDS.map((name) => input(name)),
    ...CALL_EVENTS.map((kind) => (circuit) => circuit.leg?.send({ kind, required: true })),
    // Only ISUP refuses a call for what its messages hold.
    ...(system === "isup" ? [input("IAM", iam(RELEASE)), input("refuse", RELEASE)] : []),
    input("IAM", iam({ kind: "setup", continuity: "pending" })),
    input("COT", false),
    input("shed"),
    ...[false, true].flatMap((choice) => [seize(choice), seize(choice, { take: nothing }), recover(choice)]),
    ...[0, 1].map(expire),
    (circuit) => {
      circuit.localBlocks ^= Block.maintenance;
    },
    (circuit) => {
      if (circuit.leg?.answered) circuit.leg.clearedBack = true;
    },
  ];
}

/** All that a transition can depend on. */
function situationOf({ state, leg, deadlines, localBlocks, trunk }) {
  const flags = leg && [leg.outgoing, leg.answered, leg.clearedBack, leg.recovered, leg.released];
  const checks = state === "connecting" && trunk.checkIsDue();
  return JSON.stringify([state, flags, checks, deadlines.map(({ timer }) => timer).sort(), localBlocks]);
}

test("a circuit makes every transition that its table declares, and no other", () => {
  const made = Object.fromEntries(Object.keys(circuitStates).map((state) => [state, new Set()]));
  for (const system of ["isup", "tup"]) {
    const steps = stepsOf(system);
    const paths = new Map([["start", []]]);
    for (const path of paths.values()) {
      for (const step of steps) {
        const circuit = circuitOf(system, "idle");
        for (const earlier of path) earlier(circuit);
        const from = circuit.state;
        step(circuit);
        if (circuit.state !== from) made[from].add(circuit.state);
        if (!paths.has(situationOf(circuit))) paths.set(situationOf(circuit), [...path, step]);
      }
    }
  }
  expect(made).toEqual(
    Object.fromEntries(Object.entries(circuitStates).map(([state, { to }]) => [state, new Set(to)])),
  );
});

test("only a received message counts as unreasonable, however the input is spelt", () => {
  const reported = [];
  for (const name of [...MESSAGES, ...COMMANDS, ...CALL_EVENTS, "T7"]) {
    const circuit = circuitOf("isup", "idle", (_, input) => reported.push(input));
    expect(circuit.unexpected(name), name).toBe(MESSAGES.includes(name) ? "resetting" : undefined);
  }
  expect(reported).toEqual(MESSAGES);
});
