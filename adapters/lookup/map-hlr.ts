/** Interrogation of an HLR by MAP's sendRoutingInfo (TS 29.002 §10.1). */
import type { z } from "zod";
import type { InterrogationError } from "../../mappings/core.js";
import { attempt, DecodeError } from "../common/codec/octets.js";
import { Machine, type StateTable } from "../common/fsm/machine.js";
import { seconds } from "../common/settings/timers.js";
import { choice, digits, integer, positiveDuration, section } from "../common/settings/values.js";
import type { Hlr, Interrogation, InterrogationOutcome } from "../contracts/hlr.js";
import type { ObservedHlr } from "../contracts/reachability.js";
import type { Cancellable, LogFields, Milliseconds, Runtime } from "../contracts/runtime.js";
import { contextName, readContext } from "../ss7/map/dialogue-portion.js";
import { operations } from "../ss7/map/operations.js";
import {
  type MapVersion,
  outcomeOfError,
  outcomeOfResult,
  type RoutingResult,
  writeRequest,
} from "../ss7/map/send-routing-info.js";
import { readParameter } from "../ss7/map/syntax.js";
import { addressByTitle, Subsystem } from "../ss7/sccp/address.js";
import type { Tap } from "../ss7/sccp/sccp.js";
import { tapsFor } from "../ss7/sccp/tracing.js";
import { AbortCause, concernsOurInvocation, rejectionOf, type TcapMessage } from "../ss7/tcap/codec.js";
import type { Transaction, Transactions, TransactionUser } from "../ss7/tcap/transactions.js";
import { Silence } from "./silence.js";

const { sendRoutingInfo } = operations;
/** Version 1 has no application context, and so no dialogue portion. */
const contexts = {
  1: undefined,
  2: contextName(sendRoutingInfo.context, 2),
  3: contextName(sendRoutingInfo.context, 3),
};

export const mapHlrSettings = section({
  type: choice("map"),
  /** TS 29.002 §17.1.2, timer class m: 15 to 30 s. */
  timeout: positiveDuration.default(seconds(15)),
  version: integer(1, 3).default(3),
  /** The HLR's own title. Without it, the mobile's number is the title (Q.1032 clause 2). */
  globalTitle: digits(1, 15).optional(),
});
export type MapHlrSettings = z.output<typeof mapHlrSettings>;

export class MapHlr implements Hlr, ObservedHlr {
  readonly silence: Silence;
  readonly tapOf: ReturnType<typeof tapsFor>;

  constructor(
    readonly name: string,
    readonly settings: MapHlrSettings,
    readonly runtime: Runtime,
    readonly transactions: Transactions,
    readonly ownTitle: string,
  ) {
    this.tapOf = tapsFor(name);
    this.silence = new Silence(runtime.clock);
  }

  probe(): string | undefined {
    return this.silence.cause;
  }

  interrogate(request: Interrogation, done: (outcome: InterrogationOutcome) => void): Cancellable {
    const routing = new RoutingRequest(this, request, done);
    routing.handle("ask", undefined);
    return routing;
  }
}

type State = "new" | "waiting" | "done";
type Inputs = { ask: undefined; reply: TcapMessage; fail: InterrogationError; cancel: undefined };

/** One interrogation of an HLR over MAP. A single time-out covers every MAP version that is tried. */
export const interrogationStates: StateTable<RoutingRequest, State, Inputs, "timeout"> = {
  new: {
    initial: true,
    to: ["waiting", "done"],
    supervisedBy: "the request, which is sent at once",
    on: { ask: (routing) => routing.ask(routing.hlr.settings.version as MapVersion) ?? "waiting" },
  },
  waiting: {
    timers: ["timeout"],
    to: ["done"],
    on: {
      reply: (routing, message) => routing.read(message),
      fail: (routing, error) => routing.fail(error),
      timeout: (routing) => routing.fail("timeout"),
      cancel: (routing) => routing.finish(undefined, "abort"),
    },
  },
  done: { to: [], on: {} },
};

