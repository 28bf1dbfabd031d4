/** One MAP dialogue, begun by either end: invocations and their outcomes (TS 29.002 §15.6). */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { Cancellable, LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Tap } from "../sccp/sccp.js";
import type { Component, TcapMessage } from "../tcap/codec.js";
import type { Transaction, TransactionUser } from "../tcap/transactions.js";
import type { References } from "./dialogue-portion.js";
import { MapError } from "./errors.js";
import {
  type ArgumentOf,
  errorCodes,
  errorNames,
  errorParameter,
  type OperationName,
  operationNames,
  operationSyntax,
  operations,
  type ResultOf,
} from "./operations.js";
import { type Field, readParameter, writeParameter } from "./syntax.js";

export type Handlers = {
  readonly [Name in OperationName]?: (
    argument: ArgumentOf<Name>,
    dialogue: MapDialogue,
  ) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

export interface DialogueOptions {
  readonly version: number;
  readonly timeout: Milliseconds;
  /** The other end's global title. */
  readonly peer: string;
  readonly references: References;
  readonly handlers: Handlers;
  readonly tap?: Tap | undefined;
  /** The other end began the dialogue, and our reply to its first invocation ends it. */
  readonly responding: boolean;
  admits(operation: OperationName): boolean;
  count(operation: OperationName, direction: "sent" | "received", outcome: string): void;
  closed(dialogue: MapDialogue): void;
}

interface PendingInvocation<Result> {
  readonly syntax: Field<Result>;
  /** What the segments of the result have given so far. */
  result: Result;
  settle(outcome: Result | MapError): void;
}

/** The operations that have neither a result nor an error. */
const withoutReply: readonly OperationName[] = ["reset", "forwardCheckSS-Indication"];
/** Invoke IDs are one octet, so this also bounds what one dialogue can be made to do. */
const MAX_INVOCATIONS = 127;

const syntaxOf = (name: OperationName): { argument: Field<object>; result: Field<object> } => operationSyntax[name];

export class MapDialogue implements TransactionUser {
  transaction: Transaction | undefined;
  /** The Abort that ended the dialogue. It may offer another version. */
  abort: TcapMessage | undefined;
  private readonly pending = new Map<number, PendingInvocation<object>>();
  private readonly unsent: Component<Buffer>[] = [];
  private readonly timer: Cancellable;
  private lastInvokeId = 0;
  private invocationsReceived = 0;
  private closed = false;

  constructor(
    private readonly runtime: Runtime,
    readonly options: DialogueOptions,
  ) {
    this.timer = runtime.clock.schedule(options.timeout, () =>
      runtime.executor.run(() => this.close("abort", "timeout")),
    );
  }

  get tap(): Tap | undefined {
    return this.options.tap;
  }

  describe(): LogFields {
    return { title: this.options.peer };
  }

  /** Invokes an operation, and rejects with a MapError if it fails. By default the invocation is sent in a Continue. */
  invoke<Name extends OperationName>(
    name: Name,
    argument: ArgumentOf<Name>,
    send = (invocation: Component<Buffer>): void => this.transaction?.send("continue", [invocation]),
  ): Promise<ResultOf<Name>> {
    return new Promise((resolve, reject) => {
      if (this.closed) throw new MapError("aborted");
      const invocation = this.invocation(name, argument);
      const settle = (outcome: ResultOf<Name> | MapError): void => {
        this.pending.delete(invocation.invokeId as number);
        this.options.count(name, "sent", outcome instanceof MapError ? outcome.error : "result");
        if (outcome instanceof MapError) reject(outcome);
        else resolve(outcome);
      };
      const pending: PendingInvocation<ResultOf<Name>> = { syntax: operationSyntax[name].result, result: {}, settle };
      this.pending.set(invocation.invokeId as number, pending);
      send(invocation);
      if (withoutReply.includes(name) && !this.closed) settle({});
    });
  }

  /** Queues an invocation that has no reply. It is sent in the message that carries our next reply. */
  notify<Name extends OperationName>(name: Name, argument: ArgumentOf<Name>): void {
    this.unsent.push(this.invocation(name, argument));
  }

  received(message: TcapMessage): void {
    const { type, components = [] } = message;
    if (type === "abort") this.abort = message;
    for (const component of components) {
      const error = attempt(() =>
        component.kind === "invoke" ? void this.serve(component).catch(this.fault) : this.receiveReply(component),
      );
      if (!(error instanceof DecodeError)) continue;
      this.runtime.monitor.malformed("map", error, undefined, this);
      this.close("abort", "badReply");
    }
    if (type === "end" || type === "abort") this.close("silently", type === "end" ? "badReply" : "aborted");
    // The other end sends an empty Begin when its invocation would not fit beside the dialogue portion.
    else if (type === "begin" && components.length === 0) this.transaction?.send("continue", []);
  }

  failed(reason: "undelivered" | "garbled"): void {
    this.close("silently", reason === "garbled" ? "badReply" : "unreachable");
  }

  close(how: "end" | "abort" | "silently", failure: MapError["error"] = "aborted"): void {
    if (this.closed) return;
    this.closed = true;
    this.timer.cancel();
    this.transaction?.close(how);
    this.options.closed(this);
    for (const { settle } of [...this.pending.values()]) settle(new MapError(failure));
  }

  private readonly fault = (error: unknown): void => {
    this.runtime.monitor.fault(error, this);
    this.close("silently");
  };

  private invocation(name: OperationName, argument: object): Component<Buffer> {
    const parameter = writeParameter(syntaxOf(name).argument, argument, this.options.version);
    return { kind: "invoke", invokeId: ++this.lastInvokeId, code: operations[name].code, parameter };
  }

  private receiveReply({ kind, invokeId = -1, code = -1, parameter }: Component): void {
    const pending = this.pending.get(invokeId);
    if (!pending) return;
    if (kind === "reject") pending.settle(new MapError("badReply"));
    else if (kind === "returnError")
      pending.settle(new MapError(errorNames[code] ?? "badReply", readParameter(errorParameter, parameter)));
    else {
      pending.result = { ...pending.result, ...readParameter(pending.syntax, parameter) };
      if (kind === "returnResultLast") pending.settle(pending.result);
    }
  }

  private async serve(invocation: Component): Promise<void> {
    const { handlers, responding, admits } = this.options;
    const name = operationNames.get(invocation.code ?? -1);
    if (this.closed) return;
    if (!name || !handlers[name] || ++this.invocationsReceived > (responding ? 1 : MAX_INVOCATIONS)) {
      this.runtime.monitor.dropped("map", "unserved-operation", this, { code: invocation.code });
      return this.close("abort");
    }
    if (!admits(name)) {
      this.runtime.monitor.dropped("map", "screened", this, { operation: name });
      return this.close("abort");
    }
    const reply = await this.replyTo(name, invocation);
    if (!withoutReply.includes(name))
      this.transaction?.send(responding ? "end" : "continue", [...this.unsent.splice(0), reply]);
    if (responding) this.close("silently");
  }

  private async replyTo(name: OperationName, { invokeId, code, parameter }: Component): Promise<Component<Buffer>> {
    const { handlers, version, count } = this.options;
    const handler = handlers[name] as (argument: object, dialogue: MapDialogue) => object | Promise<object>;
    try {
      const given = await handler(readParameter(syntaxOf(name).argument, parameter), this);
      const result = writeParameter(syntaxOf(name).result, given, version);
      count(name, "received", "result");
      return { kind: "returnResultLast", invokeId, code: result && code, parameter: result };
    } catch (thrown) {
      if (thrown instanceof DecodeError) this.runtime.monitor.malformed("map", thrown, undefined, this);
      const refusal = thrown instanceof DecodeError ? new MapError("unexpectedDataValue") : thrown;
      const { error, detail } = MapError.toSend(refusal, this.runtime.monitor, this);
      // Before version 3, absentSubscriber carries no reason.
      const qualifier = writeParameter(errorParameter, version < 3 ? { cause: detail.cause } : detail, version);
      count(name, "received", error);
      return { kind: "returnError", invokeId, code: errorCodes[error], parameter: qualifier };
    }
  }
}
