/** The coast station at the far end of an Inmarsat-B trunk, with the ships of the file's register. */
import type { Ship } from "../../../adapters/contracts/system.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { Configuration } from "../../config/configuration.js";
import type { FarEnd } from "../../console/commands/rehearsal.js";
import { CoastStation } from "../coast-station.js";
import type { Signal } from "../peer.js";
import { playLineLink } from "./links.js";
import type { Caller, Dialled, Neighbour, Stage } from "./neighbour.js";

/** The cause codes of a call failure that mappings/inmarsat-b.yaml reads. */
const failureCodes: Readonly<Partial<Record<FarEnd, string>>> = {
  busy: "1811",
  congestion: "1851",
  unallocated: "18A1",
};

export const callableShips = ({ ships }: Configuration): Ship[] =>
  ships.filter(({ barred, authorized }) => authorized && !barred);

export class Ships extends CoastStation implements Neighbour {
  readonly natures: readonly Nature[] = ["international"];
  private readonly outgoing = new Map<string, Caller & { readonly digits: string }>();
  /** The ship earth station of each call in progress. */
  private readonly engaged = new Map<string, string>();

  constructor(
    private readonly stage: Stage,
    trunk: string,
    link: string,
  ) {
    super(trunk);
    playLineLink(stage, link, this.link);
    if (!stage.configuration.ships.some(({ authorized }) => authorized))
      stage.note(`Trunk ${trunk} makes and takes no calls, since "ships" lists no authorized ship.`);
  }

  /** A number of unknown nature is dialled as it is, so it may be a service code. */
  objection(called: Address): string | undefined {
    if (!this.freeShip(called)) return "it has no other authorized ship that is free";
    if (/\D/.test(called.digits)) return "a ship dials only digits";
    return ["international", "unknown"].includes(called.nature)
      ? undefined
      : "its numbers are international or unknown";
  }

  place({ called }: Dialled): Caller {
    const { ses } = this.freeShip(called) as Ship;
    this.sends("access-request", { ses, priority: "routine", service: "telephone" });
    const { call } = this;
    const caller = {
      answered: false,
      digits: `${called.nature === "international" ? "00" : ""}${called.digits}#`,
      hangUp: (): void => {
        if (this.forget(call)) this.sends("channel-release", { call });
      },
    };
    this.outgoing.set(call, caller);
    this.engaged.set(call, ses);
    return caller;
  }

  protected override deliver({ type, call: reference, ses }: Signal): void {
    const call = String(reference);
    const caller = this.outgoing.get(call);
    if (type === "call-announcement") this.take(call, String(ses));
    else if (type === "channel-release" || type === "call-result") this.forget(call);
    else if (caller && type === "connect") caller.answered = true;
    else if (caller && type === "channel-assignment") {
      this.sends("carrier-identifier", { call });
      this.sends("service-address", { call, digits: caller.digits });
    }
  }

  private freeShip({ digits }: Address): Ship | undefined {
    const { ships } = this.stage.gateway.configuration;
    const taken = [...this.engaged.values(), ships.find(({ number }) => digits.endsWith(number))?.ses];
    return ships.find(({ authorized, ses }) => authorized && !taken.includes(ses));
  }

  private forget(call: string): boolean {
    this.outgoing.delete(call);
    return this.engaged.delete(call);
  }

  private take(call: string, ses: string): void {
    const farEnd = this.stage.offered(this.name, undefined);
    const code = failureCodes[farEnd];
    if (code) {
      this.sends("call-failure", { call, code });
      return;
    }
    this.engaged.set(call, ses);
    if (farEnd !== "silent") this.sends("carrier-identifier", { call });
    if (farEnd === "answer") this.sends("connect", { call });
  }
}
