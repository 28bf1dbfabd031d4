/** A rule that has fired, in the words that `crossoffice route` and a call's trace both show. */
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import type { Address } from "../../mappings/events.js";

export type Step = readonly [label: string, text: string];

export const show = ({ digits, nature, restricted }: Address & { readonly restricted?: boolean }): string =>
  `${digits} (${nature}${restricted ? ", restricted" : ""})`;

export function wordsFor(outcome: LookupOutcome): string {
  switch (outcome.kind) {
    case "ported":
      return `routing number ${outcome.routingNumber}`;
    case "not-ported":
      return "not ported";
    case "unchecked":
      return "the look-up failed, so the number is routed as it is";
    case "failed":
      return "the look-up failed";
  }
}
