/**
 * What the SIP stack offers to a trunk and its legs, and what it asks of them. The stack calls its users in the
 * executor. A session's methods are queued there, so a user may call them from within any callback.
 */
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint, TlsOptions } from "../../contracts/transport.js";
import type { Credentials } from "../auth/digest.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import type { Content } from "../message/writer.js";
import type { NoResponse } from "../transaction/client.js";
import type { Flow, MessageTracer, Target } from "../transport/flow.js";
import type { SavedSession } from "./saved.js";

export type { Credentials, NoResponse, SavedSession };

export interface EndpointSettings {
  /** The link's name, for the log. */
  readonly name: string;
  /** Each is bound for UDP and for TCP. A host is an IP address. */
  readonly listen: readonly Endpoint[];
  readonly tls?: (TlsOptions & { readonly listen: readonly Endpoint[] }) | undefined;
  /** The address for Via and Contact, in place of the one that is bound. */
  readonly advertise?: Advertised | undefined;
  readonly dnsServers?: readonly Endpoint[] | undefined;
  readonly timers: { readonly T1: Milliseconds; readonly T2: Milliseconds; readonly T4: Milliseconds };
  readonly limits: {
    /** With so many server transactions, a new INVITE gets 503. With twice as many, any request does. */
    readonly transactions: number;
    /** The connections that peers have made. */
    readonly connections: number;
    /** A connection that has carried nothing for so long is closed. */
    readonly idle: Milliseconds;
  };
}

export interface Advertised {
  readonly host: string;
  readonly port?: number | undefined;
}

/** How we deal with one peer. Its sessions share it. */
export interface PeerProfile {
  /** With these, a 401 or 407 to any request is answered. */
  readonly credentials?: Credentials | undefined;
  readonly advertise?: Advertised | undefined;
  /** The user of our Contact. */
  readonly contactUser?: string | undefined;
  /** Requests within a dialog go where its first message went to or came from, whatever Contact says. */
  readonly symmetric?: boolean | undefined;
  /** A request of more than 1300 octets goes by UDP all the same. */
  readonly largeByUdp?: boolean | undefined;
  /** Provisional responses are reliable whenever the caller supports it, and not only when it requires it. */
  readonly reliable: boolean;
  /** The session interval that we ask for, in seconds. With 0 we ask for none, and still honour the peer's. */
  readonly sessionExpires: number;
  /** A shorter interval gets 422. At least 90. */
  readonly minSessionExpires: number;
  /** The types of body, beside SDP and multipart, that do not get 415. In lower case. */
  readonly bodyTypes: readonly string[];
}

export interface Reply extends Content {
  readonly status: number;
}

export interface EndpointUser<Peer extends { readonly profile: PeerProfile }> {
  /** Whether to keep a connection that has just been made to us. */
  acceptsConnection(peer: Endpoint): boolean;
  /**
   * Sees each new request outside a dialog, except ACK and CANCEL, before any state is made for it. A reply is sent
   * statelessly. For a peer, the stack goes on: it answers OPTIONS, and refuses the methods that it does not have.
   */
  screen(request: SipRequest, source: Flow): Peer | Reply;
  /** A new INVITE has passed every check. The stack then traces it, and sends 100. */
  invited(session: Session, invite: SipRequest, offer: string | undefined, peer: Peer): SessionUser;
}

export interface InviteOptions extends Content {
  readonly target: Target;
  readonly uri: string;
  /** From and To, without tags. */
  readonly from: string;
  readonly to: string;
  readonly maxForwards?: number | undefined;
  /** URIs to route the INVITE by. They play no part in the dialog. */
  readonly routes?: readonly string[] | undefined;
}

export type Outcome = SipResponse | NoResponse;

