/**
 * A copy of an event with some fields changed or added. On a call's path, use it in place of `{ ...event, added }`: for
 * that, Node 20 makes a new hidden class each time, which costs several microseconds. A field before the spread prevents it.
 */
export const amend = <Event extends { readonly kind: string }>(event: Event, changes: Partial<Event>): Event =>
  ({
    kind: event.kind,
    ...(event as object),
    ...changes,
  }) as Event;
