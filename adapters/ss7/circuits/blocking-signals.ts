/** Maps a system's blocking and unblocking message types to their meanings, and back. */
import type { BlockingMessage, BlockReason } from "./dialect.js";

type BlockingMeaning = Pick<BlockingMessage, "blocking" | "acknowledgement" | "reason">;
type MessageTypes<Type> = readonly [block: Type, blockAck: Type, unblock: Type, unblockAck: Type];

export interface BlockingSignals<Type> {
  meaningOf(type: string): BlockingMeaning | undefined;
  typeOf(message: BlockingMessage): Type;
}

/** One table serves sending and receiving. A reason without group messages of its own uses those of maintenance. */
export function blockingSignalsOf<const Type extends string>(
  single: MessageTypes<Type>,
  groups: { readonly maintenance: MessageTypes<Type> } & Partial<Record<BlockReason, MessageTypes<Type>>>,
): BlockingSignals<Type> {
  const meanings = new Map<string, BlockingMeaning>();
  const families = [["maintenance", single], ...Object.entries(groups)] as [BlockReason, MessageTypes<Type>][];
  for (const [reason, family] of families) {
    for (const [index, type] of family.entries()) {
      meanings.set(type, { reason, blocking: index < 2, acknowledgement: index % 2 === 1 });
    }
  }
  return {
    meaningOf: (type) => meanings.get(type),
    typeOf({ range, reason, blocking, acknowledgement }) {
      const family = range === 0 ? single : (groups[reason] ?? groups.maintenance);
      return family[(blocking ? 0 : 2) + Number(acknowledgement)] as Type;
    },
  };
}
