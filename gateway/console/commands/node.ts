/** Console commands about the gateway as a whole. */
import { digits, text } from "../../../adapters/common/settings/values.js";
import type { InterrogationOutcome } from "../../../adapters/contracts/hlr.js";
import { E164 } from "../../../mappings/events.js";
import { describeProblem } from "../../../mappings/problems.js";
import type { Mapping } from "../../../mappings/table.js";
import type { Gateway } from "../../node/gateway.js";
import { isoTime } from "../../records/format.js";
import { awaitSignalling, command, named, Refusal } from "../command.js";
import { limit } from "./arguments.js";

const setDraining = (path: string, draining: boolean, summary: string) =>
  command({
    method: "POST",
    path,
    summary,
    input: {},
    run(_, { gateway }) {
      if (gateway.shuttingDown && !draining) throw new Refusal(409, "the gateway is shutting down");
      gateway.switchboard.admission.draining = draining;
      return { status: gateway.status, calls: gateway.switchboard.calls.size };
    },
  });

function mappingRowsOf({ configuration }: Gateway) {
  const trunksByMapping = new Map<Mapping, string[]>(
    Object.values(configuration.mappings).map((mapping) => [mapping as Mapping, []]),
  );
  for (const [name, { mapping }] of configuration.trunks)
    trunksByMapping.set(mapping, [...(trunksByMapping.get(mapping) ?? []), name]);
  return [...trunksByMapping].flatMap(([mapping, trunks]) =>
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
  mappings: command({
    method: "GET",
    path: "/mappings",
    summary: "list the rows of the mapping tables, and how often each was used since the last reload",
    input: {},
    run: (_, { gateway }) => mappingRowsOf(gateway),
  }),
  interrogate: command({
    method: "POST",
    path: "/hlrs/{hlr}/interrogate",
    summary: "ask an HLR for a mobile's routing information, without making a call",
    input: {
      hlr: text.describe("the name of an entry of `hlrs`"),
      number: digits(1, 15).describe("the mobile's number, in international form"),
    },
    async run({ hlr, number }, { gateway }) {
      const chosen = named("HLR", hlr, gateway.office.hlrs);
      const request = {
        call: 0,
        number: { digits: number, nature: "international", plan: E164 },
        forwardings: 0,
      } as const;
      const outcome = await awaitSignalling<InterrogationOutcome>(gateway, (done) => chosen.interrogate(request, done));
      if (outcome.kind !== "failed") return { ...outcome, number: outcome.number.digits };
      return { ...outcome, cause: gateway.configuration.mappings.interrogation.outcomes.match(outcome).gives.cause };
    },
  }),
  reload: command({
    method: "POST",
    path: "/reload",
    summary: "read the configuration again",
    details:
      "Calls in progress go on, and a link whose settings have changed restarts. If the file has an error or needs a restart, nothing changes, and the reply says why. Otherwise it says how many routes were added, changed and removed.",
    input: {},
    async run(_, context) {
      const { warnings, routes } = await context.reload().catch(({ message }: Error) => {
        throw new Refusal(422, message);
      });
      return { reloaded: true, routes, warnings: warnings.map(describeProblem) };
    },
  }),
  drain: setDraining(
    "/drain",
    true,
    "refuse new calls with cause 41, except emergency and distress calls, and let calls in progress end",
  ),
  resume: setDraining("/resume", false, "accept new calls again after `drain`"),
  audit: command({
    method: "GET",
    path: "/audit",
    summary: "list the commands that changed something or tried to, newest first",
    input: { limit: limit(100) },
    run: async ({ limit }, { reader }) =>
      (await reader.ask("newestAudits", limit)).map((entry) => ({ ...entry, time: isoTime(entry.time) })),
  }),
};
