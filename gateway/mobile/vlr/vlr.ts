/** The visitor location register: its MAP procedures (Q.1003 5.4), and its restoration (Q.1004 3.1). */
import type { SubscriberProfile, Visitor } from "../../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { decimal, MapError, mandatory, required } from "../../../adapters/ss7/map/errors.js";
import type { Handlers, MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, type SccpAddress, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import type { VlrSettings } from "../../config/registers.js";
import { countryCodeOf } from "../../routing/countries.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import { internationalForm, nodeNumber } from "../addresses.js";
import { END_OF_TIME, LocationRegister, type RegisterContext } from "../register.js";
import { NotReachableReason } from "../service-codes.js";
import { unsupportedHomeBarring } from "./operator-barring.js";
import { EMPTY_PROFILE, isRestricted, withDeletedData, withInsertedData } from "./profile.js";
import { RoamingNumberService } from "./provide-roaming-number.js";
import { RoamingNumberPool } from "./roaming-numbers.js";

/** The part of a VLR record that comes from the HLR, and whether the mobile must check its services. */
export type HlrData = Pick<Visitor, "hlr" | "profile" | "confirmed" | "restored"> & {
  readonly checkServices: boolean;
};

const refuseTracing = (): never => {
  throw new MapError("facilityNotSupported");
};
const tracingHandlers: Handlers = { activateTraceMode: refuseTracing, deactivateTraceMode: refuseTracing };

export class VisitorLocationRegister extends LocationRegister {
  readonly numbers: RoamingNumberPool;
  readonly roamingNumbers = new RoamingNumberService(this);
  /** The held roaming numbers have been read from the store. Until then, the pool could allocate one a second time. */
  poolLoaded = false;
  onCancelLocation: ((imsi: string) => void) | undefined;
  /** The subscriber of each dialogue that inserts data. Only its first invocation need name the IMSI. */
  private readonly amended = new WeakMap<MapDialogue, string>();

  constructor(context: RegisterContext) {
    super("vlr", context);
    this.numbers = new RoamingNumberPool(this.runtime, this.settings.roamingNumbers);
    this.map.serve({
      ...tracingHandlers,
      cancelLocation: async ({ imsi, withLmsi }) => {
        const identity = decimal(mandatory(imsi ?? withLmsi?.imsi));
        await this.withVisitor(identity, (visitor) => this.deleteVisitor(visitor));
        this.onCancelLocation?.(identity);
        return {};
      },
      insertSubscriberData: async (data, dialogue) => {
        const imsi = required(data.imsi ?? this.amended.get(dialogue));
        this.amended.set(dialogue, imsi);
        return (await this.amendProfile(imsi, (profile) => this.insert(imsi, profile, data, dialogue))).unsupported;
      },
      deleteSubscriberData: (data) =>
        this.amendProfile(data.imsi, (profile) => ({ profile: withDeletedData(profile, data) })).then(() => ({})),
      provideRoamingNumber: async ({ imsi, msisdn }) => {
        const identity = decimal(mandatory(imsi));
        const dialled = msisdn && (internationalForm(msisdn, this.homeCountryOf(identity)) ?? msisdn.digits);
        const number = await this.roamingNumbers.provide(identity, dialled);
        if (!number) throw new MapError("noRoamingNumberAvailable");
        return { roamingNumber: e164(number) };
      },
      // Q.1004 3.2: the HLR has restarted, so each of its mobiles needs an update location at its next contact.
      reset: ({ hlrNumber }, { options }) =>
        this.store.markHlrReset(this.title, nodeNumber(hlrNumber, countryCodeOf(options.peer))).then(() => ({})),
      provideSubscriberInfo: ({ imsi }) =>
        this.withVisitor(imsi, async (visitor) => {
          if (visitor && !visitor.detached && !isRestricted(visitor.profile))
            return { information: { state: { idle: true } } } as const;
          const reason = visitor?.detached ? "detached" : "restrictedArea";
          const notReachable = NotReachableReason[visitor ? reason : "notRegistered"];
          return { information: { state: { notReachable } } };
        }),
      // Q.1003 5.3: the mobile's new VLR asks for the IMSI behind a TMSI that this VLR allocated.
      sendIdentification: async ({ tmsi }) => {
        const visitor = await this.store.visitor(this.title, "tmsi", mandatory(tmsi).toString("hex"));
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
    const identity = decimal(mandatory(imsi));
    return this.exclusively(identity, async () => work(await this.store.visitor(this.title, "imsi", identity)));
  }

  /** Returns the address of the mobile's HLR. A mobile whose home network is not configured may not roam here. */
  hlrAddressOf(imsi: string): SccpAddress {
    const home = homeTitleOf(this.configuration, imsi);
    if (!home) throw new MapError("roamingNotAllowed");
    return addressByTitle(home.digits, Subsystem.hlr, home.plan);
  }

  /** The country of the mobile's HLR. */
  homeCountryOf(imsi: string): string {
    const { network } = homeTitleOf(this.configuration, imsi) ?? {};
    return network ? countryCodeOf(network.title) : (this.configuration.node.countryCode ?? countryCodeOf(this.title));
  }

  /** Sends update location or restore data. With either, the HLR inserts all of the subscriber's data. */
  async requestFromHlr(imsi: string, operation: "updateLocation" | "restoreData"): Promise<HlrData> {
    const received = { profile: EMPTY_PROFILE, checkServices: false };
    const handlers: Handlers = {
      ...tracingHandlers,
      insertSubscriberData: (data, dialogue) => {
        const { profile, unsupported } = this.insert(imsi, received.profile, data, dialogue);
        received.profile = profile;
        return unsupported;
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
    return {
      ...received,
      hlr: nodeNumber(hlrNumber, this.homeCountryOf(imsi)),
      confirmed: this.now(),
      restored: false,
    };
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

  private insert(
    imsi: string,
    profile: SubscriberProfile,
    data: ArgumentOf<"insertSubscriberData">,
    { options }: MapDialogue,
  ): ReturnType<typeof withInsertedData> {
    const { barredNumbers } = this.settings;
    const { monitor } = this.runtime;
    for (const bit of unsupportedHomeBarring(data.operatorBarring?.home ?? [], barredNumbers))
      monitor.dropped("map", "unlisted-barring", this, { imsi, list: `type${bit + 1}` });
    // A result without supportedCamelPhases tells the HLR that the VLR has no CAMEL.
    if (data.camel) monitor.dropped("map", "camel-subscription", this, { imsi });
    return withInsertedData(profile, data, {
      homeCountry: this.homeCountryOf(imsi),
      version: options.version,
      barredNumbers,
    });
  }

  private amendProfile<Change extends { readonly profile: SubscriberProfile }>(
    imsi: string | undefined,
    change: (profile: SubscriberProfile) => Change,
  ): Promise<Change> {
    return this.withVisitor(imsi, async (visitor) => {
      if (!visitor) throw new MapError("unidentifiedSubscriber");
      const changed = change(visitor.profile);
      await this.store.keepVisitor({ ...visitor, profile: changed.profile });
      return changed;
    });
  }
}
