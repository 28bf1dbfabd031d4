/** The columns of mappings/no5.yaml. */
import { flag, oneOf } from "../../../mappings/domains.js";
import { calledPartyDetails } from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { casTables, releaseConditions, releaseResults, tone } from "../shared/mapping.js";

const { status, charge } = calledPartyDetails;

export const no5Schema = {
  name: "no5",
  tables: {
    ...casTables,
    "receive-progress": { when: { signal: oneOf("st-sent", "answer") }, gives: { status, charge } },
    "receive-release": { when: { signal: oneOf("clear-forward", "busy-flash") }, gives: releaseResults },
    "send-release": { when: releaseConditions, gives: { busyFlash: flag, tone } },
  },
} as const satisfies MappingSchema;

export type No5Mapping = Mapping<typeof no5Schema>;
