/**
 * A MAP dialogue between MSC-A and MSC-B (TS 29.002 §19.2). It may last as long as the call, and has no timers: the leg
 * and its radio supervise each step.
 */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { LogFields, Runtime } from "../../contracts/runtime.js";
import type { EndpointPolicy } from "../../ss7/map/endpoint.js";
import {
  type ArgumentOf,
  type ErrorName,
  errorCodes,
  errorNames,
  type OperationName,
  operationNames,
  operations,
  type ResultOf,
} from "../../ss7/map/operations.js";
import { type Field, readParameter, writeParameter } from "../../ss7/map/syntax.js";
import type { Tap } from "../../ss7/sccp/sccp.js";
import { type Component, concernsOurInvocation, rejectionOf, type TcapMessage } from "../../ss7/tcap/codec.js";
import type { Transaction, TransactionUser } from "../../ss7/tcap/transactions.js";
import { type Bssap, decodeBssap } from "../bssap/codec.js";

/** The AccessNetworkProtocolId of BSSAP, ts3G-48006. */
const BSSAP = 1;
const MAX_INVOKE_ID = 127;
export const MAP_VERSION = 3;

export type Pdu = NonNullable<ArgumentOf<"sendEndSignal">["pdu"]>;
export const pduOf = (signalInfo: Buffer): Pdu => ({ protocol: BSSAP, signalInfo });

/** Decodes the BSSAP message in an access network APDU. Throws a DecodeError if it is malformed. */
export function bssapMessageOf(pdu: Pdu | undefined): Bssap {
  return pdu?.protocol === BSSAP && pdu.signalInfo ? decodeBssap(pdu.signalInfo) : { type: "other" };
}

export abstract class HandoverDialogue implements TransactionUser {
  tap: Tap | undefined;
  protected transaction: Transaction | undefined;
  /** Our operations that await a reply, by invoke ID. */
  protected readonly pending = new Map<number, OperationName>();
  private lastInvokeId = 0;

  constructor(
    protected readonly runtime: Runtime,
    private readonly count: EndpointPolicy["count"],
    private readonly peer: string,
  ) {}

  /** Handles an operation that the peer invokes. Returns false if this end does not serve that operation. */
  protected abstract onInvoke(name: OperationName | undefined, invocation: Component): boolean;
  /** Handles the reply to one of our operations. `result` is undefined if the operation failed. */
  protected abstract onReply(name: OperationName, result: ResultOf<"prepareHandover"> | undefined): void;
  /** Called when the peer or the network has ended the dialogue. */
  protected abstract onClosed(): void;

  describe(): LogFields {
    return { title: this.peer };
  }

  received({ type, components = [] }: TcapMessage): void {
    const { monitor } = this.runtime;
    for (const component of components) {
      const error = attempt(() => this.handleComponent(component));
      if (!(error instanceof DecodeError)) continue;
      monitor.malformed("map", error, component.parameter?.encoding, this);
      if (component.kind === "invoke")
        this.transaction?.send("continue", [rejectionOf(component, "mistypedParameter")]);
    }
    if (type === "end" || type === "abort") this.failed();
  }

  failed(): void {
    this.transaction = undefined;
    this.onClosed();
  }

  protected invocation<Name extends OperationName>(name: Name, argument: ArgumentOf<Name>): Component<Buffer> {
    do this.lastInvokeId = (this.lastInvokeId % MAX_INVOKE_ID) + 1;
    while (this.pending.has(this.lastInvokeId));
    if (name.endsWith("AccessSignalling")) this.count(name, "sent", "result");
    else this.pending.set(this.lastInvokeId, name);
    const parameter = writeParameter(operations[name].argument as Field<object>, argument as object, MAP_VERSION);
    return { kind: "invoke", invokeId: this.lastInvokeId, code: operations[name].code, parameter };
  }

  protected invoke<Name extends OperationName>(name: Name, argument: ArgumentOf<Name>): void {
    this.transaction?.send("continue", [this.invocation(name, argument)]);
  }

  protected reply<Name extends OperationName>(
    type: "continue" | "end",
    name: Name,
    invokeId: number,
    outcome: ResultOf<Name> | ErrorName,
  ): void {
    const failed = typeof outcome === "string";
    const parameter = failed
      ? undefined
      : writeParameter(operations[name].result as Field<object>, outcome as object, MAP_VERSION);
    const code = failed ? errorCodes[outcome as ErrorName] : parameter && operations[name].code;
    this.count(name, "received", failed ? outcome : "result");
    this.transaction?.send(type, [{ kind: failed ? "returnError" : "returnResultLast", invokeId, code, parameter }]);
    if (type === "end") this.transaction = undefined;
  }

  private handleComponent(component: Component): void {
    const { kind, invokeId = -1, code = -1, parameter } = component;
    if (kind === "invoke") {
      const name = operationNames.get(code);
      if (!this.onInvoke(name, component)) {
        this.runtime.monitor.dropped("map", "unserved-operation", this, { code });
        this.transaction?.send("continue", [rejectionOf(component, "unrecognizedOperation")]);
      } else if (name?.endsWith("AccessSignalling")) this.count(name, "received", "result");
      return;
    }
    const name = this.pending.get(invokeId);
    if (!name || kind === "returnResultNotLast" || !concernsOurInvocation(component)) return;
    const succeeded = kind === "returnResultLast";
    this.pending.delete(invokeId);
    this.count(name, "sent", succeeded ? "result" : (errorNames[code] ?? "badReply"));
    this.onReply(name, succeeded ? readParameter(operations[name].result as Field<object>, parameter) : undefined);
  }
}
