/** The result of decoding one message for display. */
import { attempt, DecodeError } from "../../adapters/common/codec/octets.js";

/** A message as named fields. The innermost layer's fields are at the top level, and the outer layers' beside them. */
export interface Decoded {
  readonly layer: string;
  readonly type: string;
  /** One line: the message type, with its main numbers or its cause. */
  readonly summary: string;
  readonly error?: string;
  readonly [field: string]: unknown;
}

export const unreadable = (layer: string, error: string): Decoded => ({
  layer,
  type: "unreadable",
  summary: `unreadable: ${error}`,
  error,
});

/** Runs one layer's decoder. A malformed message is returned as unreadable, with its octets. */
export function orUnreadable(layer: string, bytes: Buffer, describe: () => Decoded): Decoded {
  const decoded = attempt(describe);
  if (!(decoded instanceof DecodeError)) return decoded;
  return { ...unreadable(layer, decoded.message), offset: decoded.offset, hex: bytes.toString("hex") };
}
