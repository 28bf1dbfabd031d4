/** The commands of `lab --config`, by which a user makes the simulated neighbours call. */
import { seconds } from "../../../adapters/common/settings/timers.js";
import { choice, digits, duration, integer, parsed, signals, text } from "../../../adapters/common/settings/values.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { type Address, E164, natures } from "../../../mappings/events.js";
import { type ConsoleContext, command, Refusal } from "../command.js";

const farEnds = ["answer", "ring", "busy", "congestion", "unallocated", "silent"] as const;
export type FarEnd = (typeof farEnds)[number];
const hlrReplies = ["found", "absent", "unknown", "forwarded", "silent"] as const;

/** It is in a range that is set aside for fiction. */
export const DEFAULT_CALLING = "12025550100";
const LONGEST = seconds(120);

/** How the neighbours treat a call. */
export interface Behaviour {
  /** For each far end that is offered the call, in turn. The last serves for the rest. */
  readonly farEnd: readonly FarEnd[];
  readonly hlr: (typeof hlrReplies)[number];
  readonly roamingNumber?: string | undefined;
  readonly forwardTo?: string | undefined;
  readonly routingNumber?: string | undefined;
}

export interface CallOrder extends Behaviour {
  readonly from: string;
  readonly called: Address;
  readonly calling: string;
  readonly wait: Milliseconds;
  readonly hold: Milliseconds | "up";
}

/** A call, as it reached a far end. A ship or a mobile is not told the called number. */
export interface Offer {
  readonly trunk: string;
  readonly called: string | undefined;
  readonly farEnd: FarEnd;
}

export interface PlacedCall {
  /** These two are missing if the gateway refused the call without opening it. */
  readonly call: number | undefined;
  readonly id: string | undefined;
  readonly from: string;
  readonly offers: readonly Offer[];
  readonly answered: boolean;
  readonly state: "up" | "unanswered" | "ended";
  readonly cause: number | undefined;
  readonly reason: string | undefined;
  readonly clearedBy: string | undefined;
}

export interface Rehearsing {
  readonly notes: readonly string[];
  readonly callsUp: readonly PlacedCall[];
  place(order: CallOrder): Promise<PlacedCall>;
  hangUp(call: number): Promise<PlacedCall>;
}

function rehearsalOf({ rehearsal }: ConsoleContext): Rehearsing {
  if (!rehearsal) throw new Refusal(409, "only a gateway that `lab --config` runs has neighbours that take orders");
  return rehearsal;
}

const farEndList = parsed(`one of ${farEnds.join(", ")}, or several with commas between them`, (typed) => {
  const words = typed.toLowerCase().split(/\s*,\s*/);
  return words.every((word): word is FarEnd => farEnds.some((known) => known === word)) ? words : undefined;
});

const upToLongest = duration.refine((value) => value <= LONGEST, "the longest is 2min");

const hold = parsed<CallOrder["hold"]>("up, or a time of up to 2min such as 10s", (typed) =>
  typed.toLowerCase() === "up" ? "up" : upToLongest.safeParse(typed).data,
);

export const rehearsalCommands = {
  rehearsal: command({
    method: "GET",
    path: "/rehearsal",
    summary: "show what `lab --config` does not play, and the calls that its neighbours have up",
    details: "On any other gateway, `rehearsing` is false.",
    input: {},
    run: (_, { rehearsal, gateway }) => ({
      rehearsing: !!rehearsal,
      trunks: rehearsal ? [...gateway.configuration.trunks.keys()] : [],
      notes: rehearsal?.notes ?? [],
      calls: rehearsal?.callsUp ?? [],
    }),
  }),
  "place-call": command({
    method: "POST",
    path: "/rehearsal/calls",
    summary: "in `lab --config`, make the far end of a trunk call a number",
    details: "The reply lists each far end that was offered the call, and says how the call ended or that it is up.",
    input: {
      from: text.describe("The trunk on which the call arrives."),
      number: signals(1, 32).describe("The called number, as the far end sends it."),
      nature: choice(...natures)
        .default("international")
        .describe("The number's nature of address."),
      calling: digits(1, 15)
        .default(DEFAULT_CALLING)
        .describe("The calling number, in international form. A ship or a mobile has its own, and No. 5 sends none."),
      farEnd: farEndList
        .prefault("answer")
        .describe(
          `What the called end does: ${farEnds.join(", ")}. A list, such as congestion,answer, is for one attempt after another.`,
        ),
      hlr: choice(...hlrReplies)
        .default("found")
        .describe(`What an HLR says of the subscriber: ${hlrReplies.join(", ")}.`),
      roamingNumber: digits(1, 15)
        .optional()
        .describe("The roaming number that an HLR of type map gives. Without it, the lab picks one that has a route."),
      forwardTo: digits(1, 15).optional().describe("The number to which the HLR forwards the call."),
      routingNumber: signals(1, 15)
        .optional()
        .describe("The routing number that an ENUM server gives. Without it, the number is not ported."),
      wait: upToLongest.default(seconds(40)).describe("How long the caller waits for an answer or a refusal."),
      hold: hold.default(0).describe("How long the call lasts after the answer, or `up` to leave it up."),
    },
    run({ number, nature, ...order }, context) {
      if ((order.hlr === "forwarded") !== (order.forwardTo !== undefined))
        throw new Refusal(400, "forwardTo: give this when the HLR's answer is forwarded, and only then");
      return rehearsalOf(context).place({ ...order, called: { digits: number, nature, plan: E164 } });
    },
  }),
  "hang-up": command({
    method: "POST",
    path: "/rehearsal/calls/{call}/hang-up",
    summary: "in `lab --config`, make the caller clear a call that `place-call` left up",
    input: { call: integer(1, 2 ** 31).describe("The `call` of the reply to `place-call`.") },
    run: ({ call }, context) => rehearsalOf(context).hangUp(call),
  }),
};
