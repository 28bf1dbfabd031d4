/** Why an association carries no traffic, in words for an operator. */
import type { AspState } from "./asp-states.js";

/** RFC 4666 §3.8.1. */
const errorNames: Readonly<Record<number, string>> = {
  1: "invalid version",
  3: "unsupported message class",
  4: "unsupported message type",
  5: "unsupported traffic mode",
  6: "unexpected message",
  7: "protocol error",
  9: "invalid stream identifier",
  13: "management blocking",
  14: "ASP identifier required",
  15: "invalid ASP identifier",
  17: "invalid parameter value",
  18: "parameter field error",
  19: "unexpected parameter",
  20: "destination status unknown",
  21: "invalid network appearance",
  22: "missing parameter",
  25: "invalid routing context",
  26: "no configured AS for ASP",
};

/** `refusal` is the code of the ERR that answered the request which the state waits on. */
export function downCauseIn(state: AspState, refusal: number | undefined): string | undefined {
  const error = refusal === undefined ? undefined : (errorNames[refusal] ?? `error ${refusal}`);
  switch (state) {
    case "awaitUpAck":
      return error ? `the peer refused ASP Up: ${error}` : "the peer has not acknowledged ASP Up";
    case "awaitActiveAck":
      return error ? `the peer refused ASP Active: ${error}` : "the peer has not acknowledged ASP Active";
    case "deactivated":
      return "the peer has made our ASP inactive";
    case "standby":
      return "the peer has given the traffic to another ASP";
    case "peerDown":
      return "the peer has not sent ASP Up";
    case "peerInactive":
      return error ? `the peer's ASP Active was refused: ${error}` : "the peer's ASP is inactive";
    default:
      return undefined;
  }
}