class RoutingRequest extends Machine<State, Inputs, "timeout"> implements TransactionUser, Cancellable {
  readonly tap: Tap;
  private version: MapVersion = 3;
  private transaction: Transaction | undefined;
  /** What the segments of the result have given so far. */
  private result: RoutingResult | undefined;

  constructor(
    readonly hlr: MapHlr,
    private readonly request: Interrogation,
    private readonly done: (outcome: InterrogationOutcome) => void,
  ) {
    super(hlr.runtime, interrogationStates, "new");
    this.tap = hlr.tapOf(request.tracer);
  }

  describe(): LogFields {
    return { call: this.request.call, hlr: this.hlr.name, version: this.version };
  }

  received(message: TcapMessage): void {
    this.post("reply", message);
  }

  failed(reason: "undelivered" | "garbled"): void {
    this.post("fail", reason === "garbled" ? "badReply" : "unreachable");
  }

  cancel(): void {
    this.post("cancel", undefined);
  }

  ask(version: MapVersion): State | undefined {
    const { settings, transactions, ownTitle } = this.hlr;
    const to = addressByTitle(settings.globalTitle ?? this.request.number.digits, Subsystem.hlr);
    this.version = version;
    this.transaction = transactions.begin(to, contexts[version], writeRequest(this.request, ownTitle, version), this);
    return this.transaction ? undefined : this.fail("unreachable");
  }

  read(message: TcapMessage): State | undefined {
    if (message.type === "abort") {
      const version = this.fallback(message);
      return version ? this.ask(version) : this.fail("aborted");
    }
    this.rejectInvocations(message);
    const outcome = attempt(() => this.outcomeOf(message));
    if (outcome instanceof DecodeError) this.runtime.monitor.malformed("map", outcome, undefined, this);
    else if (outcome) return this.finish(outcome, "end");
    return outcome || message.type === "end" ? this.fail("badReply") : undefined;
  }

  fail(error: InterrogationError): State {
    return this.finish({ kind: "failed", error, detail: "none" }, "abort");
  }

  finish(outcome: InterrogationOutcome | undefined, how: "end" | "abort"): State {
    this.transaction?.close(how);
    if (outcome) {
      this.hlr.silence.note(outcome);
      this.done(outcome);
    }
    return "done";
  }

  protected duration(): Milliseconds {
    return this.hlr.settings.timeout;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): State {
    return this.fail("systemFailure");
  }

  /** TS 29.002 §15.1. */
  private rejectInvocations({ components = [] }: TcapMessage): void {
    for (const component of components) {
      if (component.kind !== "invoke") continue;
      this.runtime.monitor.dropped("map", "unserved-operation", this, { code: component.code });
      this.transaction?.send("continue", [rejectionOf(component, "unrecognizedOperation")]);
    }
  }

  private outcomeOf({ components = [] }: TcapMessage): InterrogationOutcome | undefined {
    for (const component of components) {
      if (!concernsOurInvocation(component)) continue;
      if (component.kind === "returnError") return outcomeOfError(component);
      if (component.kind === "reject") return { kind: "failed", error: "badReply", detail: "none" };
      const segment = readParameter(sendRoutingInfo.result, component.parameter);
      this.result = this.result ? { ...this.result, ...segment } : segment;
      if (component.kind === "returnResultLast") return outcomeOfResult(this.result);
    }
    return undefined;
  }

  /**
   * TS 29.002 §15.2.1: a refusal names the version that the HLR has. A version 1 HLR cannot read the dialogue portion,
   * and aborts without one.
   */
  private fallback({ dialogue, pAbortCause }: TcapMessage): MapVersion | undefined {
    const named = readContext(dialogue?.context);
    const offered = named?.context === sendRoutingInfo.context ? named.version : 0;
    const version = dialogue || pAbortCause === AbortCause.resourceLimitation ? offered : 1;
    return (version === 1 || version === 2) && version < this.version ? version : undefined;
  }
}
