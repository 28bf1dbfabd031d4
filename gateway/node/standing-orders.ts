/** Keeps operators' orders in the store, and gives them to the gateway again after a restart or a takeover. */
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import type { Cancellable, Clock, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { OrderStore, StandingOrder } from "../../adapters/contracts/store.js";
import type { Gateway } from "./gateway.js";
import { orderKinds } from "./order-kinds.js";

/** A command, or the start, waits this long for the store and then goes on without it. */
const STORE_TIMEOUT: Milliseconds = 2000;
const RETRY: Milliseconds = 1000;

const keyOf = ({ kind, target, circuit }: StandingOrder): string => `${kind} ${circuit} ${target}`;

/** The orders that one call of a kind's `apply` can carry out together. */
function groupsOf(orders: Iterable<StandingOrder>): [StandingOrder, ...StandingOrder[]][] {
  const groups = new Map<string, [StandingOrder, ...StandingOrder[]]>();
  for (const order of orders) {
    const key = `${order.kind} ${order.value} ${order.target}`;
    if (!groups.get(key)?.push(order)) groups.set(key, [order]);
  }
  return [...groups.values()];
}

export class StandingOrders {
  private readonly standing = new Map<string, StandingOrder>();
  /** Changes that the store does not have yet. */
  private readonly unsaved = new Map<string, StandingOrder>();
  /** The gateway that is still to get the stored orders. */
  private unrestored: Gateway | undefined;
  private readonly inTurn = oneAtATime();
  private retry: Cancellable | undefined;
  private alarm: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly node: { readonly gateway: Gateway },
    private readonly store: OrderStore,
    private readonly clock: Clock,
  ) {}

  /** Carries out an operator's order, and saves it. If the store is unavailable, an alarm says that it is not saved yet. */
  async give(
    kind: StandingOrder["kind"],
    target: string,
    value: boolean,
    circuits: readonly number[] = [0],
  ): Promise<void> {
    const { gateway } = this.node;
    await orderKinds[kind].apply(gateway, target, circuits, value);
    // An order that only returns to what the file says need not be kept. A cell's preference always overrides the file.
    const blockedInFile = new Set(
      kind === "circuit-blocked" ? gateway.configuration.trunks.get(target)?.settings.blocked : [],
    );
    for (const circuit of circuits) {
      const stands = value || kind === "cell-preference" || blockedInFile.has(circuit);
      this.change({ kind, target, circuit, value: stands ? value : null });
    }
    await this.synchronizeInTime();
  }

  /** Gives the stored orders to a gateway that is about to start. If the store is unavailable, they follow when it is back. */
  restore(): Promise<void> {
    this.unrestored = this.node.gateway;
    // After a step-down, an alarm that stood on the old gateway is gone with it.
    this.clearAlarm();
    return this.synchronizeInTime();
  }

  /** Forgets the orders that a reload has overruled, or whose circuit, link or cell it has removed or built afresh. */
  async review(): Promise<void> {
    const { gateway } = this.node;
    if (gateway.status === "standby") return;
    for (const group of groupsOf(this.standing.values())) {
      const present = orderKinds[group[0].kind].read(gateway, group[0].target);
      this.forget(group.filter(({ circuit, value }) => present.get(circuit) !== value));
    }
    if (this.unsaved.size > 0) await this.synchronizeInTime();
  }

  stop(): void {
    this.stopped = true;
    this.retry?.cancel();
    const subject = { describe: () => ({ lost: this.unsaved.size }) };
    if (this.unsaved.size > 0) this.node.gateway.monitor.log("error", "standing orders were not stored", subject);
  }

  private change(order: StandingOrder): void {
    if (order.value === null) this.standing.delete(keyOf(order));
    else this.standing.set(keyOf(order), order);
    this.unsaved.set(keyOf(order), order);
  }

  private forget(orders: readonly StandingOrder[]): void {
    for (const order of orders) this.change({ ...order, value: null });
    const [first] = orders;
    if (!first) return;
    const subject = { describe: () => ({ kind: first.kind, target: first.target, count: orders.length }) };
    this.node.gateway.monitor.log("info", "standing orders dropped, since the file has changed", subject);
  }

  private async synchronizeInTime(): Promise<void> {
    let timer: Cancellable | undefined;
    const timedOut = new Promise<void>((resolve) => {
      timer = this.clock.schedule(STORE_TIMEOUT, () => resolve(this.storeFailed("the store does not answer")));
    });
    await Promise.race([this.synchronize(), timedOut]);
    timer?.cancel();
  }

  /** Resolves when the store and the gateway agree, or when the store has failed and a retry is scheduled. */
  private synchronize(): Promise<void> {
    return this.inTurn(() => this.exchangeWithStore()).catch(({ message }: Error) => {
      if (this.stopped) return;
      this.storeFailed(message);
      this.retry?.cancel();
      this.retry = this.clock.schedule(RETRY, () => void this.synchronize());
    });
  }

  private async exchangeWithStore(): Promise<void> {
    while (this.unrestored || this.unsaved.size > 0) {
      if (this.unrestored) await this.applyStored(await this.store.read());
      const changes = [...this.unsaved];
      if (changes.length > 0) await this.store.save(changes.map(([, order]) => order));
      for (const [key, order] of changes) if (this.unsaved.get(key) === order) this.unsaved.delete(key);
    }
    this.clearAlarm();
  }

  private async applyStored(stored: readonly StandingOrder[]): Promise<void> {
    const gateway = this.unrestored as Gateway;
    this.unrestored = undefined;
    if (gateway.stopped) return;
    // An order that was given while the store was unavailable is newer than the stored one.
    const orders = [...new Map([...stored.map((order) => [keyOf(order), order] as const), ...this.unsaved]).values()];
    this.standing.clear();
    for (const group of groupsOf(orders.filter(({ value }) => value !== null))) {
      const [{ kind, target, value }] = group;
      const present = orderKinds[kind].read(gateway, target);
      const applicable = group.filter(({ circuit }) => present.has(circuit));
      this.forget(group.filter(({ circuit }) => !present.has(circuit)));
      if (applicable.length === 0) continue;
      for (const order of applicable) this.standing.set(keyOf(order), order);
      await orderKinds[kind].apply(
        gateway,
        target,
        applicable.map(({ circuit }) => circuit),
        value === true,
      );
      const subject = { describe: () => ({ kind, target, value: value === true, count: applicable.length }) };
      gateway.monitor.log("info", "standing orders restored", subject);
    }
  }

  private clearAlarm(): void {
    this.alarm?.cancel();
    this.alarm = undefined;
  }

  private storeFailed(cause: string): void {
    this.alarm ??= this.node.gateway.monitor.alarm("orders-unsaved", { describe: () => ({ cause }) });
  }
}
