/** What a report can be summed by. */
export const groupings = ["trunk", "destination", "tariff", "hour", "day"] as const;
export type Grouping = (typeof groupings)[number];
