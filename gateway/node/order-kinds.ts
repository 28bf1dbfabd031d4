/** What each kind of standing order does to a gateway. */
import type { CellMaintenance } from "../../adapters/contracts/leg.js";
import type { StandingOrder } from "../../adapters/contracts/store.js";
import type { Gateway } from "./gateway.js";

interface OrderKind {
  /** The present value for each circuit of the target, or for circuit 0 if it has none. Empty if there is no such target. */
  read(gateway: Gateway, target: string): ReadonlyMap<number, boolean>;
  apply(gateway: Gateway, target: string, circuits: readonly number[], value: boolean): void | Promise<void>;
}

export const cellsOf = ({ office }: Gateway): CellMaintenance | undefined =>
  [...office.trunks.values()].find(({ cells }) => cells)?.cells;

const cellOrder = (setting: "blocked" | "preference"): OrderKind => ({
  read: (gateway, name) =>
    new Map((cellsOf(gateway)?.view() ?? []).filter(({ cell }) => cell === name).map((cell) => [0, cell[setting]])),
  apply: (gateway, name, _, value) => cellsOf(gateway)?.set(name, { [setting]: value }),
});

export const orderKinds: Readonly<Record<StandingOrder["kind"], OrderKind>> = {
  "circuit-blocked": {
    read: ({ office }, trunk) =>
      new Map((office.trunks.get(trunk)?.view() ?? []).map(({ circuit, blockedHere }) => [circuit, blockedHere])),
    apply: ({ office }, trunk, circuits, blocked) =>
      office.trunks.get(trunk)?.maintenance[blocked ? "block" : "unblock"](circuits),
  },
  "trunk-blocked": {
    read({ office }, trunk) {
      const sessions = office.trunks.get(trunk)?.sessions;
      return new Map(sessions ? [[0, sessions.blocked]] : []);
    },
    apply({ office }, trunk, _, blocked) {
      const sessions = office.trunks.get(trunk)?.sessions;
      if (sessions) sessions.blocked = blocked;
    },
  },
  "link-down": {
    read: ({ links, linkManager }, target) =>
      new Map(links.filter(({ name }) => name === target).map((link) => [0, linkManager.disabled.has(link)])),
    async apply({ links, linkManager }, target, _, down) {
      for (const link of links) if (link.name === target) await linkManager.enable(link, !down);
    },
  },
  "cell-blocked": cellOrder("blocked"),
  "cell-preference": cellOrder("preference"),
};
