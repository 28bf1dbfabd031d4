/** Which record stands when two nodes record one call, as they may after one was cut off from the database. */
import { upsertClause } from "./database.js";
import { recordColumns } from "./record-columns.js";

/** A node that did not see the call end has only the last time at which the call was known to be up. */
const presumed = (row: string): string => `${row}.reason IN ('restart', 'ended-unseen')`;

/** A record that replaces another gets a new sequence number, and names the old one if a reader may have seen it. */
const replaces = (column: string): string | undefined =>
  column === "replaces"
    ? 'CASE WHEN records."sequence" > 0 THEN records."sequence" ELSE records.replaces END'
    : undefined;
const replaced = [...recordColumns.slice(2), "sequence", "replaces"];

/**
 * The ON CONFLICT clause for call records. The outcome does not depend on which record comes first:
 * - an end that was seen beats one that was presumed;
 * - of two presumed ends, the one that knows of the answer stands, or else the later;
 * - of two ends that were seen, the earlier stands, since the other node held a call that was already over.
 */
export const ON_SECOND_RECORD = `${upsertClause('run, "call"', replaced, replaces)} WHERE CASE
  WHEN ${presumed("excluded")} THEN ${presumed("records")}
    AND (excluded.answered IS NOT NULL, excluded.ended) > (records.answered IS NOT NULL, records.ended)
  ELSE ${presumed("records")} OR excluded.ended < records.ended END`;
