/** Generates docs/reference/call-records.md. */
import { recordColumns } from "../../../adapters/store/record-columns.js";
import { shownColumns } from "../../../gateway/records/format.js";
import { attemptColumns } from "../../../gateway/reports/stored-attempts.js";
import { code, fenced, listed, page, table } from "./markdown.js";

const mobileFields = (side, party) => ({
  [`${side}Imsi`]: ["digits", `The IMSI of the ${party} party, if it is a mobile (Q.1002 5.4).`],
  [`${side}Cell`]: ["text", `The cell in which the ${party} mobile began the call.`],
  [`${side}Area`]: ["text", `The location area in which the ${party} mobile began the call.`],
  [`${side}Airtime`]: ["seconds", `How long the ${party} mobile was on a traffic channel.`],
});

const mediaCounts = (side, leg) => ({
  [`${side}PacketsSent`]: [
    "number",
    `If the ${leg} circuit is on a media gateway, the RTP packets that the media gateway sent for it. It reports them when the connection is deleted.`,
  ],
  [`${side}PacketsReceived`]: ["number", `The RTP packets that it received for the ${leg} circuit.`],
  [`${side}PacketsLost`]: ["number", `The RTP packets for the ${leg} circuit that it found to be lost.`],
  [`${side}Jitter`]: ["number", `The jitter of the packets that it received for the ${leg} circuit, in milliseconds.`],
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
  sequence: [
    "number",
    "The record's place in the order in which the store took its records, from 1. A billing system [collects by it](../guides/billing.md#collect-records-by-sequence-number).",
  ],
  replaces: ["number", "The `sequence` of an earlier record of the same call, which this one has replaced."],
  node: ["text", "The name of the node that carried the call."],
  addressComplete: [
    "time",
    "When the called side first reported progress. An address-complete signal that the gateway sends by itself does not count.",
  ],
  alerting: ["time", "When the called side first reported that the party was free or was being alerted."],
  pdd: [
    "seconds",
    "The post-dial delay: from the last digit to `alerting`. Without alerting it ends at `addressComplete`, or else at the answer.",
  ],
  attempts: ["number", "How many outgoing legs were seized. A trunk that was skipped does not count."],
  calledReceived: ["digits", "The called number as it was received, before any edit or translation."],
  calledNature: [
    "text",
    "The nature of `calledReceived`: `international`, `national`, `subscriber`, `unknown` or `network-specific`.",
  ],
  callingNature: ["text", "The nature of `calling`."],
  callingInternational: [
    "digits",
    "The calling number in international form, after the incoming translation. Empty if it has no such form.",
  ],
  redirecting: ["digits", "The number that had last forwarded the call before it arrived, as it was received."],
  redirectingNature: ["text", "The nature of `redirecting`."],
  original: ["digits", "The number first called, if the call had been forwarded, as it was received."],
  originalNature: ["text", "The nature of `original`."],
  bearer: ["text", "The bearer that the caller asked for: `speech`, `audio-3k1`, `unrestricted-64k` or `other`."],
  prefix: ["digits", "The prefix of the route that the call took."],
  destination: ["text", "The `destination` of that route."],
  ported: [
    "true or false",
    "Whether a portability look-up found the number ported. Empty if no look-up gave an answer.",
  ],
  routingNumber: ["digits", "The routing number of a ported number."],
  emergency: ["true or false", "Whether it was an emergency call."],
  ...mediaCounts("from", "incoming"),
  ...mediaCounts("to", "outgoing"),
};

const ofCall = (name) => [recordFields[name][0], `The call's ${code(name)}.`];

/** Each field of `records --attempts`. */
export const attemptFields = {
  ...Object.fromEntries(
    ["id", "from", "prefix", "destination", "sequence", "replaces", "node"].map((name) => [name, ofCall(name)]),
  ),
  attempt: ["number", "The row's place among those of its call, from 1."],
  started: ["time", "When the outgoing leg was seized, or the trunk was skipped."],
  addressComplete: ["time", "When this trunk first reported progress."],
  alerting: ["time", "When this trunk first reported that the party was free or was being alerted."],
  answered: ["time", "When the call was answered on this trunk."],
  ended: ["time", "When the attempt was released or given up."],
  duration: ["seconds", "The time from answer to release, or 0."],
  pdd: ["seconds", "The post-dial delay, from the seizure or from the last digit that was sent."],
  to: ["text", "The outgoing trunk."],
  toCircuit: ["number", "The outgoing circuit or channel, if the attempt had one."],
  skipped: ["true or false", "Whether the trunk was passed over, and was sent nothing. `reason` says why."],
  called: ["digits", "The called number as it was sent."],
  calledNature: ["text", "The nature of `called`."],
  calling: ["digits", "The calling number as it was given to the trunk. A system that cannot carry it leaves it out."],
  callingNature: ["text", "The nature of `calling`."],
  restricted: ["true or false", "Whether `calling` was marked as not to be shown."],
  redirecting: ["digits", "The redirecting number as it was given to the trunk."],
  original: ["digits", "The original called number as it was given to the trunk."],
  cause: [
    "number",
    "The Q.850 cause that ended the attempt. If `clearedBy` is `called`, it is the one that this trunk sent.",
  ],
  causeName: recordFields.causeName,
  location: recordFields.location,
  reason: recordFields.reason,
  clearedBy: ["text", "Who ended the attempt: `caller`, `called` or `gateway`."],
  charge: ["true or false", "The call's `charge` for the attempt that was answered, and otherwise false."],
  tariff: ["text", "The `tariff` of the outgoing trunk."],
  toCallId: ["text", "The Call-ID of the leg, if it is SIP."],
  toStatus: ["number", "The final status of its INVITE."],
};

export function callRecordsPage() {
  const derived = shownColumns.filter((name) => ![...recordColumns, "sequence", "replaces"].includes(name));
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
    "A record from before store format 8 has every field from `sequence` on empty.",
    "## Fields of an attempt",
    "`crossoffice records --attempts` gives a row for each [outgoing attempt](../guides/billing.md#check-a-suppliers-invoice) and each skipped trunk.",
    table(
      ["Field", "Type", "Meaning"],
      attemptColumns.map((name) => [code(name), ...attemptFields[name]]),
    ),
    "## In the database",
    "The `records` table of the [store](storage.md) has the same columns, with these differences:",
    [
      `- It lacks ${listed(derived.map(code))}, which are derived from the others.`,
      "- It has a column `run`, which identifies the process that began the call. `run` and `call` together are the key.",
      "- It has a column `attemptRows`, which holds the call's [attempts](storage.md#attempts).",
      "- It has a column `mediaCounts`, which holds the [packet counts and the jitter](storage.md#media-counts).",
      "- Times are milliseconds since 1970, and `fromAirtime`, `toAirtime` and `pdd` are milliseconds.",
    ].join("\n"),
  );
}
