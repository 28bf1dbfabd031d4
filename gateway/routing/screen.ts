/** Screening: the called and the calling number are each judged by their longest prefix, and either can refuse the call. */
import { matchPrefix } from "../../adapters/common/collections/prefix-index.js";
import type { Screening, ScreeningList, ScreeningRule } from "../config/screening.js";
import type { Step } from "./steps.js";

export interface Screened {
  /** The rule that refuses the call. */
  readonly refusal: ScreeningRule | undefined;
  /** More digits of the called number could match another rule. */
  readonly undecided: boolean;
}

export const PASSED: Screened = { refusal: undefined, undecided: false };

/** Unless the called number is `complete`, its rules are applied only once no longer prefix could match. */
export function screen(
  { rules, called: calledList, calling: callingList }: Screening,
  {
    called,
    calling = "",
    from = "",
    complete,
  }: { called: string; calling?: string | undefined; from?: string | undefined; complete: boolean },
  steps: Step[],
): Screened {
  const ruleAt = ({ ruleOf }: ScreeningList, position: number): ScreeningRule =>
    rules[ruleOf[position] as number] as ScreeningRule;
  const judge = (role: string, list: ScreeningList, digits: string, whole: boolean): Screened => {
    const { entry, undecided } = matchPrefix(list.index, digits, (position) => {
      const rule = ruleAt(list, position);
      return (
        (rule.from?.includes(from) ?? true) && !rule.except?.includes(from) && calling.startsWith(rule.calling ?? "")
      );
    });
    if (undecided && !whole) return { refusal: undefined, undecided };
    if (entry === undefined) return PASSED;
    const rule = ruleAt(list, entry);
    const source = rule.file ?? `entry ${rule.entry + 1} of screening`;
    const prefix = digits.slice(0, list.lengths[entry]) || "(any)";
    steps.push([rule.allow ? "Allowed" : "Screened", `${role} prefix ${prefix}, by ${source}`]);
    return rule.allow ? PASSED : { refusal: rule, undecided: false };
  };
  const byCalling = judge("calling", callingList, calling, true);
  return byCalling.refusal ? byCalling : judge("called", calledList, called, complete);
}
