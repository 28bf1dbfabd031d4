/** The text that a trace shows for each neutral event. */
import type { CallEvent } from "../../mappings/events.js";

/** ASCII text, kept in pieces, since joining them would cost more than the rest of the trace entry. */
export type TextPieces = readonly string[];

export function summaryOf(event: CallEvent): TextPieces {
  switch (event.kind) {
    case "setup": {
      const { called, category, priority, bearer } = event;
      return ["setup: ", called.nature, " ", called.digits, ", ", category, ", ", priority, ", ", bearer];
    }
    case "digits":
      return ["digits: ", event.digits, event.complete ? ", complete" : ""];
    case "progress":
      return ["progress: ", event.stage, ", status ", event.status, ", ", chargeOf(event)];
    case "answer":
      return ["answer: ", chargeOf(event)];
    case "suspend":
    case "resume":
      return [event.kind, ": by the ", event.by];
    case "release": {
      const { cause, location, reason } = event;
      return ["release: cause ", `${cause}`, ", location ", `${location}`, reason === "none" ? "" : `, ${reason}`];
    }
    case "information":
      return [event.meaning ?? event.kind];
    default:
      return [event.kind];
  }
}

const chargeOf = ({ charge }: { readonly charge: string }): string =>
  charge === "unknown" ? "charge unknown" : charge;
