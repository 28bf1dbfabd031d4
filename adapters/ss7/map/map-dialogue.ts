/** One MAP dialogue, begun by either end: invocations and their outcomes (TS 29.002 §15). */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import { seconds } from "../../common/settings/timers.js";
import type { Cancellable, Instant, LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Tap } from "../sccp/sccp.js";
import { type Component, concernsOurInvocation, rejectionOf, type TcapMessage } from "../tcap/codec.js";
import type { Transaction, TransactionUser } from "../tcap/transactions.js";
import type { References } from "./dialogue-portion.js";
import { MapError, Rejection } from "./errors.js";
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

export interface DialogueTimers {
  /** The timer of an operation of class m (§17.1.2). */
  readonly operation: Milliseconds;
  /** The longest that a whole dialogue may take, if the configuration sets that. */
  readonly dialogue?: Milliseconds | undefined;
}

export interface DialogueOptions {
  readonly version: number;
  readonly timers: DialogueTimers;
  /** The other end's global title. */
  readonly peer: string;
  readonly references: References;
  readonly handlers: Handlers;
  readonly tap?: Tap | undefined;
  /** The other end began the dialogue. */
  readonly responding: boolean;
  admits(operation: OperationName): boolean;
  count(operation: OperationName, direction: "sent" | "received", outcome: string): void;
  closed(dialogue: MapDialogue): void;
}

interface PendingInvocation<Result> {
  readonly syntax: Field<Result>;
  readonly sentAt: Instant;
  readonly timeout: Milliseconds;
  timer?: Cancellable;
  /** What the segments of the result have given so far. */
  result: Result;
  settle(outcome: Result | MapError): void;
}

/** The operations that have neither a result nor an error. */
const withoutReply: readonly OperationName[] = ["reset", "forwardCheckSS-Indication"];
/** Invoke IDs are one octet, so this also bounds what one dialogue can be made to do. */
const MAX_INVOCATIONS = 127;
const CLASS_S = seconds(10);
/** Extra time for a dialogue that we serve, so that we can still return an error after our own request times out. */
const TIME_TO_ANSWER = seconds(1);

const syntaxOf = (name: OperationName): { argument: Field<object>; result: Field<object> } => operationSyntax[name];

export class MapDialogue implements TransactionUser {
  transaction: Transaction | undefined;
  /** The Abort that ended the dialogue. It may offer another version. */
  abort: TcapMessage | undefined;
  private readonly pending = new Map<number, PendingInvocation<object>>();
  /** The IDs of the peer's invocations that are being served. */
  private readonly serving = new Set<number | undefined>();
  private readonly unsent: Component<Buffer>[] = [];
  private readonly limit: Cancellable | undefined;
  /** Ends a dialogue that the peer began and has left. */
  private guard: Cancellable | undefined;
  /** An operation has been served whose reply ends the dialogue. */
  private concluded = false;
  private lastInvokeId = 0;
  private invocationsReceived = 0;
  private closed = false;

