/** Translation: rewrites a call's numbers by the first rule that matches each. */
import { type Address, type CallingIdentity, E164, type PartyNumber, type Setup } from "../../mappings/events.js";
import type { NumberRole, TranslationRule } from "../config/dial-plan.js";
import { type Step, show } from "./steps.js";

export interface Translation {
  readonly name: string;
  readonly rules: readonly TranslationRule[];
}

export type Parties = Pick<Setup, "calling" | "additionalCalling" | "redirecting" | "original">;

const concerns = (rule: TranslationRule, role: NumberRole, { nature }: Address): boolean =>
  rule.default === undefined && (rule.nature ?? nature) === nature && rule.number.includes(role);

function matches(rule: TranslationRule, role: NumberRole, number: Address): boolean {
  const { prefix, length } = rule;
  const { digits } = number;
  return (
    digits.startsWith(prefix) &&
    concerns(rule, role, number) &&
    (!length || (digits.length >= length.min && digits.length <= length.max))
  );
}

/** Whether further digits could change which rule translates this called number. */
export function isUndecided({ rules }: Translation, called: Address): boolean {
  const { digits } = called;
  for (const rule of rules) {
    const { prefix, length } = rule;
    if (!concerns(rule, "called", called) || (length && digits.length > length.max)) continue;
    if (digits.startsWith(prefix)) return !!length || rule.replace !== undefined;
    if (prefix.startsWith(digits)) return true;
  }
  return false;
}

/** Returns `number` itself if no rule matches. */
export function translate<Number extends Address>(
  { name, rules }: Translation,
  role: NumberRole,
  number: Number,
  steps: Step[],
): Number {
  const index = rules.findIndex((rule) => matches(rule, role, number));
  const rule = rules[index];
  if (!rule) return number;
  const { replace, prepend, strip, setNature = number.nature, presentation } = rule;
  const edited = { ...number, digits: replace ?? prepend + number.digits.slice(strip), nature: setNature };
  const result = presentation ? { ...edited, restricted: presentation === "restricted" } : edited;
  steps.push(["Translated", `${role} ${show(number)} to ${show(result)}, by rule ${index + 1} of ${name}`]);
  return result;
}

function defaultCalling({ name, rules }: Translation, steps: Step[]): CallingIdentity | undefined {
  const index = rules.findIndex((rule) => rule.default !== undefined);
  const rule = rules[index];
  if (rule?.default === undefined) return undefined;
  const { setNature: nature = "international", presentation } = rule;
  const calling = { digits: rule.default, nature, plan: E164, restricted: presentation === "restricted" };
  steps.push(["Translated", `no calling number to ${show(calling)}, by rule ${index + 1} of ${name}`]);
  return calling;
}

/** A number that is left without digits is removed. One that no rule matches is returned as the same object. */
export function translateParties(translation: Translation, parties: Parties, steps: Step[]): Parties {
  const party = <Number extends PartyNumber>(role: NumberRole, number: Number | undefined): Number | undefined => {
    const result = number && translate(translation, role, number, steps);
    return result?.digits === "" ? undefined : result;
  };
  const calling = parties.calling ? party("calling", parties.calling) : defaultCalling(translation, steps);
  const { additionalCalling: additional } = parties;
  // The additional number would show the caller whom the rule has just withheld.
  const withheld = parties.calling?.restricted !== true && calling?.restricted;
  return {
    calling,
    additionalCalling: additional && withheld ? { ...additional, restricted: true } : additional,
    redirecting: party("redirecting", parties.redirecting),
    original: party("original", parties.original),
  };
}
