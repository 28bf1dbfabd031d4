/** What an MS may ask for during its call. The MSC offers DTMF, and refuses the rest. */

import type { Milliseconds } from "../../contracts/runtime.js";
import type { CallEntity } from "./call.js";
import type { On } from "./call-states.js";
import { CallCause, ownCause, ProtocolError } from "./causes.js";
import { SPEECH } from "./elements.js";
import type { Downlink } from "./messages.js";

/** In the order of their codes in RFC 4733. */
const KEYS = "0123456789*#ABCD";
/** §5.5.7.5 asks for at least 65 ms, and lets the network end a tone before STOP DTMF. */
const KEY_DURATION: Milliseconds = 120;

/** The tags of components, and the error facilityNotSupported (TS 24.080 §3.6 and §4.5). */
const Tag = { invoke: 0xa1, returnError: 0xa3, integer: 0x02 } as const;
const FACILITY_NOT_SUPPORTED = 21;

/** Returns the error that answers an invocation, such as that of a conference or a transfer. */
function errorFor(components: Buffer): Buffer | undefined {
  const [tag, length = 0] = components;
  // A length may be in the long form.
  const [idTag, idLength, id] = components.subarray(length > 0x80 ? 2 + (length & 0x7f) : 2);
  if (tag !== Tag.invoke || idTag !== Tag.integer || idLength !== 1 || id === undefined) return undefined;
  return Buffer.of(Tag.returnError, 6, Tag.integer, 1, id, Tag.integer, 1, FACILITY_NOT_SUPPORTED);
}

function refuse(call: CallEntity, refusal: Downlink | undefined): void {
  call.mm.dropped("unsupported-service");
  if (refusal) call.transmit(refusal);
}

const NOT_IMPLEMENTED = ownCause(CallCause.facilityNotImplemented);

export const inCallRequests: On = {
  "START DTMF": (call, { key }) => {
    const code = KEYS.indexOf(key.toUpperCase());
    const bearer = call.inProgress ? call.speech?.bearer : undefined;
    if (bearer && code >= 0) {
      bearer.command({ kind: "key", code, duration: KEY_DURATION });
      call.transmit({ type: "START DTMF ACKNOWLEDGE", key });
    } else
      call.transmit({
        type: "START DTMF REJECT",
        cause: ownCause(bearer ? ProtocolError.semantic : CallCause.unavailable),
      });
  },
  "STOP DTMF": (call) => call.transmit({ type: "STOP DTMF ACKNOWLEDGE" }),
  HOLD: (call) => refuse(call, { type: "HOLD REJECT", cause: NOT_IMPLEMENTED }),
  RETRIEVE: (call) => refuse(call, { type: "RETRIEVE REJECT", cause: NOT_IMPLEMENTED }),
  // §5.3.4.3.4.2: the refusal names the call's present bearer capability.
  MODIFY: (call) =>
    refuse(call, { type: "MODIFY REJECT", bearer: SPEECH, cause: ownCause(CallCause.bearerUnavailable) }),
  FACILITY: (call, message) => {
    const components = errorFor(message.components);
    refuse(call, components && { type: "FACILITY", components });
  },
};
