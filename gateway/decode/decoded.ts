/** The result of decoding one message for display. */

/** A message as named fields. The innermost layer's fields are at the top level, and the outer layers' beside them. */
export interface Decoded {
  readonly layer: string;
  readonly type: string;
  /** One line: the message type, with its main numbers or its cause. */
  readonly summary: string;
  readonly error?: string;
  readonly [field: string]: unknown;
}
