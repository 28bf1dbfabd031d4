/** Which record stands when a call is recorded twice. */

/** The ON CONFLICT clause for call records. The first record stands. */
export const ON_SECOND_RECORD = "ON CONFLICT DO NOTHING";
