/** Octets that a peer has left unread. */
export const Backlog = {
  /** New calls are held back. */
  congested: 256 * 1024,
  /** The peer is dropped, so that it cannot exhaust our memory. */
  fatal: 16 * 1024 * 1024,
} as const;
