/** Compares what happened to one stored call with what another configuration would do with it. */
import type { CallRecord } from "../../adapters/contracts/store.js";
import { type Address, E164, type Nature, type PartyNumber, type Setup } from "../../mappings/events.js";
import type { Configuration } from "../config/configuration.js";
import { type CallFacts, type Decision, decide, type PlannedAttempt } from "../routing/decide.js";
import type { StoredAttempt } from "./stored-attempts.js";

export const replayedColumns = [
  ...(["started", "from", "called", "calledReceived", "calledNature", "routed", "forwardedBy"] as const),
  ...([
    "calling",
    "callingNature",
    "restricted",
    "redirecting",
    "redirectingNature",
    "original",
    "originalNature",
  ] as const),
  ...(["category", "priority", "bearer", "ported", "routingNumber", "prefix", "destination", "tariff"] as const),
  ...(["cause", "reason", "clearedBy", "attempts"] as const),
];

/** Its flags are 0 and 1, as the store gives them. */
export type ReplayedCall = Pick<CallRecord, (typeof replayedColumns)[number]>;

/** In the order in which they are listed. A call is counted under the first that applies. */
export const changes = [
  "refused",
  "admitted",
  "elsewhere",
  "sent-differently",
  "other-cause",
  "other-tariff",
  "shared",
] as const;

export interface Change {
  readonly change: (typeof changes)[number];
  readonly before: string;
  readonly after: string;
  /** Calls with the same `kind` are summed. Without it, `before` and `after` must be the same. */
  readonly kind?: string;
}

export interface Unjudged {
  readonly why: string;
}

/** `outcome` is undefined if nothing would change. */
export interface Comparison {
  readonly destination: string | null;
  readonly outcome: Change | Unjudged | undefined;
}

/** The refusals that come from the configuration, and not from the state of the network. "none" is a service's. */
const BY_THE_PLAN: ReadonlySet<string> = new Set([
  ...["no-route", "barred-route", "unallocated-number", "invalid-number", "screened", "unknown-nature"],
  ...["wrong-direction", "none"],
]);

function party(digits: string | null, nature: string | null, restricted = false): PartyNumber | undefined {
  return digits === null ? undefined : { digits, nature: nature as Nature, plan: E164, restricted };
}

function factsOf(call: ReplayedCall, at: number): CallFacts {
  return {
    from: call.from,
    called: { digits: call.calledReceived ?? "", nature: call.calledNature as Nature, plan: E164 },
    calling: party(call.calling, call.callingNature, Boolean(call.restricted)),
    redirecting: party(call.redirecting, call.redirectingNature),
    original: party(call.original, call.originalNature),
    category: call.category as Setup["category"],
    bearer: call.bearer as Setup["bearer"],
    priority: call.priority as Setup["priority"],
    at,
  };
}

/** `at` stands for the time of every call, to try routes that are not yet in effect. */
export function compare(
  configuration: Configuration,
  call: ReplayedCall,
  attempts: readonly StoredAttempt[],
  at?: number,
): Comparison {
  const known = call.destination ?? call.prefix;
  const unjudged = (why: string): Comparison => ({ destination: known, outcome: { why } });
  if (call.attempts === null) return unjudged("the record is from before the numbers were kept as received");
  if (call.calledReceived === null) return unjudged("the call ended before its number arrived");
  if (!configuration.trunks.has(call.from))
    return unjudged(`the file has no trunk "${call.from}", on which the call came`);
  const facts = factsOf(call, at ?? call.started);
  let decision = decide(configuration, facts);
  // The stored answer of a look-up is good only for the number that was asked about.
  if (decision.outcome === "lookup" && call.ported !== null && decision.number.digits === call.called)
    decision = decide(configuration, { ...facts, routingNumber: call.routingNumber });
  const { route, destination } = decision;
  return {
    destination: known ?? destination ?? route?.prefix ?? null,
    outcome: judge(call, attempts, decision),
  };
}

const refusalText = ({ reason, cause }: { reason: string; cause: number }): string => `${reason}, cause ${cause}`;

function judge(call: ReplayedCall, attempts: readonly StoredAttempt[], decision: Decision): Comparison["outcome"] {
  if (decision.outcome === "interrogate") return { why: "the route asks an HLR" };
  if (decision.outcome === "lookup") return { why: "the route needs a portability look-up that the record lacks" };
  const carrier = attempts.findLast(({ skipped }) => !skipped);
  const wasRefused = !carrier && call.clearedBy === "gateway" && BY_THE_PLAN.has(call.reason);
  if (attempts.length === 0 && !wasRefused) return { why: "the call ended before it was routed" };
  const before = carrier?.to ?? refusalText(call);
  if (decision.refusal) {
    const after = refusalText(decision.refusal);
    return after === before ? undefined : { change: carrier || !wasRefused ? "refused" : "other-cause", before, after };
  }
  const { called, routed, forwardedBy, ported } = call;
  if (forwardedBy !== null || (routed !== null && !ported && !called?.startsWith(routed)))
    return { why: "the call was forwarded, or sent to a roaming number" };

  // A trunk that did not take the call is assumed to fail again.
  const usable = decision.attempts.filter(({ skipped }) => !skipped);
  const failed = new Set(attempts.filter(({ to }) => to !== carrier?.to).map(({ to }) => to));
  const open = usable.filter(({ trunk }) => !failed.has(trunk));
  const sharing = open.filter(({ share }) => share);
  const next = sharing.find(({ trunk }) => trunk === carrier?.to) ?? sharing[0] ?? open[0];
  const trunksOf = (list: readonly PlannedAttempt[]): string =>
    list.map(({ trunk, share }) => (share ? `${trunk} ${Math.round(share * 100)}%` : trunk)).join(", ");
  const after = trunksOf(sharing.length > 1 ? sharing : next ? [next] : usable);
  if (!carrier)
    return next || attempts.length === 0 ? { change: wasRefused ? "admitted" : "elsewhere", before, after } : undefined;
  if (next?.trunk !== carrier.to) return { change: "elsewhere", before, after };
  return (
    differenceInSending(carrier, next) ??
    differenceInTariff("route", call.tariff, decision.tariff) ??
    differenceInTariff(carrier.to, carrier.tariff, next.tariff) ??
    (sharing.length > 1 ? { change: "shared", before, after } : undefined)
  );
}

function differenceInTariff(of: string, before: string | null, after: string | undefined): Change | undefined {
  if (before === (after ?? null)) return undefined;
  return { change: "other-tariff", before: `${of}: ${before ?? "none"}`, after: `${of}: ${after ?? "none"}` };
}

function differenceInSending(sent: StoredAttempt, planned: PlannedAttempt): Change | undefined {
  const text = (number: (Address & { readonly restricted?: boolean }) | undefined): string =>
    number ? `${number.digits} ${number.nature}${number.restricted ? " restricted" : ""}` : "none";
  const numbers = [
    ["called", text(party(sent.called, sent.calledNature)), text(planned.called)],
    ["calling", text(party(sent.calling, sent.callingNature, sent.restricted === 1)), text(planned.calling)],
    ["redirecting", sent.redirecting ?? "none", planned.redirecting?.digits ?? "none"],
    ["original", sent.original ?? "none", planned.original?.digits ?? "none"],
  ].filter(([, before, after]) => before !== after);
  if (numbers.length === 0) return undefined;
  const side = (index: number): string =>
    `${sent.to}: ${numbers.map((each) => `${each[0]} ${each[index]}`).join(", ")}`;
  return {
    change: "sent-differently",
    before: side(1),
    after: side(2),
    kind: [sent.to, ...numbers.map(([name]) => name)].join(),
  };
}
