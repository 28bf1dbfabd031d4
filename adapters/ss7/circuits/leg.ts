/** One call's use of an ISUP or TUP circuit. `DialectLeg` describes the fields that the dialects use. */
import type { CallEvent, Failure, Setup } from "../../../mappings/events.js";
import { LegOnCircuit } from "../../common/circuit/leg-on-circuit.js";
import type { ConnectionUser, GatewayConnection } from "../../contracts/media-gateway.js";
import type { Instant } from "../../contracts/runtime.js";
import type { SavedLeg } from "../../contracts/store.js";
import type { Circuit } from "./circuit.js";
import type { DialectLeg, Messages } from "./dialect.js";
import type { Doubt } from "./outage.js";

export class CircuitLeg extends LegOnCircuit<Circuit> implements DialectLeg, ConnectionUser {
  answered = false;
  clearedBack = false;
  /** The call was set up before a restart, and no query has confirmed that the far end still has it. */
  recovered = false;
  /** Signalling was lost during the conversation, and no query has confirmed the call since. */
  doubt: Doubt | undefined;
  cutOffAt: Instant | undefined;
  setup: Setup | undefined;
  /** The calling identity has been asked for and not yet given. */
  identityPending = false;
  requestIndicators = 0;
  sendIfInterworking: Messages | undefined;
  /** Only a circuit on a media gateway has one. */
  mediaConnection: GatewayConnection | undefined;
  /** The call's events that have come while the IAM waits for the connection. */
  deferred: readonly CallEvent[] | undefined;

  /** A leg without a connection needs only its circuit number. */
  get save(): (() => SavedLeg | undefined) | undefined {
    const connection = this.mediaConnection;
    return connection && (() => connection.save());
  }

  connected(): void {
    if (this.on.leg === this) this.on.handle("connected", undefined);
  }

  /** This may be called from within any machine's transition. */
  disconnected(reason: Failure): void {
    this.on.runtime.executor.run(() => {
      if (this.on.leg === this && !this.released) this.on.handle("disconnected", reason);
    });
  }
}
