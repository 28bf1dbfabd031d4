/** Limits on the octets that are queued for a peer that is not reading them. */
export const Backlog = {
  /** Above this the link reports congestion, and new calls are held back. */
  congested: 256 * 1024,
  /** Above this the peer is disconnected, so that it cannot exhaust our memory. */
  fatal: 16 * 1024 * 1024,
} as const;
