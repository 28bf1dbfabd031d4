import { expect, test, vi } from "vitest";
import { Machine } from "../../dist/adapters/common/fsm/machine.js";
import { simulate } from "./simulation.js";

const SEED = Number(process.env.SEED ?? 1);

vi.setConfig({ testTimeout: 300_000 });

test("no invariant is broken, under every kind of fault", async () => {
  const runs = [];
  for (let seed = SEED; seed < SEED + 3; seed++) runs.push(await simulate(seed));
  for (const name of Object.keys(runs[0]))
    expect(
      runs.some((counts) => counts[name] > 0),
      name,
    ).toBe(true);
});

test("a seed gives the same run again", async () => {
  const [first, again, other] = [await simulate(7, 1000), await simulate(7, 1000), await simulate(8, 1000)];
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

const trunkOf = ({ switchboard }, name) => switchboard.office.trunks.get(name);

/** Gives every reload to `instead`, with the real one. */
const onReload = (instead) => (gateway) => {
  const reload = gateway.reload.bind(gateway);
  gateway.reload = (next) => instead(next, reload, gateway);
};

/** Gives `change` each leg of a SIP trunk, once the leg has its dialog. */
const onSipLeg = (change) => (gateway) => {
  for (const trunk of ["soft", "carrier"].map((name) => trunkOf(gateway, name))) {
    const createLeg = trunk.createLeg.bind(trunk);
    trunk.createLeg = (origin) => {
      const leg = createLeg(origin);
      const attach = leg.attach.bind(leg);
      leg.attach = (dialog) => [attach(dialog), change(leg, dialog)];
      return leg;
    };
  }
};

/** Gives one machine a table of its own, in which a state has other timers or further transitions. */
function alterState(machine, name, { on, ...changes }) {
  const entries = [...machine.entry.table.values()].map((state) => ({
    ...state,
    to: state.to.map(({ name }) => name),
  }));
  const table = Object.fromEntries(entries.map((state) => [state.name, state]));
  table[name] = { ...table[name], ...changes, on: { ...table[name].on, ...on } };
  machine.entry = new Machine(machine.runtime, table, machine.state).entry;
}

/** Makes a SIP session deaf to one of its inputs. */
const ignoring = (ignored) =>
  onSipLeg((_, session) => alterState(session, "confirmed", { on: { [ignored]: () => undefined } }));

/** Has `rewrite` choose the verb and the parameters of each MGCP command. */
const onCommand = (rewrite) => (gateway) => {
  const { transactions, endpoints } = gateway.mediaGateways.all.get("mg");
  const open = transactions.open.bind(transactions);
  transactions.open = (verb, name, body, user) => {
    const [newVerb, newBody] = rewrite(verb, body, endpoints.get(name)) ?? [verb, body];
    return open(newVerb, name, newBody, user);
  };
};

/** Hides the wall clock's steps from the gateway, and returns the offset that it should have seen. */
function hideSteps(clock) {
  let offset = 0;
  const set = (size) => {
    offset += size;
  };
  Object.defineProperty(clock, "wallOffset", { get: () => 0, set });
  return () => offset;
}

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
      for (const circuit of trunkOf(gateway, "b").byCic.values()) alterState(circuit, "releasing", { timers: [] });
    },
  ],
  [
    "the spool drops a record now and then",
    /has no record/,
    (_, spool) => {
      const record = spool.record.bind(spool);
      spool.record = (made, hasCheckpoint) => (made.call % 50 !== 0 || hasCheckpoint) && record(made, hasCheckpoint);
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
      trunkOf(gateway, "t").recovery.accepts = () => false;
    },
  ],
  ["records ignore a step of the clock", /is not dated by the wall clock/, ({ runtime }) => hideSteps(runtime.clock)],
  [
    "durations follow a step of the clock",
    /ms too (long|short)|wrong time to answer|out of order/,
    ({ runtime: { clock } }) => {
      const [{ now }, offset] = [clock, hideSteps(clock)];
      clock.now = () => now() + offset();
    },
  ],
  [
    "calls are not saved again after a step",
    /ms too (long|short)/,
    ({ switchboard }) => {
      switchboard.clockStepped = () => undefined;
    },
  ],
  [
    "recovery believes a clock that is behind",
    /ms too short|out of order/,
    ({ switchboard }) => {
      const reopen = switchboard.reopen.bind(switchboard);
      switchboard.reopen = (call) => {
        for (const time of ["started", "answered"]) call.cdr[time] -= Math.min(0, call.cdr.recovery.gap.reading);
        reopen(call);
      };
    },
  ],
  [
    "a reload keeps the old routes",
    /against the routes in force/,
    ({ office }) => {
      const { plan } = office;
      Object.defineProperty(office, "plan", { get: () => plan, set: () => undefined });
    },
  ],
  [
    "a reload keeps the old timers",
    /rings for longer than the timer in force/,
    onReload((next, reload, { configuration }) => reload({ ...next, timers: configuration.timers })),
  ],
  [
    "a reload keeps the circuits that it should remove",
    /which the file does not list/,
    (gateway) => {
      trunkOf(gateway, "b").retiring.add = () => undefined;
    },
  ],
  [
    "a reload blocks nothing",
    /which the file blocks/,
    (gateway) => {
      for (const name of ["a", "b", "t"]) trunkOf(gateway, name).maintenance.block = () => undefined;
    },
  ],
  [
    "a reload does not tell the far end of an unblocking",
    /is still blocked/,
    (gateway) => {
      const { blocking } = trunkOf(gateway, "a").relation;
      const request = blocking.request.bind(blocking);
      blocking.request = (circuits, blocks, reason) => blocks && request(circuits, blocks, reason);
    },
  ],
  [
    "a reload releases the calls",
    /a reload ended call/,
    onReload((next, reload, { switchboard }) => reload(next).then(() => switchboard.releaseAll("operator"))),
  ],
  [
    "a refused file takes effect in part",
    /against the routes in force|which the file (blocks|does not list)|did not outlive a crash/,
    onReload((next, reload, { configuration: { limits } }) =>
      reload(next).catch(async (error) => {
        await reload({ ...next, limits });
        throw error;
      }),
    ),
  ],
  [
    "an RTP port is not given back",
    /RTP ports are stranded/,
    onSipLeg(({ call, media: { speech } }) => speech && call.id % 10 === 0 && Object.assign(speech, { close() {} })),
  ],
  [
    "a SIP dialog is not forgotten",
    /SIP dialogs are stranded/,
    onSipLeg(({ call }, session) => call.id % 10 === 0 && session.stack.sessions.set(`kept-${call.id}`, session)),
  ],
  [
    "a SIP call is cleared without a BYE",
    /got 481, and no BYE came|no BYE came|was not refreshed/,
    onSipLeg((leg, session) => {
      const hangUp = session.hangUp.bind(session);
      session.hangUp = (clearing) =>
        leg.state === "answered" ? [session.discard(), leg.post("closed")] : hangUp(clearing);
    }),
  ],
  ["a SIP session is not refreshed", /was not refreshed|was cleared as session-expired/, ignoring("refresh")],
  [
    "a re-INVITE does not move the relayed speech",
    /the gateway's speech goes to port/,
    onSipLeg((leg, session) => {
      const offered = (self, sdp) =>
        self.media.speech ? session.acceptOffer(session.localSdp) : self.media.offered(sdp);
      alterState(leg, "answered", { on: { offered } });
    }),
  ],
  [
    "a resumed SIP dialog counts its requests from the start",
    /has the CSeq of an earlier request|was not refreshed|no BYE came/,
    onSipLeg((leg, { dialog }) => leg.state === "answered" && Object.assign(dialog, { localCseq: 0 })),
  ],
  [
    "SIP calls are not recovered",
    /did not outlive a crash/,
    (gateway) => {
      trunkOf(gateway, "soft").recovery.accepts = () => false;
    },
  ],
  [
    "a connection that no call owns is not deleted",
    /connection \w+ on \S+ is stranded|sends its speech to two calls/,
    onCommand((verb, body) => (verb === "DLCX" && !body.includes("I:") ? ["AUEP", ""] : undefined)),
  ],
  [
    "an audit deletes a call's connection",
    /lost its connection for no cause|are not joined|not to the media gateway's/,
    onCommand((verb, _, endpoint) => (verb === "AUEP" && endpoint?.made ? ["DLCX", ""] : undefined)),
  ],
  [
    "an endpoint does not come back into service",
    /circuit g\/\d+ is stranded/,
    (gateway) => Object.assign(gateway.mediaGateways.all.get("mg").availability, { publish() {} }),
  ],
])("it catches a planted fault: %s", async (_, complaint, plant) => {
  const untilCaught = async () => {
    for (let seed = 1; seed <= 30; seed++) await simulate(seed, 1500, plant);
  };
  await expect(untilCaught()).rejects.toThrow(complaint);
});
