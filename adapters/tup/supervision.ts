/** Which blocking signal is which: Q.723 §3.9 and §3.10. */
import type { BlockingMessage } from "../circuits/dialect.js";
import type { TupType } from "./codec.js";

type Meaning = Pick<BlockingMessage, "blocking" | "acknowledgement" | "reason">;

/** Block, its acknowledgement, unblock, its acknowledgement. */
const families = {
  single: ["BLO", "BLA", "UBL", "UBA"],
  maintenance: ["MGB", "MBA", "MGU", "MUA"],
  hardware: ["HGB", "HBA", "HGU", "HUA"],
  software: ["SGB", "SBA", "SGU", "SUA"],
} as const;

export const blockingMeanings: ReadonlyMap<TupType, Meaning> = new Map(
  (["single", "maintenance", "hardware", "software"] as const).flatMap((family) =>
    families[family].map((type, index): [TupType, Meaning] => [
      type,
      { reason: family === "single" ? "maintenance" : family, blocking: index < 2, acknowledgement: index % 2 === 1 },
    ]),
  ),
);

export function blockingType({ range, reason, blocking, acknowledgement }: BlockingMessage): TupType {
  return families[range === 0 ? "single" : reason][(blocking ? 0 : 2) + Number(acknowledgement)] as TupType;
}
