import type { CallEvent } from "../../mappings/events.js";

/** A neutral event in a few words. */
export function wordsFor(event: CallEvent): string {
  switch (event.kind) {
    case "setup":
      return `setup: ${event.called.nature} ${event.called.digits}, ${event.category}, ${event.priority}, ${event.bearer}`;
    case "digits":
      return `digits: ${event.digits}${event.complete ? ", complete" : ""}`;
    case "progress":
      return `progress: ${event.stage}, status ${event.status}, ${chargeOf(event)}`;
    case "answer":
      return `answer: ${chargeOf(event)}`;
    case "suspend":
    case "resume":
      return `${event.kind}: by the ${event.by}`;
    case "release":
      return `release: cause ${event.cause}, location ${event.location}${event.reason === "none" ? "" : `, ${event.reason}`}`;
    case "information":
      return event.meaning ?? event.kind;
    default:
      return event.kind;
  }
}

const chargeOf = ({ charge }: { readonly charge: string }): string =>
  charge === "unknown" ? "charge unknown" : charge;
