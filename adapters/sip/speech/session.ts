/** What a leg's offers and answers have settled so far. It is plain data, for a checkpoint. */
import type { Encoding, StreamTerms } from "../../contracts/call-bearer.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Description } from "./description.js";

export interface Session {
  readonly encodings: readonly Encoding[];
  peerHost: string | undefined;
  /** The text that we sent last, even if it was refused. */
  sent: string | undefined;
  /** Our description in the last exchange that was completed. */
  agreed: Description | undefined;
  terms: StreamTerms | undefined;
  holding: boolean;
  held: boolean;
  answered: boolean;
}

/** What an offer of the peer's changes. */
export type SpeechState = Pick<Session, "agreed" | "terms" | "held">;

export interface SavedSpeech extends Session {
  readonly version: 1;
  /** Our offer that awaits its answer. */
  readonly offered?: Description | undefined;
  readonly bearer: { readonly local: Endpoint; readonly advertised: string } | undefined;
  /** The address on a media gateway that the peer was last given. */
  readonly gateway?: Endpoint | undefined;
}

/** A checkpoint may be older than our last description, whose version must not be used for another text. */
const VERSION_MARGIN = 16;

export const withVersionMargin = (text: string): string =>
  text.replace(/^(o=\S+ \S+ )(\d+)/m, (_, start, version) => `${start}${Number(version) + VERSION_MARGIN}`);
