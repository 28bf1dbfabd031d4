/** What the translation of one leg knows: its trunk's profile, and what has passed on the leg so far. */
import type { RowObserver } from "../../../mappings/table.js";
import type { IsupMapping } from "../../ss7/isup/body.js";
import type { BodyPart } from "../message/body.js";
import type { Header } from "../message/writer.js";
import type { SipMapping } from "./mapping.js";
import type { InterworkingSettings } from "./settings.js";

/** A trunk's part in the translation. A reload makes a new one. */
export interface Profile {
  readonly mapping: SipMapping;
  readonly isup: IsupMapping;
  readonly settings: InterworkingSettings & { readonly countryCode?: string | undefined };
  /** The gateway's own country. */
  readonly countryCode: string | undefined;
  /** Logs and counts something that the gateway does not use or pass on. */
  ignored(what: Ignored): void;
}

export type Ignored =
  | ("isup-not-enabled" | "isup-untrusted" | "isup-foreign" | "isup-malformed" | "isup-unexpected")
  /** A signal of the other leg that this peer is not sent. */
  | ("isup-withheld" | "signal-not-carried");

/** The headers of a message to send, and its ISUP body part if it has one. */
export interface Content {
  readonly headers: Header[];
  readonly parts: readonly BodyPart[];
}

export interface Reply extends Content {
  readonly status: number;
}

/** What must outlive a restart. */
export interface LegState {
  /** The peer has sent an ISUP body that was believed. */
  peerSendsIsup: boolean;
  /** An ACM, or the progress that stands for one, has passed. */
  addressComplete: boolean;
  /** The call has a restricted number, and the peer is not trusted with it. */
  withholding: boolean;
  peerHolds: boolean;
  /** The other party holds the call, or has suspended it, and the peer has been told by a re-INVITE. */
  held: boolean;
  suspended: boolean;
}

export interface LegContext extends LegState {
  readonly profile: Profile;
  readonly call: RowObserver;
  readonly outgoing: boolean;
  /** The country code for the national numbers in the called side's bodies, up to the answer. */
  calledCountry: string | undefined;
  /** The INVITE is refused for an ISUP body that it requires us to understand. */
  bodyRefused: boolean;
}

const NO_INPUT = {};

/** The procedure is the same for every call of a trunk, so it is left out of their traces. */
export const procedureOf = ({ mapping }: Profile): ReturnType<SipMapping["procedure"]["lookup"]> =>
  mapping.procedure.lookup(NO_INPUT, undefined);
