/** Signals within a call that change no state: INFO both ways, and a hold that the other leg reports. */
import type { CallEvent } from "../../../mappings/events.js";
import type { Reply } from "../dialog/contract.js";
import { type BodyPart, bodyParts, partOfType } from "../message/body.js";
import type { SipRequest } from "../message/message.js";
import type { SipLeg } from "./leg.js";

export const DTMF_RELAY = "application/dtmf-relay";
/** The name under which a key press by INFO is carried to another leg whose media goes direct. */
const KEY_PRESS = "sip-info";

export function receiveInfo(leg: SipLeg, request: SipRequest): Reply {
  const events = leg.translator.readInfo(request);
  for (const event of events ?? []) leg.emit(event);
  // An INFO without a body only asks whether the dialog is alive.
  if (events || request.body.length === 0) return { status: 200 };
  const key = leg.media.speech ? undefined : partOfType(bodyParts(request) ?? [], DTMF_RELAY);
  if (!key) {
    leg.runtime.monitor.dropped("sip", "info-not-understood", leg);
    return { status: 415 };
  }
  const message: BodyPart = { type: DTMF_RELAY, content: Buffer.from(key.content) };
  leg.emit({ kind: "information", carried: { system: KEY_PRESS, message } });
  return { status: 200 };
}

export function sendMidCall(leg: SipLeg, event: CallEvent): void {
  const { dialog, media, translator } = leg;
  if (event.kind === "information" && event.carried?.system === KEY_PRESS) {
    dialog?.info({ parts: [event.carried.message as BodyPart] });
    return;
  }
  const signal = translator.writeMidCall(event);
  if (signal?.method === "INFO") dialog?.info(signal);
  else if (signal && media.speech && leg.state === "answered") {
    media.speech.hold(signal.held);
    dialog?.offer(media.speech.offer());
  }
}
