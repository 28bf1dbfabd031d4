/** What a checkpoint holds of a connection, so that another process can own it without a word to the gateway. */

import type { Encoding } from "../../contracts/call-bearer.js";
import type { ConnectionTraffic } from "../../contracts/media-gateway.js";
import type { SavedLeg } from "../../contracts/store.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Terms } from "./connection.js";
import type { Descriptor } from "./descriptor.js";
import { isIdentifier } from "./message.js";

export const SAVED_VERSION = 1;

export interface SavedConnection extends ConnectionTraffic {
  readonly endpoint: string;
  readonly callId: string;
  readonly id: string;
  readonly descriptor: Descriptor;
  readonly applied: Terms;
  readonly encodings: readonly Encoding[];
  /** The events that the gateway is watching for. */
  readonly events: string;
  readonly relay?: { readonly local: Endpoint; readonly advertised: string } | undefined;
}

/** Undefined if the leg was saved by a later release, or is damaged. */
export function connectionIn(saved: SavedLeg | undefined): SavedConnection | undefined {
  const data = saved?.version === SAVED_VERSION ? (saved.data as Partial<SavedConnection> | null) : undefined;
  const texts = [data?.endpoint, data?.callId, data?.id, data?.events, data?.descriptor?.host];
  const whole =
    texts.every((text) => typeof text === "string") &&
    isIdentifier(data?.callId) &&
    isIdentifier(data.id) &&
    Array.isArray(data.encodings) &&
    data.descriptor?.types instanceof Object &&
    typeof data.applied?.target?.remote === "string" &&
    (!data.relay || Number.isInteger(data.relay.local?.port));
  return whole ? (data as SavedConnection) : undefined;
}
