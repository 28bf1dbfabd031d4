/** What an operator can say of a call whose routing is to be explained, on the command line and in the console. */
import type { z } from "zod";
import { choice, parsed, signals, text } from "../../adapters/common/settings/values.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import { E164, natures } from "../../mappings/events.js";
import { callDetails } from "../config/dial-plan.js";
import type { CallFacts } from "./decide.js";

const time = parsed("a time with its offset, such as 2027-03-01T08:00Z", (typed) => {
  const [, date] = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(?::\d\d)?(?:Z|[+-]\d\d:\d\d)$/.exec(typed) ?? [];
  // Date.parse takes 31 February for a day in March.
  const exists = date && new Date(date).toJSON()?.startsWith(date);
  return exists && Number.isFinite(Date.parse(typed)) ? Date.parse(typed) : undefined;
});

export const routeQuestion = {
  from: text.optional().describe("the trunk that the call arrives on"),
  nature: choice(...natures)
    .default("international")
    .describe(`the number's nature of address: ${natures.join(", ")}; international by default`),
  calling: signals(1, 32).optional().describe("the calling number"),
  callingNature: choice(...natures)
    .default("international")
    .describe("the calling number's nature of address; international by default"),
  category: callDetails.category.optional().describe("the caller's category; ordinary by default"),
  bearer: callDetails.bearer.optional().describe("the call's bearer; speech by default"),
  at: time.optional().describe("the time of the call, such as 2027-03-01T08:00Z; now by default"),
  routingNumber: signals(1, 32).optional().describe("take the number as ported, with this routing number"),
} satisfies z.ZodRawShape;

type Question = z.output<z.ZodObject<typeof routeQuestion>> & {
  readonly number: string;
  readonly roaming?: boolean | undefined;
};

export function factsOf({ number, nature, calling, callingNature, at, ...others }: Question, now: WallTime): CallFacts {
  return {
    ...others,
    called: { digits: number, nature, plan: E164 },
    calling:
      calling === undefined ? undefined : { digits: calling, nature: callingNature, plan: E164, restricted: false },
    at: at ?? now,
  };
}
