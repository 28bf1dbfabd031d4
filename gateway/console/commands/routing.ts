/** Console commands that try the dial plan: with a call, and without one. */
import { wallTime } from "../../../adapters/common/runtime/wall-time.js";
import { minutes, seconds } from "../../../adapters/common/settings/timers.js";
import { boolean, digits, duration, signals, text } from "../../../adapters/common/settings/values.js";
import type { LookupOutcome } from "../../../adapters/contracts/number-lookup.js";
import { TestCall } from "../../call/test-call.js";
import type { Gateway } from "../../node/gateway.js";
import { type CallFacts, type Decision, decide } from "../../routing/decide.js";
import { explainImsi, explainRoute } from "../../routing/explain.js";
import { factsOf, routeQuestion } from "../../routing/question.js";
import type { Step } from "../../routing/steps.js";
import { awaitSignalling, command, named } from "../command.js";
import { describeCall } from "./calls.js";

const testCallDuration = duration.refine((value) => value <= minutes(2), "the longest is 2min");

/** Why a trunk could not take a call at this moment. */
function troubleOf({ office, switchboard }: Gateway, name: string, exempt: boolean): Step | undefined {
  const trunk = office.trunks.get(name);
  if (!trunk) return ["Down", `${name} has not started`];
  const obstacles = trunk.obstacles();
  const blocked = obstacles.length > 0 && obstacles.every((obstacle) => obstacle.startsWith("blocked"));
  if (blocked || trunk.sessions?.blocked) return ["Blocked", `${name}: ${obstacles.join(", ") || "blocked-here"}`];
  if (obstacles.length > 0 || !trunk.reachable) return ["Down", `${name}: ${obstacles.join(", ") || "unreachable"}`];
  if (!exempt && switchboard.usage.isFull(name)) return ["Full", `${name} is at its limits`];
  return !trunk.sessions && trunk.circuits().idle === 0 ? ["Full", `${name} has no idle circuit`] : undefined;
}

async function decideWithLookup(gateway: Gateway, facts: CallFacts): Promise<Decision> {
  const { configuration, office } = gateway;
  const decision = decide(configuration, facts);
  const source = decision.outcome === "lookup" && office.lookups.get(decision.route?.portability ?? "");
  if (!source) return decision;
  const { digits: number } = decision.number;
  const lookup = await awaitSignalling<LookupOutcome>(gateway, (done) =>
    source.ask(number, { describe: () => ({ called: number }) }, done),
  );
  return decide(configuration, { ...facts, lookup });
}

export const routingCommands = {
  route: command({
    method: "GET",
    path: "/route/{number}",
    summary: "explain how a number would be routed, without making a call",
    details: "The reply also says which of the route's trunks are blocked, down or full at this moment.",
    input: {
      number: signals(1, 32).describe("the called number"),
      ...routeQuestion,
      roaming: boolean.default(false).describe("treat the number as a roaming number, for which no HLR is asked"),
      imsi: boolean.default(false).describe("treat the number as an IMSI, and explain how its HLR is found"),
    },
    async run({ imsi, ...question }, { gateway }) {
      const { configuration } = gateway;
      if (imsi) return explainImsi(configuration, question.number);
      if (question.from !== undefined) named("trunk", question.from, configuration.trunks);
      const facts = factsOf(question, wallTime(gateway.runtime.clock));
      const decision = await decideWithLookup(gateway, facts);
      return explainRoute(configuration, facts, decision, (trunk) => troubleOf(gateway, trunk, decision.emergency));
    },
  }),
  "test-call": command({
    method: "POST",
    path: "/test-calls/{number}",
    summary: "make a test call from the gateway itself",
    details:
      "The gateway clears the call after `hold`, and replies with its record and ladder. The record's `from` is `(test)`. The command succeeds whether or not the call is answered, unless `ctl` is given `--fail`.",
    input: {
      number: signals(1, 32).describe("the called number, international unless `nature` says otherwise"),
      nature: routeQuestion.nature,
      calling: digits(1, 15).optional().describe("the calling number to send"),
      from: text.optional().describe("translate, screen and route the call as if it had arrived on this trunk"),
      trunk: text.optional().describe("send the call on this trunk, whatever the routes and screening say"),
      wait: testCallDuration
        .default(seconds(20))
        .describe("how long to wait for the answer, up to 2min; 20s by default"),
      hold: testCallDuration
        .default(0)
        .describe("how long to hold the call after the answer, up to 2min; 0 by default"),
    },
    async run(request, context) {
      const { gateway } = context;
      for (const trunk of [request.from, request.trunk])
        if (trunk !== undefined) named("trunk", trunk, gateway.configuration.trunks);
      const call = await awaitSignalling<number>(gateway, (done) => {
        const test: TestCall = new TestCall(gateway.switchboard, request, () => done(test.call.id));
      });
      return describeCall({ run: undefined, call }, context);
    },
  }),
};
