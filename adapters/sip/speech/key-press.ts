/** A DTMF key in the body of an INFO. No RFC defines the two types of body, so this follows Cisco's use of them. */
import { KEYS } from "../../common/codec/rtp-formats.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { type BodyPart, mediaType } from "../message/body.js";

export const DTMF_RELAY = "application/dtmf-relay";
/** Its body is the key alone. */
const DTMF = "application/dtmf";

/** Some peers write the event code in place of the key. */
const KEY = /^(1[0-5]|[\d*#A-D])$/i;
const Duration = { shortest: 100, usual: 250, longest: 5000 } as const;

export interface KeyPress {
  /** The key's event code. */
  readonly code: number;
  readonly duration: Milliseconds;
}

export const isKeyPart = (part: BodyPart): boolean => [DTMF_RELAY, DTMF].includes(mediaType(part));

/** Undefined if the part names no key, as that of a hook flash does not. */
export function readKeyPress(part: BodyPart): KeyPress | undefined {
  const text = part.content.toString("latin1");
  const key = mediaType(part) === DTMF ? text.trim() : (/^signal *= *(\S+)/im.exec(text)?.[1] ?? "");
  if (!KEY.test(key)) return undefined;
  const asked = Number(/^duration *= *(\d+)/im.exec(text)?.[1] ?? Duration.usual);
  return {
    code: key.length > 1 ? Number(key) : KEYS.indexOf(key.toUpperCase()),
    duration: Math.max(Duration.shortest, Math.min(asked, Duration.longest)),
  };
}

export const writeKeyPress = (code: number): BodyPart => ({
  type: DTMF_RELAY,
  content: Buffer.from(`Signal=${KEYS[code]}\r\nDuration=${Duration.usual}\r\n`),
});
