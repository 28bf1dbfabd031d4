/** What a reload does to the links. All that can fail is in the constructor and `bind`, and `cancel` undoes it. */
import { isDeepStrictEqual } from "node:util";
import type { Configuration } from "../config/configuration.js";
import { cannotStart, type LinkManager } from "./links.js";
import { type LinkChange, listenAddressesOf, type ManagedLink } from "./systems.js";

export class LinkPlan {
  private readonly added: ManagedLink[] = [];
  private readonly removed: ManagedLink[] = [];
  /** A changed link stays the same object, so it keeps its counts, its trunks and the operator's `link-down`. */
  private readonly changed = new Map<ManagedLink, LinkChange>();

  /** A link whose type changes is removed, and another is added under its name. */
  constructor(
    private readonly manager: LinkManager,
    before: Configuration,
    private readonly after: Configuration,
  ) {
    for (const link of manager.all) {
      const [old, next] = [before.links.get(link.name), after.links.get(link.name)];
      if (!next || next.type !== old?.type) this.removed.push(link);
      else if (!isDeepStrictEqual(old.settings, next.settings))
        this.changed.set(link, next.type.change(link, next.settings, manager.contextOf(link.name, after)));
    }
  }

  /** Starts the added links, and binds the new addresses of the changed ones. Every old connection goes on. */
  async bind(): Promise<void> {
    const { manager, after } = this;
    const staying = new Set(manager.all.filter((link) => !this.removed.includes(link)).map(({ name }) => name));
    this.added.push(...manager.create(after, (name) => !staying.has(name)));
    const moving = [...this.changed].flatMap(([link, { binding }]) => (binding ? [{ link, binding }] : []));
    const wanted = new Set([...after.links.values()].flatMap(listenAddressesOf).map(({ port }) => port));
    // A port cannot be bound twice, so one that stays in use is given up first, for as long as the binding takes.
    for (const { listener } of [...this.removed, ...moving.map(({ link }) => link)]) {
      if (listener.endpoints.some(({ port }) => wanted.has(port))) listener.release();
    }
    for (const { link, binding } of moving) {
      if (manager.runs(link.name)) await link.listener.reserve(binding).catch(cannotStart(link));
    }
    await manager.start(this.added);
  }

  /** Returns a sentence for each link that cannot have its old address back, because another program has taken it. */
  async cancel(): Promise<string[]> {
    const losses: string[] = [];
    for (const link of this.added) this.manager.discard(link);
    for (const { listener } of this.changed.keys()) listener.cancelReservation();
    for (const link of this.manager.all) {
      await link.listener.reclaim().catch(({ message }: Error) => {
        losses.push(`link "${link.name}" has lost its address (${message}); use link-down and link-up when it is free`);
      });
      // The gateway may have stopped meanwhile.
      if (!this.manager.runs(link.name)) link.listener.close();
    }
    return losses;
  }

  commit(): void {
    const { manager } = this;
    for (const link of this.removed) {
      const successor = this.added.find(({ name }) => name === link.name);
      if (manager.disabled.delete(link) && successor) manager.disabled.add(successor);
      manager.all.splice(manager.all.indexOf(link), 1);
      manager.discard(link);
      manager.log("link removed", link);
    }
    for (const [link, { binding, apply }] of this.changed) {
      manager.log("link changed", link);
      if (binding) link.listener.moveTo(binding);
      apply();
      if (binding) manager.logAddress(link);
    }
    manager.all.push(...this.added);
  }
}
