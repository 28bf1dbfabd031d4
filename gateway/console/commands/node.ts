/** Commands about the gateway as a whole. */
import { boolean, choice, digits, formatEndpoint, integer, text } from "../../../adapters/common/settings/values.js";
import type { InterrogationOutcome } from "../../../adapters/contracts/hlr.js";
import { causeName } from "../../../mappings/causes.js";
import { E164, natures } from "../../../mappings/events.js";
import { describeProblem } from "../../../mappings/problems.js";
import type { Mapping } from "../../../mappings/table.js";
import { STEP_SECONDS } from "../../monitoring/traffic.js";
import type { Gateway } from "../../node/gateway.js";
import { isoTime } from "../../records/format.js";
import { explainImsi, explainRoute } from "../../routing/explain.js";
import { type ConsoleContext, command, named, Refusal } from "../command.js";

export const limit = (initial: number) => integer(1, 10_000).default(initial).describe("the most to give");

function linksOf({ links, disabledLinks, configuration }: Gateway) {
  return links.map((link) => ({
    name: link.name,
    type: configuration.links.get(link.name)?.type.name,
    state: disabledLinks.has(link) ? "taken down" : link.up ? "up" : "down",
    listening: link.listening.map(formatEndpoint).join(" "),
    ...link.messages,
  }));
}

const switchLink = (direction: "up" | "down", summary: string) =>
  command({
    method: "POST",
    path: `/links/{link}/${direction}`,
    summary,
    input: { link: text },
    async run({ link: name }, { gateway }) {
      const link = named("link", name, new Map(gateway.links.map((each) => [each.name, each])));
      await gateway.enableLink(link, direction === "up").catch(({ message }: Error) => {
        throw new Refusal(409, message);
      });
      return linksOf(gateway).find((each) => each.name === name);
    },
  });

const setDraining = (path: string, draining: boolean, summary: string) =>
  command({
    method: "POST",
    path,
    summary,
    input: {},
    run(_, { gateway }) {
      gateway.switchboard.admission.draining = draining;
      return { status: gateway.status, calls: gateway.switchboard.calls.size };
    },
  });

function trafficOf({ gateway }: ConsoleContext) {
  const steps = gateway.switchboard.statistics.traffic.recent;
  const causes = new Map<number, number>();
  for (const [cause, count] of steps.flatMap((step) => [...step.causes]))
    causes.set(cause, (causes.get(cause) ?? 0) + count);
  return {
    stepSeconds: STEP_SECONDS,
    steps: steps.map(({ attempts, answered, unanswered }) => ({ attempts, answered, unanswered })),
    causes: [...causes]
      .map(([cause, count]) => ({ cause, name: causeName(cause), count }))
      .sort((a, b) => b.count - a.count),
  };
}

function rowsOf({ configuration }: Gateway) {
  const users = new Map<Mapping, string[]>(
    Object.values(configuration.mappings).map((mapping) => [mapping as Mapping, []]),
  );
  for (const [name, { mapping }] of configuration.trunks) users.set(mapping, [...(users.get(mapping) ?? []), name]);
  return [...users].flatMap(([mapping, trunks]) =>
    Object.values(mapping)
      .flatMap((table) => table.rows)
      .map(({ id, source, conditions, gives, hits }) => ({
        id,
        trunks,
        hits,
        when: Object.fromEntries(
          conditions.map(({ column, values }) => [column, values.length === 1 ? values[0] : values]),
        ),
        gives,
        source,
      })),
  );
}

export const nodeCommands = {
  status: command({
    method: "GET",
    path: "/status",
    summary: "the gateway's state",
    input: {},
    run: (_, { gateway, started, spool }, { role }) => ({
      status: gateway.status,
      pointCode: gateway.configuration.node.pointCode?.join("-"),
      started: isoTime(started),
      run: gateway.switchboard.run,
      calls: gateway.switchboard.calls.size,
      alarms: gateway.monitor.standing.size,
      recordsWaiting: spool.waiting,
      hlrs: [...gateway.office.hlrs.keys()],
      registers: (["hlr", "vlr"] as const).filter((register) => gateway.mobility[register]),
      role,
    }),
  }),
  traffic: command({
    method: "GET",
    path: "/traffic",
    summary: "attempts, answers and causes in the last ten minutes",
    input: {},
    run: (_, context) => trafficOf(context),
  }),
  alarms: command({
    method: "GET",
    path: "/alarms",
    summary: "the alarms that stand, oldest first",
    input: { limit: limit(1000) },
    run: ({ limit }, { gateway }) =>
      [...gateway.monitor.standing]
        .slice(0, limit)
        .map(({ alarm, since, subject }) => ({ alarm, since: isoTime(since), subject })),
  }),
  links: command({
    method: "GET",
    path: "/links",
    summary: "the links",
    input: {},
    run: (_, { gateway }) => linksOf(gateway),
  }),
  "link-up": switchLink("up", "bring back a link that was taken down"),
  "link-down": switchLink("down", "close a link, and keep it closed"),
  mappings: command({
    method: "GET",
    path: "/mappings",
    summary: "the rows of the mapping tables, with their hits since the last reload",
    input: {},
    run: (_, { gateway }) => rowsOf(gateway),
  }),
  route: command({
    method: "GET",
    path: "/route/{number}",
    summary: "explain where a number would go",
    input: {
      number: digits(1, 32),
      from: text.optional().describe("the trunk that the call arrives on"),
      nature: choice(...natures).default("international"),
      roaming: boolean.default(false).describe("true for a roaming number, which is not interrogated"),
      imsi: boolean.default(false).describe("true for an IMSI, whose HLR is to be found"),
    },
    run({ number, from, nature, roaming, imsi }, { gateway: { configuration } }) {
      if (imsi) return explainImsi(configuration, number);
      if (from !== undefined) named("trunk", from, configuration.trunks);
      return explainRoute(configuration, { digits: number, nature, plan: E164 }, from, roaming);
    },
  }),
  interrogate: command({
    method: "POST",
    path: "/hlrs/{hlr}/interrogate",
    summary: "ask an HLR where a mobile is",
    input: { hlr: text, number: digits(1, 15) },
    async run({ hlr, number }, { gateway }) {
      const chosen = named("HLR", hlr, gateway.office.hlrs);
      const request = {
        call: 0,
        number: { digits: number, nature: "international", plan: E164 },
        forwardings: 0,
      } as const;
      const outcome = await new Promise<InterrogationOutcome>((done) =>
        gateway.runtime.executor.run(() => chosen.interrogate(request, done)),
      );
      if (outcome.kind !== "failed") return { ...outcome, number: outcome.number.digits };
      return { ...outcome, cause: gateway.configuration.mappings.interrogation.outcomes.match(outcome).gives.cause };
    },
  }),
  reload: command({
    method: "POST",
    path: "/reload",
    summary: "read the configuration again; a bad one changes nothing",
    input: {},
    async run(_, context) {
      const warnings = await context.reload().catch(({ message }: Error) => {
        throw new Refusal(422, message);
      });
      return { reloaded: true, warnings: warnings.map(describeProblem) };
    },
  }),
  drain: setDraining("/drain", true, "refuse new calls, except distress, and let the others end"),
  resume: setDraining("/resume", false, "take new calls again"),
  audit: command({
    method: "GET",
    path: "/audit",
    summary: "the commands that changed something, newest first",
    input: { limit: limit(100) },
    run: async ({ limit }, { reader }) =>
      (await reader.ask("newestAudits", limit)).map((entry) => ({ ...entry, time: isoTime(entry.time) })),
  }),
};
