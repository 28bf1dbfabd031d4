/** The treatment of erroneous messages from a BSC (TS 48.008 §3.1.19). */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { LogSubject, Monitor } from "../../contracts/runtime.js";
import {
  type Bssmap,
  type BssmapType,
  Discriminator,
  type Dtap,
  ElementId,
  elementOf,
  readBssap,
} from "../bssap/bssmap.js";
import { causeIn } from "../bssap/elements.js";
import { writeConfusion } from "./messages.js";

/** The messages that a BSC may send, each with the elements without which it cannot be acted on. */
type Essentials = Partial<Record<BssmapType, readonly (keyof typeof ElementId)[]>>;

export const onConnection = {
  "complete-layer-3": ["cell", "layer3"],
  "classmark-update": ["classmark2"],
  "cipher-mode-complete": [],
  "cipher-mode-reject": [],
  "queuing-indication": [],
  "assignment-complete": [],
  "assignment-failure": [],
  "sapi-n-reject": [],
  "handover-performed": ["cell"],
  "handover-required": ["cellList"],
  "internal-handover-required": ["cell"],
  "handover-request-acknowledge": [],
  "handover-detect": [],
  "handover-complete": [],
  "handover-failure": [],
  "clear-request": [],
  "clear-complete": [],
} as const satisfies Essentials;

export const connectionless = {
  reset: [],
  "reset-acknowledge": [],
  "reset-ip-resource": ["callIdList"],
  overload: [],
  "load-indication": [],
} as const satisfies Essentials;

export type Received<Type extends BssmapType> = Bssmap & { readonly type: Type };

interface Sender extends LogSubject {
  readonly runtime: { readonly monitor: Monitor };
  send(message: Buffer): void;
}

/** An empty list of call identifiers stands for all of them (§3.2.2.106). */
const isPresent = (name: keyof typeof ElementId, value: Buffer | undefined): boolean =>
  value !== undefined && (value.length > 0 || name === "callIdList");

/**
 * Returns the message if it can be acted on. Any other is counted, and answered with Confusion. A Confusion is never
 * answered, so that two ends cannot confuse each other for ever.
 */
export function screen<Table extends Essentials>(
  bytes: Buffer,
  expected: Table,
  sender: Sender,
): Received<keyof Table & BssmapType> | Dtap | undefined {
  const { monitor } = sender.runtime;
  const message = attempt(() => readBssap(bytes));
  if (message instanceof DecodeError) {
    monitor.malformed("bssap", message, bytes, sender);
    const isConfusion = readType(bytes) === "confusion";
    if (bytes[0] === Discriminator.bssmap && !isConfusion) sender.send(writeConfusion("invalid-contents", bytes));
    return undefined;
  }
  if (message.type === "dtap") return message;
  if (message.type === "confusion") {
    const diagnostics = elementOf(message, ElementId.diagnostics)?.toString("hex", 0, 3);
    monitor.dropped("bssap", "confusion", sender, { cause: causeIn(message), diagnostics });
    return undefined;
  }
  const essentials = message.type === "unknown" ? undefined : expected[message.type];
  const missing = essentials?.find((name) => !isPresent(name, elementOf(message, ElementId[name])));
  if (essentials && !missing) return message as Received<keyof Table & BssmapType>;
  if (missing)
    monitor.malformed("bssap", { offset: 2, message: `${message.type} lacks its ${missing}` }, bytes, sender);
  else monitor.dropped("bssap", "unsupported-message", sender, { type: bytes[2] });
  sender.send(writeConfusion(missing ? "element-missing" : "unknown-message", bytes));
  return undefined;
}

/** The type of a message whose length is wrong. */
const readType = (bytes: Buffer): string => readBssap(Buffer.of(Discriminator.bssmap, 1, bytes[2] ?? 0)).type;
