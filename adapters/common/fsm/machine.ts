/** State machines written as tables. An instance's state is a name and its named deadlines. */
import type { Cancellable, Instant, LogFields, LogSubject, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { Derived } from "../collections/derived.js";
import { Timer as ClockTimer } from "../runtime/timer.js";

/** Returns the next state, or nothing to stay with the deadlines as they are. */
// biome-ignore lint/suspicious/noConfusingVoidType: a transition that stays may end in any statement
export type Transition<Self, State, Payload> = (self: Self, payload: Payload) => State | void;

export type Transitions<Self, State, Inputs, Timer extends string> = {
  readonly [Name in keyof Inputs]?: Transition<Self, State, Inputs[Name]>;
} & { readonly [Name in Timer]?: Transition<Self, State, undefined> };

export interface StateEntry<Self, State, Inputs, Timer extends string> {
  /** A machine can be created in this state. */
  readonly initial?: true;
  /** The timers that start on entry. */
  readonly timers?: readonly Timer[];
  /** The timers that keep running on entry. Every other timer is stopped. */
  readonly keeps?: readonly Timer[];
  /** The other states that an input or a timer can lead to. The manual's diagrams are drawn from it. */
  readonly to: readonly State[];
  /** For a waiting state that starts no timer: whose timer or event ends the wait. */
  readonly supervisedBy?: string;
  /** The state may rightly last for ever, as an idle circuit or a conversation does. */
  readonly stable?: true;
  readonly on: Transitions<Self, State, Inputs, Timer>;
}

export type StateTable<Self, State extends string, Inputs, Timer extends string> = {
  readonly [Name in State]: StateEntry<Self, State, Inputs, Timer>;
};

export interface Deadline<Timer> {
  readonly timer: Timer;
  readonly at: Instant;
}

export const ignore = (): undefined => undefined;

/** The waits between attempts to recover, when the recovery from a fault throws too. */
const RECOVERY_DELAYS: readonly Milliseconds[] = [1000, 10_000, 60_000];
const NO_RETRY: Cancellable = { cancel: ignore };

const NONE: readonly never[] = [];

/** A table's entry, linked to its successors. Every entry has the same shape, which makes it fast to read. */
interface LinkedState {
  readonly name: string;
  readonly on: Readonly<Record<PropertyKey, Transition<unknown, string, unknown> | undefined>>;
  readonly timers: readonly string[];
  readonly keeps: readonly string[];
  readonly to: LinkedState[];
  readonly table: ReadonlyMap<string, LinkedState>;
}

const linkedTables = new Derived((written: StateTable<never, string, unknown, string>) => {
  const table = new Map<string, LinkedState>();
  for (const [name, { on, timers = NONE, keeps = NONE }] of Object.entries(written))
    table.set(name, { name, on: on as LinkedState["on"], timers, keeps, to: [], table });
  for (const [name, { to }] of Object.entries(written))
    table.get(name)?.to.push(...[...to, name].flatMap((next) => table.get(next) ?? []));
  return table;
});

type AnyMachine = Machine<string, Record<PropertyKey, unknown>, string>;

/** A running timer. Those of one machine form a list, the latest first. */
class RunningTimer extends ClockTimer {
  constructor(
    readonly machine: AnyMachine,
    readonly timer: string,
    public next: RunningTimer | undefined,
  ) {
    super();
  }

  task(): void {
    this.machine.runtime.executor.run(Machine.expire, this);
  }
}

const deliver = (machine: AnyMachine, input: PropertyKey, payload: unknown): void => machine.handle(input, payload);

/** Every kind of machine shares this code, which makes each read of `this` slow, so it reads as little as it can. */
export abstract class Machine<State extends string, Inputs, Timer extends string> implements LogSubject {
  // The fields are declared and assigned, since V8 defines class fields slowly in a class that has many subclasses.
  declare readonly runtime: Runtime;
  declare readonly state: State;
  /** The table's entry for `state`, which only `enter` changes. */
  declare private entry: LinkedState;
  declare private latestTimer: RunningTimer | undefined;
  /** The next attempt to recover. It is set for as long as the machine has not recovered from a fault. */
  declare private pendingRecovery: Cancellable | undefined;

  constructor(runtime: Runtime, table: StateTable<never, State, Inputs, Timer>, state: State) {
    this.runtime = runtime;
    this.state = state;
    this.entry = linkedTables.of(table as never).get(state) as LinkedState;
    this.latestTimer = undefined;
    this.pendingRecovery = undefined;
  }

  /** The running timers, in the order that they were started. */
  get deadlines(): readonly Deadline<Timer>[] {
    const deadlines: Deadline<Timer>[] = [];
    for (let running = this.latestTimer; running; running = running.next)
      deadlines.unshift({ timer: running.timer as Timer, at: running.slot?.at ?? this.runtime.clock.now() });
    return deadlines;
  }

  abstract describe(): LogFields;
  /** Returns undefined for a timer that does not apply to this instance. */
  protected abstract duration(timer: Timer): Milliseconds | undefined;
  /** The outcome of an input that the state does not list. */
  protected abstract unexpected(input: keyof Inputs | Timer, payload: unknown): State | undefined;
  /** Gives up whatever the machine holds, after a transition or `entered` has thrown. If it throws, it is called again later. */
  protected abstract recover(): State | undefined;

  /** Called after each change of state. */
  protected entered(): void {}

  /** Called when `recover` has thrown, to free whatever others are waiting for. It must not throw. */
  protected recoveryFailed(): void {}

  /** Queues the input, to be handled once the current event is finished. */
  post<Name extends keyof Inputs>(input: Name, payload: Inputs[Name]): void {
    this.runtime.executor.run(deliver, this as never, input, payload);
  }

  /** Handles the input at once. The caller must be running in the executor, outside this machine's transitions. */
  handle<Name extends keyof Inputs>(input: Name, payload: Inputs[Name]): void {
    this.step(input, payload);
  }

  /** `handle` for an event that names its own input. */
  dispatch(event: Extract<Inputs[keyof Inputs], { readonly kind: keyof Inputs }>): void {
    this.step(event.kind, event);
  }

  /** Starts the timer, or starts it again. */
  start(timer: Timer, duration = this.duration(timer)): void {
    if (duration === undefined) return;
    if (this.latestTimer) this.stop(timer);
    const running = new RunningTimer(this as never, timer, this.latestTimer);
    this.latestTimer = running;
    running.start(this.runtime.clock, duration);
  }

  stop(timer: Timer): void {
    let later: RunningTimer | undefined;
    for (let running = this.latestTimer; running; later = running, running = running.next) {
      if (running.timer !== timer) continue;
      running.cancel();
      if (later) later.next = running.next;
      else this.latestTimer = running.next;
      return;
    }
  }

  running(timer: Timer): boolean {
    for (let running = this.latestTimer; running; running = running.next) if (running.timer === timer) return true;
    return false;
  }

  /** Enters a state without an input. A machine whose first state has timers calls this to start them. */
  protected begin(state: State): void {
    this.enter(this.entry.table.get(state) as LinkedState);
  }

  /** Stops every timer of a machine that is being discarded, such as a circuit that a reload has removed. */
  halt(): void {
    this.pendingRecovery?.cancel();
    this.stopTimers(NONE);
  }

  /** For `RunningTimer` alone. The timer may have been stopped while its expiry waited for the executor. */
  static expire(due: RunningTimer): void {
    const { machine, timer } = due;
    let running = machine.latestTimer;
    while (running && running !== due) running = running.next;
    if (!running) return;
    machine.stop(timer);
    machine.step(timer, undefined);
  }

  private step(input: keyof Inputs | Timer, payload: unknown): void {
    // Until a machine has recovered, its state does not describe it, so the input is dropped.
    if (this.pendingRecovery && !this.tryToRecover(0)) return;
    try {
      const { entry } = this;
      const transition = entry.on[input];
      const next = transition ? transition(this, payload) : this.unexpected(input, payload);
      if (next) this.enter(this.successor(entry, next));
    } catch (error) {
      this.runtime.monitor.fault(error, this);
      this.tryToRecover(0);
    }
  }

  /** No throw may leave a machine: its caller may be another call's machine, or a loop over every circuit. */
  private tryToRecover(retries: number): boolean {
    this.pendingRecovery?.cancel();
    this.pendingRecovery = undefined;
    try {
      const state = this.recover();
      if (state) this.begin(state);
      return true;
    } catch (error) {
      this.runtime.monitor.fault(error, this);
      this.pendingRecovery = this.scheduleRecovery(retries);
      this.recoveryFailed();
      return false;
    }
  }

  /** After the last retry, only an input prompts another attempt. */
  private scheduleRecovery(retries: number): Cancellable {
    const { clock, executor } = this.runtime;
    const delay = RECOVERY_DELAYS[retries];
    if (delay === undefined) return NO_RETRY;
    const retry = clock.schedule(delay, () =>
      executor.run(() => {
        if (this.pendingRecovery === retry) this.tryToRecover(retries + 1);
      }),
    );
    return retry;
  }

  /** An undeclared successor is a fault in the table. The transition has already acted, so it goes ahead. */
  private successor({ name, to, table }: LinkedState, next: string): LinkedState {
    for (let index = 0; index < to.length; index++) if (to[index]?.name === next) return to[index] as LinkedState;
    if (next !== this.state)
      this.runtime.monitor.fault(new Error(`state ${name} does not declare its successor ${next}`), this);
    return table.get(next) as LinkedState;
  }

  private enter(entry: LinkedState): void {
    const { name, timers, keeps } = entry;
    this.entry = entry;
    (this as { state: string }).state = name;
    if (this.latestTimer) this.stopTimers(keeps);
    for (let index = 0; index < timers.length; index++) this.start(timers[index] as Timer);
    this.entered();
  }

  private stopTimers(except: readonly string[]): void {
    for (let running = this.latestTimer; running; running = running.next)
      if (!except.includes(running.timer)) this.stop(running.timer as Timer);
  }
}
