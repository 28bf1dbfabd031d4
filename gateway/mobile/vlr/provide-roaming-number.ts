/** The VLR's answer to provideRoamingNumber (TS 29.002 §10.2), and the restoration that it may set off (§19.3.1.1). */
import type { Visitor } from "../../../adapters/contracts/registers.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import { AbsentSubscriberReason } from "../service-codes.js";
import { isRestricted } from "./profile.js";
import type { VisitorLocationRegister } from "./vlr.js";

interface Restoration {
  readonly done: Promise<unknown>;
  /** The number that the mobile is to hold. */
  readonly held: string | undefined;
}

export class RoamingNumberService {
  private readonly restorations = new Map<string, Restoration>();

  constructor(private readonly vlr: VisitorLocationRegister) {}

  /** Resolves with undefined if the pool has no free number. */
  async provide(imsi: string, msisdn: string | undefined): Promise<string | undefined> {
    const { vlr } = this;
    if (!vlr.poolLoaded) throw new MapError("systemFailure");
    if (this.restorations.has(imsi)) return this.provideAndRestore(imsi, msisdn);
    return vlr.withVisitor(imsi, async (visitor) =>
      visitor ? this.provideFor(visitor, msisdn) : this.provideAndRestore(imsi, msisdn),
    );
  }

  /** Resolves when the mobile's restoration is over, if one is in progress. */
  async restored(imsi: string): Promise<void> {
    await this.restorations.get(imsi)?.done;
  }

  private async provideFor(visitor: Visitor, msisdn: string | undefined): Promise<string | undefined> {
    const { numbers, store, settings } = this.vlr;
    if (visitor.detached) throw new MapError("absentSubscriber", { absence: AbsentSubscriberReason.detached });
    if (isRestricted(visitor.profile))
      throw new MapError("absentSubscriber", { absence: AbsentSubscriberReason.restrictedArea });
    if (visitor.roamingNumber) return visitor.roamingNumber;
    if (!settings.held) return numbers.allocateForCall(visitor.imsi, msisdn, settings.timers.roamingNumber);
    const roamingNumber = numbers.allocate();
    if (!roamingNumber) return undefined;
    await store.keepVisitor({ ...visitor, roamingNumber }).catch((error) => {
      numbers.release(roamingNumber);
      throw error;
    });
    return roamingNumber;
  }

  /** Q.1004 3.1.1 ii): the HLR has the mobile registered here, but this VLR has lost its record. The answer does not wait. */
  private provideAndRestore(imsi: string, msisdn: string | undefined): string | undefined {
    const { vlr, restorations } = this;
    if (!homeTitleOf(vlr.configuration, imsi)) throw new MapError("absentSubscriber");
    const begun = restorations.get(imsi);
    const number = begun?.held ?? vlr.numbers.allocateForCall(imsi, msisdn, vlr.settings.timers.roamingNumber);
    if (begun) return number;
    const held = vlr.settings.held ? number : undefined;
    const done = vlr
      .withVisitor(imsi, (known) => this.restore(imsi, known, held))
      .catch(vlr.reportError)
      .finally(() => restorations.delete(imsi));
    restorations.set(imsi, { done, held });
    return number;
  }

  /** If a crash comes first, the HLR holds a number that the VLR does not, which the next call repairs (Q.1004 3.1.2 b). */
  private async restore(imsi: string, known: Visitor | undefined, held: string | undefined): Promise<void> {
    const { vlr } = this;
    const hlrData = known ? undefined : await vlr.restoreData(imsi);
    const visitor = hlrData ? vlr.mergeHlrData(imsi, undefined, hlrData) : known;
    if (!visitor) return;
    const holds = held !== undefined && !visitor.roamingNumber && vlr.numbers.hold(held, imsi);
    await vlr.store.keepVisitor(holds ? { ...visitor, roamingNumber: held } : visitor).catch((error) => {
      if (holds) vlr.numbers.release(held);
      throw error;
    });
  }
}
