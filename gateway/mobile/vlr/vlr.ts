/** The visitor location register: its MAP procedures (Q.1003 5.4), and its restoration (Q.1004 3.1). */
import type { SubscriberProfile, Visitor } from "../../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { MapError, required, requiredDigits } from "../../../adapters/ss7/map/errors.js";
import type { Handlers } from "../../../adapters/ss7/map/map-dialogue.js";
import { addressByTitle, type SccpAddress, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import type { VlrSettings } from "../../config/registers.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import { END_OF_TIME, LocationRegister, type RegisterContext } from "../register.js";
import { AbsentSubscriberReason, NotReachableReason } from "../service-codes.js";
import { EMPTY_PROFILE, withDeletedData, withInsertedData } from "./profile.js";
import { RoamingNumberPool } from "./roaming-numbers.js";

/** The part of a VLR record that comes from the HLR, and whether the mobile must check its services. */
export type HlrData = Pick<Visitor, "hlr" | "profile" | "confirmed" | "restored"> & {
  readonly checkServices: boolean;
};

export class VisitorLocationRegister extends LocationRegister {
  readonly numbers: RoamingNumberPool;
  /** The held roaming numbers have been read from the store. Until then, the pool could allocate one a second time. */
  poolLoaded = false;
  onCancelLocation: ((imsi: string) => void) | undefined;

  constructor(context: RegisterContext) {
    super("vlr", context);
    this.numbers = new RoamingNumberPool(this.runtime, this.settings.roamingNumbers);
    this.map.serve({
      cancelLocation: async ({ imsi, withLmsi }) => {
        const identity = requiredDigits(imsi ?? withLmsi?.imsi);
        await this.withVisitor(identity, (visitor) => this.deleteVisitor(visitor));
        this.onCancelLocation?.(identity);
        return {};
      },
      insertSubscriberData: (data) => this.amendProfile(data.imsi, (profile) => withInsertedData(profile, data)),
      deleteSubscriberData: (data) => this.amendProfile(data.imsi, (profile) => withDeletedData(profile, data)),
      provideRoamingNumber: async ({ imsi, msisdn }) => {
        const number = await this.provideRoamingNumber(requiredDigits(imsi), msisdn?.digits);
        if (!number) throw new MapError("noRoamingNumberAvailable");
        return { roamingNumber: e164(number) };
      },
      // Q.1004 3.2: the HLR has restarted, so each of its mobiles needs an update location at its next contact.
      reset: ({ hlrNumber }) => this.store.markHlrReset(this.title, required(hlrNumber).digits).then(() => ({})),
      provideSubscriberInfo: ({ imsi }) =>
        this.withVisitor(imsi, async (visitor) => {
          if (visitor && !visitor.detached) return { information: { state: { idle: true } } } as const;
          const notReachable = visitor ? NotReachableReason.detached : NotReachableReason.notRegistered;
          return { information: { state: { notReachable } } };
        }),
      // Q.1003 5.3: the mobile's new VLR asks for the IMSI behind a TMSI that this VLR allocated.
      sendIdentification: async ({ tmsi }) => {
        const visitor = await this.store.visitor(this.title, "tmsi", required(tmsi).toString("hex"));
        if (!visitor) throw new MapError("unidentifiedSubscriber");
        return { imsi: visitor.imsi };
      },
    });
  }

  get settings(): VlrSettings {
    return this.configuration.vlr as VlrSettings;
  }

  /** Runs `work` on the mobile's stored record, if any, after any other procedure for that IMSI. */
  withVisitor<Result>(
    imsi: string | undefined,
    work: (visitor: Visitor | undefined) => Promise<Result>,
  ): Promise<Result> {
    const identity = requiredDigits(imsi);
    return this.exclusively(identity, async () => work(await this.store.visitor(this.title, "imsi", identity)));
  }

  /** Returns the address of the mobile's HLR. A mobile whose home network is not configured may not roam here. */
  hlrAddressOf(imsi: string): SccpAddress {
    const home = homeTitleOf(this.configuration, imsi);
    if (!home) throw new MapError("roamingNotAllowed");
    return addressByTitle(home.digits, Subsystem.hlr, home.plan);
  }

  /** Sends update location or restore data. With either, the HLR inserts all of the subscriber's data. */
  async requestFromHlr(imsi: string, operation: "updateLocation" | "restoreData"): Promise<HlrData> {
    const received = { profile: EMPTY_PROFILE, checkServices: false };
    const handlers: Handlers = {
      insertSubscriberData(data) {
        received.profile = withInsertedData(received.profile, data);
        return {};
      },
      "forwardCheckSS-Indication"() {
        received.checkServices = true;
        return {};
      },
    };
    const own = e164(this.title);
    const { hlrNumber } = await this.map.invoke(
      this.hlrAddressOf(imsi),
      operation,
      { imsi, mscNumber: own, vlrNumber: own },
      { handlers },
    );
    if (!hlrNumber) throw new MapError("badReply");
    return { ...received, hlr: hlrNumber.digits, confirmed: this.now(), restored: false };
  }

  /** Resolves with undefined if the HLR says that the mobile is not registered at this VLR. */
  restoreData(imsi: string): Promise<HlrData | undefined> {
    return this.requestFromHlr(imsi, "restoreData").catch((error) =>
      error instanceof MapError && error.final ? undefined : Promise.reject(error),
    );
  }

  /** Merges the data just received from the HLR into the mobile's record, or into a new record. */
  mergeHlrData(imsi: string, before: Visitor | undefined, { checkServices: _, ...hlrData }: HlrData): Visitor {
    const defaults = {
      vlr: this.title,
      imsi,
      tmsi: null,
      area: null,
      roamingNumber: null,
      detached: false,
      heard: this.now(),
      hlrReset: false,
    };
    return { ...defaults, ...before, ...hlrData };
  }

  async deleteVisitor(visitor: Visitor | undefined): Promise<void> {
    if (!visitor) return;
    await this.store.deleteVisitor(this.title, visitor.imsi);
    this.numbers.release(visitor.roamingNumber);
  }

  /**
   * Sends purge MS (Q.1003 5.4.2.3). The record stays until the HLR replies, as the HLR may hold its roaming number.
   */
  async purge(visitor: Visitor): Promise<void> {
    const request = { imsi: visitor.imsi, vlrNumber: e164(this.title) };
    await this.map.invoke(addressByTitle(visitor.hlr, Subsystem.hlr), "purgeMS", request).catch((error: MapError) => {
      if (!error.final) throw error;
    });
    await this.deleteVisitor(visitor);
  }

  protected async onRestart(): Promise<void> {
    this.numbers.reset(await this.store.heldRoamingNumbers(this.title));
    this.poolLoaded = true;
  }

  protected shortestSweepTimer(): Milliseconds {
    const { confirm, purge } = this.settings.timers;
    return Math.min(confirm, purge || confirm);
  }

  /**
   * Confirms the records that are in doubt since a restart (Q.1004 3.1.2 c), and purges mobiles that have long been
   * silent. The time for which the VLR was down does not count as silence.
   */
  protected async sweep(): Promise<void> {
    const { confirm, purge } = this.settings.timers;
    await this.backdateIfDue(confirm);
    const { times } = this;
    const unconfirmedSince = times.sinceRestart >= confirm ? times.restartedAt : 0;
    const silentSince = purge > 0 && times.sinceRestart >= purge ? times.olderThan(purge) : 0;
    const visit = async (visitor: Visitor | undefined): Promise<void> => {
      if (!visitor) return;
      // The clock may have been set back since the sweep began.
      const silent = visitor.heard < Math.min(silentSince, times.olderThan(purge));
      if (silent || (visitor.detached && visitor.roamingNumber)) return this.purge(visitor);
      if (visitor.confirmed >= unconfirmedSince) return;
      const hlrData = await this.restoreData(visitor.imsi);
      await (hlrData
        ? this.store.keepVisitor(this.mergeHlrData(visitor.imsi, visitor, hlrData))
        : this.deleteVisitor(visitor));
    };
    await this.forEachMobile(
      (after) => this.store.staleVisitors(this.title, unconfirmedSince, silentSince, after),
      ({ imsi }) => this.withVisitor(imsi, visit),
    );
  }

  protected backdate(): Promise<unknown> {
    const { times, store } = this;
    const backdate = async (visitor: Visitor | undefined): Promise<void> => {
      if (!visitor) return;
      const confirmed = times.isInFuture(visitor.confirmed) ? times.restartedAt - 1 : visitor.confirmed;
      await store.keepVisitor({ ...visitor, confirmed, heard: times.backdated(visitor.heard) });
    };
    return this.forEachMobile(
      (after) => store.staleVisitors(this.title, END_OF_TIME, 0, after),
      async ({ imsi, heard, confirmed }) =>
        times.isInFuture(Math.max(heard, confirmed)) && this.withVisitor(imsi, backdate),
    );
  }

  private amendProfile(
    imsi: string | undefined,
    change: (profile: SubscriberProfile) => SubscriberProfile,
  ): Promise<object> {
    return this.withVisitor(imsi, async (visitor) => {
      if (!visitor) throw new MapError("unidentifiedSubscriber");
      await this.store.keepVisitor({ ...visitor, profile: change(visitor.profile) });
      return {};
    });
  }

  private provideRoamingNumber(imsi: string, msisdn: string | undefined): Promise<string | undefined> {
    return this.withVisitor(imsi, async (known) => {
      // Q.1004 3.1.1 ii): the HLR has the mobile registered here, but this VLR has lost its record.
      const hlrData = known ? undefined : await this.restoreData(imsi);
      const visitor = hlrData ? this.mergeHlrData(imsi, undefined, hlrData) : known;
      if (!visitor || visitor.detached)
        throw new MapError("absentSubscriber", visitor && { absence: AbsentSubscriberReason.detached });
      if (!this.poolLoaded) throw new MapError("systemFailure");
      const { held, timers } = this.settings;
      if (hlrData) await this.store.keepVisitor(visitor);
      if (visitor.roamingNumber) return visitor.roamingNumber;
      if (!held) return this.numbers.allocateForCall(imsi, msisdn, timers.roamingNumber);
      const roamingNumber = this.numbers.allocate();
      if (!roamingNumber) return undefined;
      await this.store.keepVisitor({ ...visitor, roamingNumber }).catch((error) => {
        this.numbers.release(roamingNumber);
        throw error;
      });
      return roamingNumber;
    });
  }
}
