/** Signals within a call that change no state: INFO both ways, and a hold that the other leg reports. */
import type { CallEvent } from "../../../mappings/events.js";
import type { Reply } from "../dialog/contract.js";
import { type BodyPart, bodyParts, isOptional, mediaType } from "../message/body.js";
import type { SipRequest } from "../message/message.js";
import { own } from "../message/text.js";
import { isKeyPart, readKeyPress, writeKeyPress } from "../speech/key-press.js";
import type { SipLeg } from "./leg.js";

/** The name under which a key press by INFO is carried to another leg whose media goes direct. */
const KEY_PRESS = "sip-info";

export function receiveInfo(leg: SipLeg, request: SipRequest): Reply {
  const events = leg.translator.readInfo(request);
  for (const event of events ?? []) leg.emit(event);
  // An INFO without a body only asks whether the dialog is alive.
  if (events || request.body.length === 0) return { status: 200 };
  const parts = bodyParts(request);
  const key = parts?.find(isKeyPart);
  if (key && passKey(leg, key)) return { status: 200 };
  leg.runtime.monitor.dropped("sip", "info-not-understood", leg);
  // RFC 3261 §8.2.3: an optional body is ignored.
  return { status: parts?.every(isOptional) ? 200 : 415 };
}

/** On a relayed call the key joins the speech. With direct media, its body goes on to the other peer. */
function passKey(leg: SipLeg, part: BodyPart): boolean {
  const { speech } = leg.media;
  if (speech) {
    const key = readKeyPress(part);
    return key !== undefined && speech.keyPressed(key);
  }
  const message: BodyPart = { type: own(mediaType(part)), content: Buffer.from(part.content) };
  leg.emit({ kind: "information", carried: { system: KEY_PRESS, message } });
  return true;
}

export function sendKey({ dialog }: SipLeg, code: number): void {
  dialog?.info({ parts: [writeKeyPress(code)] });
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
