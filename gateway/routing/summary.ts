/** A routing decision in one line, and as JSON. */
import type { Address } from "../../mappings/events.js";
import type { CallFacts, Decision } from "./decide.js";
import { type Step, show } from "./steps.js";

export function summaryOf(
  { called }: CallFacts,
  { outcome, refusal, route, attempts, emergency, destination, tariff }: Decision,
): string {
  const usable = attempts.filter(({ skipped }) => !skipped);
  const result = {
    routed: usable
      .map(({ trunk, called: sent }) => `${trunk} as ${show(sent)}`)
      .join(route?.weights ? " or " : ", then "),
    refused: `refused, ${refusal?.reason}: cause ${refusal?.cause}`,
    interrogate: `asks HLR ${route?.interrogate}`,
    lookup: `asks ${route?.portability} whether it is ported`,
  }[outcome];
  const details = [result, destination, tariff && `tariff ${tariff}`, emergency && "emergency"];
  return `${called.digits.padEnd(16)} ${details.filter(Boolean).join("; ")}`;
}

const numberAsJson = (number: (Address & { readonly restricted?: boolean }) | undefined) =>
  number ? { digits: number.digits, nature: number.nature, restricted: number.restricted } : null;

const stepsAsJson = (steps: readonly Step[]) => steps.map(([step, text]) => ({ step: step.toLowerCase(), text }));

export function decisionAsJson({ called, calling, from }: CallFacts, decision: Decision) {
  const { outcome, number, emergency, route, tariff, steps, refusal, attempts } = decision;
  return {
    called: numberAsJson(called),
    calling: numberAsJson(calling),
    from: from ?? null,
    outcome,
    number: numberAsJson(number),
    emergency,
    prefix: route?.prefix ?? null,
    destination: decision.destination ?? null,
    tariff: tariff ?? null,
    reason: refusal?.reason ?? null,
    cause: refusal?.cause ?? null,
    steps: stepsAsJson(steps),
    attempts: attempts.map((attempt) => ({
      trunk: attempt.trunk,
      skipped: attempt.skipped ?? null,
      share: attempt.share ?? null,
      called: numberAsJson(attempt.called),
      calling: numberAsJson(attempt.calling),
      tariff: attempt.tariff ?? null,
      steps: stepsAsJson(attempt.steps),
    })),
  };
}
