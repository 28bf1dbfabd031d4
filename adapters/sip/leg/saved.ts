/** What a checkpoint holds of an answered SIP leg. */
import type { SavedLeg } from "../../contracts/store.js";
import type { SavedSession } from "../dialog/saved.js";
import type { SavedTranslator } from "../interworking/index.js";
import type { SavedSpeech } from "../speech/session.js";
import type { SipLeg } from "./leg.js";

const VERSION = 1;

export interface LegData {
  /** The dialog, with the deadline of its session timer. */
  readonly dialog: SavedSession;
  readonly translator: SavedTranslator;
  /** Left out if media goes direct. */
  readonly speech?: SavedSpeech | undefined;
  readonly status: number;
  readonly foreign: boolean;
}

export function saveLeg({ dialog: live, translator, media, status, foreign }: SipLeg): SavedLeg | undefined {
  const dialog = live?.save();
  if (!dialog) return undefined;
  const data: LegData = { dialog, translator: translator.save(), speech: media.speech?.save(), status, foreign };
  return { version: VERSION, data };
}

/** Undefined if the leg was saved by a later release, or is damaged. */
export function dataOf(saved: SavedLeg | undefined): LegData | undefined {
  const data = saved?.version === VERSION ? (saved.data as Partial<LegData> | null) : undefined;
  const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;
  const whole = isObject(data?.dialog) && data?.translator !== undefined && Number.isInteger(data.status);
  return whole ? (data as LegData) : undefined;
}
