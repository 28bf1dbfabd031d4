/** What one message may hold. A request beyond these is refused, and a response is dropped. */
export const MessageLimits = {
  /** The start line, the headers and the body. RFC 3261 §18.1.1 asks for the largest datagram. */
  octets: 65_535,
  /** The start line and the headers. */
  headOctets: 16_384,
  headers: 256,
  /** The parts of a multipart body, nested ones included. */
  parts: 16,
  nesting: 3,
} as const;