/** Why a session has ended, when its user did not end it. */
export type Ending =
  /** Our INVITE has failed: a `response` of 300 to 699, a `timeout` or a `transport` failure. */
  | Outcome
  /** BYE or CANCEL. */
  | SipRequest
  | {
      /**
       * `no-ack`, `no-prack`: the peer never acknowledged our response. `invite-expired`: its INVITE's Expires has passed.
       * `session-expired`: no refresh came. `dialog-lost`: a request of ours met silence, 408 or 481.
       * `no-answer`: the user never called `acknowledge`. `fault`: our own. The stack has sent the BYE or the refusal.
       */
      readonly kind:
        | "no-ack"
        | "no-prack"
        | "invite-expired"
        | "session-expired"
        | "dialog-lost"
        | "no-answer"
        | "fault";
    };

/** After `hangUp` or `ended`, a user hears only `traced` and `closed`. SDP is text that the user may keep. */
export interface SessionUser extends MessageTracer {
  /** A response of 100 to 199 to our INVITE, in order, with the SDP answer of its fork if it has given one so far. */
  provisional(response: SipResponse, sdp: string | undefined): void;
  /** The first 2xx to our INVITE, with its fork's SDP. If the INVITE had no offer, this is one: call `acknowledge`. */
  answered(response: SipResponse, sdp: string | undefined): void;
  /**
   * A re-INVITE, UPDATE or PRACK has an offer that our last SDP does not answer; or, with no `sdp`, a re-INVITE asks
   * for one. Call `acceptOffer` or `refuseOffer`, now or later.
   */
  offered(sdp: string | undefined, request: SipRequest): void;
  /**
   * The answer to an offer of ours, from a 2xx, an ACK or a PRACK; undefined if it was left out. After `offer(undefined)`
   * it is the peer's offer: call `acknowledge`. It also comes unasked, if the peer changes its SDP in a session refresh.
   */
  offerAnswered(sdp: string | undefined): void;
  /** The session stays as it was. */
  offerFailed(status: number): void;
  /** The peer has cancelled the re-INVITE that was `offered`, or it has waited too long. It has been refused. */
  offerWithdrawn(): void;
  info(request: SipRequest): Reply;
  /** At most once. For a BYE, what it returns goes in the 200. */
  ended(ending: Ending): Content | undefined;
  /** The last message has been exchanged or given up. Exactly once, unless the endpoint stops first. */
  closed(): void;
  /** `save` would now give something else. */
  changed(): void;
}

/** One call. The stack writes the origin line of every SDP, and raises its version whenever the text changes. */
export interface Session {
  readonly callId: string;
  /** The status of the final response to the first INVITE, sent or received, or 0. */
  readonly status: number;
  /** The SDP that is in force. */
  readonly localSdp: string | undefined;
  readonly remoteSdp: string | undefined;
  profile: PeerProfile;

  /** 101 to 199 to the peer's INVITE. Its SDP is the answer, or our offer if the INVITE had none. */
  progress(status: number, content?: Content): void;
  /** 200 to the peer's INVITE. Always give the SDP: it is left out if a reliable response has carried it. */
  answer(content: Content): void;
  /**
   * Ends the session in any state. `content` is asked, at the right moment, what the one clearing message carries:
   * a `refusal` of the peer's INVITE, which needs a status; CANCEL; or BYE, which also follows a CANCEL that a 2xx crossed.
   */
  hangUp(content: Clearing): void;

  /**
   * Sends a re-INVITE, with no offer if `sdp` is undefined. It waits until the call is answered and no other offer is
   * open, and is repeated after 491; a later offer replaces one that waits. A `relayed` offer fails with 491 instead.
   */
  offer(sdp: string | undefined, relayed?: boolean): void;
  /** Gives the answer for the ACK of a 2xx that brought an offer. */
  acknowledge(sdp: string): void;
  /** `sdp` is our answer, or our offer if the re-INVITE had none. */
  acceptOffer(sdp: string): void;
  refuseOffer(status: number): void;
  /** INFOs leave one at a time, in order. */
  info(content: Content): void;

  /** Plain data for JSON, or undefined unless the session is answered and not clearing. */
  save(): SavedSession | undefined;
  /** Forgets the session without a message, as when another process takes it over. */
  discard(): void;
}

export interface Clearing {
  refusal(): Reply;
  request(method: "BYE" | "CANCEL"): Content | undefined;
}