  constructor(
    private readonly runtime: Runtime,
    readonly options: DialogueOptions,
  ) {
    const { dialogue } = options.timers;
    if (dialogue !== undefined)
      this.limit = this.after(dialogue + (options.responding ? TIME_TO_ANSWER : 0), () =>
        this.close("abort", "timeout"),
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
      const { operation } = this.options.timers;
      const pending: PendingInvocation<ResultOf<Name>> = {
        syntax: operationSyntax[name].result,
        sentAt: this.runtime.clock.now(),
        timeout: "timer" in operations[name] ? Math.min(operation, CLASS_S) : operation,
        result: {},
        settle: (outcome) => {
          pending.timer?.cancel();
          this.pending.delete(invocation.invokeId as number);
          this.options.count(name, "sent", outcome instanceof MapError ? outcome.error : "result");
          if (outcome instanceof MapError) reject(outcome);
          else resolve(outcome);
        },
      };
      this.pending.set(invocation.invokeId as number, pending);
      this.startTimer(pending);
      this.restartGuard();
      send(invocation);
      if (withoutReply.includes(name) && !this.closed) pending.settle({});
    });
  }

  /** Queues an invocation that has no reply. It is sent in the message that carries our next reply. */
  notify<Name extends OperationName>(name: Name, argument: ArgumentOf<Name>): void {
    this.unsent.push(this.invocation(name, argument));
  }

  /** Whether this result would reach the peer in one UDT. */
  fits<Name extends OperationName>(name: Name, result: ResultOf<Name>): boolean {
    return this.transaction?.fits([this.resultOf(name, MAX_INVOCATIONS, result)]) ?? true;
  }

  received(message: TcapMessage): void {
    const { type, components = [] } = message;
    if (type === "abort") this.abort = message;
    const invocations = components.filter(({ kind }) => kind === "invoke");
    if (invocations.length > 0) void this.serveAll(invocations).catch(this.fault);
    for (const component of components.filter(concernsOurInvocation)) {
      const error = attempt(() => this.receiveReply(component));
      if (!(error instanceof DecodeError)) continue;
      this.runtime.monitor.malformed("map", error, undefined, this);
      this.close("abort", "badReply");
    }
    if (type === "end" || type === "abort") this.close("silently", type === "end" ? "badReply" : "aborted");
    // The other end sends an empty Begin when its invocation would not fit beside the dialogue portion.
    else if (type === "begin" && components.length === 0) this.transaction?.send("continue", []);
    this.restartGuard();
  }

  failed(reason: "undelivered" | "garbled"): void {
    this.close("silently", reason === "garbled" ? "badReply" : "unreachable");
  }

  close(how: "end" | "abort" | "silently", failure: MapError["error"] = "aborted"): void {
    if (this.closed) return;
    this.closed = true;
    this.limit?.cancel();
    this.guard?.cancel();
    this.transaction?.close(how);
    this.options.closed(this);
    for (const { settle } of [...this.pending.values()]) settle(new MapError(failure));
  }

  private readonly fault = (error: unknown): void => {
    this.runtime.monitor.fault(error, this);
    this.close("silently");
  };

  private after(delay: Milliseconds, task: () => void): Cancellable {
    return this.runtime.clock.schedule(delay, () => this.runtime.executor.run(task));
  }

  /** A peer that is sending operations of its own is at work, so ours may then run to the top of its class's range. */
  private startTimer(pending: PendingInvocation<object>): void {
    const { sentAt, timeout } = pending;
    pending.timer?.cancel();
    pending.timer = this.after(Math.min(timeout, sentAt + 2 * timeout - this.runtime.clock.now()), () =>
      this.options.responding ? pending.settle(new MapError("timeout")) : this.close("abort", "timeout"),
    );
  }

  private restartGuard(): void {
    if (this.closed || !this.options.responding) return;
    this.guard?.cancel();
    this.guard = this.after(this.options.timers.operation + TIME_TO_ANSWER, () =>
      this.close(this.invocationsReceived > 0 && this.serving.size === 0 ? "end" : "abort", "timeout"),
    );
  }

  private invocation(name: OperationName, argument: object): Component<Buffer> {
    const parameter = writeParameter(syntaxOf(name).argument, argument, this.options.version);
    return { kind: "invoke", invokeId: ++this.lastInvokeId, code: operations[name].code, parameter };
  }

  private resultOf(name: OperationName, invokeId: number | undefined, result: object): Component<Buffer> {
    const parameter = writeParameter(syntaxOf(name).result, result, this.options.version);
    return { kind: "returnResultLast", invokeId, code: parameter && operations[name].code, parameter };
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

  /** Serves the invocations of one message, and answers them together. */
  private async serveAll(invocations: readonly Component[]): Promise<void> {
    for (const pending of this.pending.values()) this.startTimer(pending);
    const replies = await Promise.all(invocations.map((invocation) => this.serve(invocation)));
    if (this.closed) return;
    const components = [...this.unsent.splice(0), ...replies.filter((reply) => reply !== undefined)];
    const ending = this.options.responding && this.concluded && this.serving.size === 0;
    if (components.length > 0) this.transaction?.send(ending ? "end" : "continue", components);
    if (ending) this.close("silently");
  }

  private async serve(invocation: Component): Promise<Component<Buffer> | undefined> {
    const { handlers, admits } = this.options;
    const { invokeId, code } = invocation;
    const name = operationNames.get(code ?? -1);
    if (this.closed) return undefined;
    const exhausted = ++this.invocationsReceived > MAX_INVOCATIONS;
    if (exhausted || (name && handlers[name] && !admits(name))) {
      this.runtime.monitor.dropped("map", exhausted ? "unserved-operation" : "screened", this, { operation: name });
      this.close("abort");
      return undefined;
    }
    // §15.1: the dialogue goes on as if an unknown operation had not come.
    if (!name || !handlers[name] || this.serving.has(invokeId)) {
      this.runtime.monitor.dropped("map", "unserved-operation", this, { code });
      return rejectionOf(invocation, name && handlers[name] ? "duplicateInvokeId" : "unrecognizedOperation");
    }
    this.serving.add(invokeId);
    const reply = await this.replyTo(name, invocation);
    this.serving.delete(invokeId);
    // An HLR may have more subscriber data to insert, so it is left to end that dialogue.
    this.concluded ||= name !== "insertSubscriberData" || reply.kind !== "returnResultLast";
    return withoutReply.includes(name) && reply.kind !== "reject" ? undefined : reply;
  }

  private async replyTo(name: OperationName, invocation: Component): Promise<Component<Buffer>> {
    const { handlers, version, count } = this.options;
    const { invokeId, parameter } = invocation;
    const { argument } = syntaxOf(name);
    const handler = handlers[name] as (argument: object, dialogue: MapDialogue) => object | Promise<object>;
    try {
      if (parameter && !argument.tags.includes(parameter.tag)) throw parameter.fault("the argument is of another type");
      const reply = this.resultOf(name, invokeId, await handler(readParameter(argument, parameter), this));
      count(name, "received", "result");
      return reply;
    } catch (thrown) {
      if (thrown instanceof DecodeError) this.runtime.monitor.malformed("map", thrown, undefined, this);
      const rejection = thrown instanceof DecodeError ? new Rejection("mistypedParameter") : thrown;
      if (rejection instanceof Rejection && parameter) {
        count(name, "received", "rejected");
        return rejectionOf(invocation, rejection.problem);
      }
      // §17.1.2: an argument that is absent altogether gets dataMissing.
      const refusal = rejection instanceof Rejection ? new MapError("dataMissing") : thrown;
      const { error, detail } = MapError.toSend(refusal, this.runtime.monitor, this);
      count(name, "received", error);
      const qualifier = writeParameter(errorParameter, detail, version);
      return { kind: "returnError", invokeId, code: errorCodes[error], parameter: qualifier };
    }
  }
}
