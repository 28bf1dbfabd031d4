/** The RTP formats that the gateway knows, as SDP and MGCP name them. */
import type { Encoding } from "../../contracts/call-bearer.js";

export type Content = Encoding | "events";

export const formatNames: Readonly<Record<Content, string>> = {
  pcma: "PCMA",
  pcmu: "PCMU",
  gsm: "GSM",
  clearmode: "CLEARMODE",
  events: "telephone-event",
};

const contents = new Map(
  Object.entries(formatNames).map(([content, name]) => [name.toLowerCase(), content as Content]),
);

export const contentNamed = (name: string): Content | undefined => contents.get(name.toLowerCase());

/** The payload types that the gateway gives them. Those of G.711 and GSM are static (RFC 3551 §6). */
export const usualTypes: Readonly<Record<Content, number>> = { pcma: 8, pcmu: 0, gsm: 3, clearmode: 97, events: 101 };

/** A bit for each DTMF key, by its event code (RFC 4733 §3.2). */
export const ALL_KEYS = 0xffff;

/** The DTMF keys, in the order of their event codes. */
export const KEYS = "0123456789*#ABCD";
