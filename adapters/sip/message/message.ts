/** Received messages. What every transaction needs has been read and checked; other headers are read on demand. */
import type { DecodeFailure } from "../../contracts/runtime.js";
import type { Address } from "./address.js";
import type { Headers } from "./headers.js";
import type { Via } from "./via.js";

/** Every string here is a slice of the message, and `body` is a slice of `bytes`. Copy what must outlive the event. */
interface Received {
  /** The whole message. */
  readonly bytes: Buffer;
  readonly headers: Headers;
  readonly body: Buffer;
  readonly via: Via;
  readonly callId: string;
  readonly from: Address;
  readonly to: Address;
  readonly fromTag: string | undefined;
  readonly toTag: string | undefined;
  readonly cseq: number;
  /** In a response, the method of its CSeq. */
  readonly method: string;
}

export interface SipRequest extends Received {
  readonly kind: "request";
  /** The Request-URI as written, for `parseUri`. */
  readonly uri: string;
}

export interface SipResponse extends Received {
  readonly kind: "response";
  readonly status: number;
  readonly reason: string;
}

export type SipMessage = SipRequest | SipResponse;

export interface Malformed extends DecodeFailure {
  readonly kind: "malformed";
  /** The response that it deserves. */
  readonly status: number;
  /** The headers that could be read, if it is a request that may be answered. */
  readonly headers: Headers | undefined;
}
