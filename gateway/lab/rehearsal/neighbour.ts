/** What the simulated neighbours of a rehearsal have in common. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { Configuration } from "../../config/configuration.js";
import type { Behaviour, FarEnd } from "../../console/commands/rehearsal.js";
import type { Gateway } from "../../node/gateway.js";
import type { VirtualNetwork } from "./virtual-network.js";

/** The Q.850 cause of each way in which a far end refuses a call. */
export const refusalCauses: Readonly<Partial<Record<FarEnd, number>>> = { busy: 17, congestion: 34, unallocated: 1 };

export interface Dialled {
  readonly called: Address;
  /** In international form. */
  readonly calling: string;
}

/** A call, as the neighbour that made it sees it. */
export interface Caller {
  answered: boolean;
  /** Does nothing if the call has ended. */
  hangUp(): void;
  /** For a caller that has one call at a time: it has yet to hear that this one has ended. */
  isEngaged?(): boolean;
}

/** The far end of one trunk. */
export interface Neighbour {
  /** The natures of address that reach the gateway as they were dialled. It is empty if the neighbour cannot call. */
  readonly natures: readonly Nature[];
  /** Why the neighbour cannot dial this number, if it cannot. */
  objection(called: Address): string | undefined;
  place(dialled: Dialled): Caller;
}

/** The surroundings of the neighbours. */
export interface Stage {
  readonly configuration: Configuration;
  readonly network: VirtualNetwork;
  /** It exists once the neighbours are waiting for it. */
  readonly gateway: Gateway;
  /** How the neighbours behave in the call that is being set up. */
  readonly behaviour: Behaviour;
  /** A far end reports a call, with the number if it is told one, and learns what to do with it. */
  offered(trunk: string, called: string | undefined): FarEnd;
  /** Tells the user of something that is not played. */
  note(text: string): void;
  /** Repeats a task until the rehearsal ends. */
  every(interval: Milliseconds, task: () => void): void;
  onStop(task: () => void): void;
}

export function natureObjection({ natures }: Neighbour, { nature }: Address): string | undefined {
  return natures.includes(nature) ? undefined : `its numbers are ${natures.join(" or ")}, and not ${nature}`;
}

/** The highest idle circuit, which is the least likely to meet the gateway's own seizure. */
export function idleCircuit({ gateway }: Stage, trunk: string): number {
  const idle = gateway.office.trunks
    .get(trunk)
    ?.view()
    .findLast(({ status }) => status === "idle");
  if (!idle) throw new Error(`trunk ${trunk} has no idle circuit`);
  return idle.circuit;
}

/** Returns false if the time runs out first. */
export async function until(happened: () => unknown, patience: Milliseconds): Promise<boolean> {
  const deadline = performance.now() + patience;
  while (!happened() && performance.now() < deadline) await sleep(2);
  return !!happened();
}
