/** What the catalogue says of an alarm. */

/** The perceived severities of X.733, from the worst down. */
export const severities = ["critical", "major", "minor", "warning"] as const;
export type Severity = (typeof severities)[number];

export interface AlarmDescription {
  readonly severity: Severity;
  /** What is wrong, and its effect on calls. */
  readonly meaning: string;
  readonly raisedWhen: string;
  readonly clearedWhen: string;
  /** What the operator should do. */
  readonly action: string;
}
