/** State machines written as tables. An instance's state is a name and its named deadlines. */
import type { Cancellable, Instant, LogFields, LogSubject, Milliseconds, Runtime } from "../../contracts/runtime.js";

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

const deadlinesOf = <Timer>(timers: readonly Timer[], deadlines: readonly Deadline<Timer>[]): Deadline<Timer>[] =>
  deadlines.filter(({ timer }) => timers.includes(timer));

export abstract class Machine<State extends string, Inputs, Timer extends string> implements LogSubject {
  // The fields are declared and assigned, since V8 defines class fields slowly in a class that has many subclasses.
  declare readonly runtime: Runtime;
  declare readonly state: State;
  declare deadlines: readonly Deadline<Timer>[];
  declare private readonly table: StateTable<never, State, Inputs, Timer>;
  /** The table's entry for `state`, which only `enter` changes. */
  declare private entry: StateEntry<never, State, Inputs, Timer>;
  declare private wakeAt: Instant;
  declare private wake: Cancellable | undefined;
  /** The next attempt to recover. It is set for as long as the machine has not recovered from a fault. */
  declare private pendingRecovery: Cancellable | undefined;

  constructor(runtime: Runtime, table: StateTable<never, State, Inputs, Timer>, state: State) {
    this.runtime = runtime;
    this.table = table;
    this.state = state;
    this.deadlines = NONE;
    this.entry = table[state];
    this.wakeAt = Number.POSITIVE_INFINITY;
    this.wake = undefined;
    this.pendingRecovery = undefined;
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
    this.runtime.executor.run(() => this.handle(input, payload));
  }

  /** Handles the input at once. The caller must be running in the executor, outside this machine's transitions. */
  handle<Name extends keyof Inputs>(input: Name, payload: Inputs[Name]): void {
    this.step(input, payload);
  }

  /** `handle` for an event that names its own input. */
  dispatch(event: Extract<Inputs[keyof Inputs], { readonly kind: keyof Inputs }>): void {
    this.step(event.kind, event);
  }

  start(timer: Timer): void {
    const duration = this.duration(timer);
    if (duration === undefined) return;
    this.stop(timer);
    const deadline = { timer, at: this.runtime.clock.now() + duration };
    // A spread would leave room for 16 more, which a held call would keep.
    const { deadlines } = this;
    this.deadlines = deadlines.length === 0 ? [deadline] : deadlines.toSpliced(deadlines.length, 0, deadline);
  }

  stop(timer: Timer): void {
    if (this.running(timer)) this.deadlines = this.deadlines.filter((deadline) => deadline.timer !== timer);
  }

  running(timer: Timer): boolean {
    for (const deadline of this.deadlines) if (deadline.timer === timer) return true;
    return false;
  }

  /** Enters a state without an input. A machine whose first state has timers calls this to start them. */
  protected begin(state: State): void {
    this.enter(state);
    this.arm();
  }

  /** Stops every timer of a machine that is being discarded, such as a circuit that a reload has removed. */
  halt(): void {
    this.pendingRecovery?.cancel();
    this.deadlines = NONE;
    this.arm();
  }

  /** Every kind of machine shares this code, which makes each read of `this` slow, so it reads as little as it can. */
  private step(input: keyof Inputs | Timer, payload: unknown): void {
    if (this.pendingRecovery && !this.tryToRecover(0)) {
      // Until a machine has recovered, its state does not describe it, so the input is dropped.
      this.arm();
      return;
    }
    try {
      const { on, to } = this.entry;
      const transition = on[input] as Transition<this, State, unknown> | undefined;
      const next = transition ? transition(this, payload) : this.unexpected(input, payload);
      if (next) {
        if (!to.includes(next)) this.checkUndeclared(next);
        this.enter(next);
      }
    } catch (error) {
      this.runtime.monitor.fault(error, this);
      this.tryToRecover(0);
    }
    this.arm();
  }

  /** No throw may leave a machine: its caller may be another call's machine, or a loop over every circuit. */
  private tryToRecover(retries: number): boolean {
    this.pendingRecovery?.cancel();
    this.pendingRecovery = undefined;
    try {
      this.enter(this.recover());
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
        if (this.pendingRecovery !== retry) return;
        this.tryToRecover(retries + 1);
        this.arm();
      }),
    );
    return retry;
  }

  /** An undeclared successor is a fault in the table. The transition has already acted, so it goes ahead. */
  private checkUndeclared(next: State): void {
    if (next === this.state) return;
    this.runtime.monitor.fault(new Error(`state ${this.state} does not declare its successor ${next}`), this);
  }

  private enter(state: State | undefined): void {
    if (state === undefined) return;
    const entry = this.table[state];
    const { timers, keeps } = entry;
    this.entry = entry;
    (this as { state: State }).state = state;
    if (this.deadlines.length > 0) this.deadlines = keeps ? deadlinesOf(keeps, this.deadlines) : NONE;
    if (timers) for (const timer of timers) this.start(timer);
    this.entered();
  }

  private earliest(): Deadline<Timer> | undefined {
    let earliest: Deadline<Timer> | undefined;
    for (const deadline of this.deadlines) {
      if (!earliest || deadline.at < earliest.at) earliest = deadline;
    }
    return earliest;
  }

  /** One timer of the clock serves all the deadlines. */
  private arm(): void {
    if (this.deadlines.length === 0 && !this.wake) return;
    const at = this.earliest()?.at ?? Number.POSITIVE_INFINITY;
    if (at === this.wakeAt) return;
    const { clock, executor } = this.runtime;
    this.wake?.cancel();
    this.wakeAt = at;
    this.wake = Number.isFinite(at)
      ? clock.schedule(Math.max(0, at - clock.now()), () => executor.run(() => this.expire(at)))
      : undefined;
  }

  private expire(at: Instant): void {
    if (at !== this.wakeAt) return;
    this.wakeAt = Number.NaN;
    const due = this.earliest();
    if (!due) return;
    this.stop(due.timer);
    this.step(due.timer, undefined);
  }
}
