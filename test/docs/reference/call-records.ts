/** Generates docs/reference/call-records.md. */
import { recordColumns } from "../../../adapters/store/record-columns.js";
import { shownColumns } from "../../../gateway/records/format.js";
import { code, fenced, listed, page, table } from "./markdown.js";

const mobileFields = (side, party) => ({
  [`${side}Imsi`]: ["digits", `The IMSI of the ${party} party, if it is a mobile (Q.1002 5.4).`],
  [`${side}Cell`]: ["text", `The cell in which the ${party} mobile began the call.`],
  [`${side}Area`]: ["text", `The location area in which the ${party} mobile began the call.`],
  [`${side}Airtime`]: ["seconds", `How long the ${party} mobile was on a traffic channel.`],
});

/** Each exported field, with its type and meaning. */
export const recordFields = {
  id: ["text", "The call's unique identifier: the `run` of the process that began the call, a hyphen, and `call`."],
  call: ["number", "The call's number within that process, as the log gives it."],
  started: ["time", "When the incoming circuit was seized."],
  answered: ["time", "When the call was answered. Empty if it was not."],
  ended: [
    "time",
    "When the call was released. With the reason `ended-unseen`, it is when the previous process was last known to be alive, or when the signalling was lost. So it is for a release that is [repeated after an outage](../guides/isup-tup.md#calls-during-a-signalling-outage).",
  ],
  duration: ["seconds", "The time from answer to release, or 0 if the call was not answered."],
  from: ["text", "The incoming trunk. A test call is from `(test)`."],
  fromCircuit: ["number", "The incoming circuit or channel, if the call had one."],
  to: ["text", "The last outgoing trunk on which the call was set up. Empty if there was none."],
  toCircuit: ["number", "The outgoing circuit or channel, if the call had one."],
  calling: [
    "digits",
    "The calling number, if it is known. It is recorded even if its presentation is restricted. A mobile's emergency call that could not be checked has neither a number nor an IMSI.",
  ],
  restricted: ["true or false", "Whether the calling number must not be shown to the called party."],
  called: [
    "digits",
    "The called number as it arrived, after the trunk's `incoming` edits. A national number is made international.",
  ],
  routed: [
    "digits",
    "The number that the call was sent to. It differs from `called` if it is a roaming number or the call was forwarded.",
  ],
  category: ["text", "The calling party's category, such as `ordinary`, `priority`, `payphone`, `data` or `test`."],
  priority: ["text", "The call's priority: `routine`, `safety`, `urgency` or `distress`."],
  cause: ["number", "The Q.850 cause of the release."],
  causeName: ["text", "The name of that cause."],
  location: ["number", "The Q.850 location of the release."],
  reason: [
    "text",
    "The gateway's own [release reason](release-reasons.md), which says more than the cause, or `none`.",
  ],
  clearedBy: ["text", "Who ended the call: `caller`, `called` or `gateway`."],
  row: ["text", "The row of the [mapping tables](../guides/mappings.md) that gave the cause, as `mapping/table/row`."],
  charge: [
    "true or false",
    'Whether the call is chargeable: it was answered, and the last backward signal that mentioned charging did not say "no charge" (Q.1112 Tables 25 to 27).',
  ],
  pulses: ["number", "How many metering pulses came from the called side."],
  tariff: ["text", "The `tariff` of the first route that the call took that has one."],
  forwardedBy: ["digits", "The number that last had the call forwarded at this gateway."],
  malicious: ["true or false", "Whether a mobile or an operator marked the call as malicious."],
  handovers: ["number", "How many handovers the call's mobiles made."],
  ...mobileFields("from", "calling"),
  ...mobileFields("to", "called"),
  fromCallId: ["text", "The Call-ID of the incoming leg, if it is SIP."],
  fromStatus: ["number", "The final status with which the gateway answered the incoming INVITE."],
  toCallId: ["text", "The Call-ID of the last outgoing leg, if it is SIP."],
  toStatus: [
    "number",
    "The final status of the outgoing INVITE. Empty if none had arrived when the call was released.",
  ],
};

export function callRecordsPage() {
  const derived = shownColumns.filter((name) => !recordColumns.includes(name));
  return page(
    "Call record fields",
    "gateway/records/format.ts and test/docs/reference/call-records.ts",
    fenced("sh", "crossoffice records --config gateway.yaml --since 2026-12-01 --format csv > december.csv"),
    `The gateway writes one call detail record (CDR) for each call attempt, at its release. The exception is an ISUP or TUP call that is refused
undecoded during an overload, which is only counted in \`crossoffice_calls_shed_total\`. Records are kept for \`limits.recordDays\`.
[Call records](../guides/call-records.md) explains how to search and export them.`,
    "## Fields",
    `\`crossoffice records\`, \`ctl records\` and the REST API give these fields, listed here in the order of the CSV columns. Times are UTC, in
ISO 8601 form. A field that does not apply is empty in CSV, and \`null\` in JSON.`,
    table(
      ["Field", "Type", "Meaning"],
      shownColumns.map((name) => [code(name), ...recordFields[name]]),
    ),
    "## In the database",
    "The `records` table of the [store](storage.md) has the same columns, with these differences:",
    [
      `- It lacks ${listed(derived.map(code))}, which are derived from the others.`,
      "- It has a column `run`, which identifies the process that began the call. `run` and `call` together are the key.",
      "- Times are milliseconds since 1970, and `fromAirtime` and `toAirtime` are milliseconds.",
    ].join("\n"),
  );
}
