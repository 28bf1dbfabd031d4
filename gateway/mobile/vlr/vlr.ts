/** The visitor location register's dealings with other registers (Q.1003 5.4), and its restoration (Q.1004 3.1). */
import type { Profile, Visitor } from "../../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { MapError, required, requiredDigits } from "../../../adapters/ss7/map/errors.js";
import type { Handlers } from "../../../adapters/ss7/map/map-dialogue.js";
import { addressByTitle, type SccpAddress, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import type { VlrSettings } from "../../config/registers.js";
import { homeTitleOf } from "../../routing/mobile-title.js";
import { Register, type RegisterContext } from "../register.js";
import { Absence, NotReachable } from "../service-codes.js";
import { deleted, EMPTY_PROFILE, inserted } from "./profile.js";
import { RoamingNumbers } from "./roaming-numbers.js";

export type FromHome = Pick<Visitor, "hlr" | "profile" | "confirmed" | "restored"> & {
  readonly checkServices: boolean;
};

export class VisitorRegister extends Register {
  readonly numbers: RoamingNumbers;
  /** Until the held numbers have been read, the pool would give them out again. */
  poolIsKnown = false;
  onCancelled: ((imsi: string) => void) | undefined;

  constructor(context: RegisterContext) {
    super("vlr", context);
    this.numbers = new RoamingNumbers(this.runtime, this.settings.roamingNumbers);
    this.map.serve({
      cancelLocation: async ({ imsi, withLmsi }) => {
        const identity = requiredDigits(imsi ?? withLmsi?.imsi);
        await this.about(identity, (visitor) => this.drop(visitor));
        this.onCancelled?.(identity);
        return {};
      },
      insertSubscriberData: (data) => this.amend(data.imsi, (profile) => inserted(profile, data)),
      deleteSubscriberData: (data) => this.amend(data.imsi, (profile) => deleted(profile, data)),
      provideRoamingNumber: async ({ imsi, msisdn }) => {
        const number = await this.roamingNumber(requiredDigits(imsi), msisdn?.digits);
        if (!number) throw new MapError("noRoamingNumberAvailable");
        return { roamingNumber: e164(number) };
      },
      // Q.1004 3.2.
      reset: ({ hlrNumber }) => this.store.markHlrReset(this.title, required(hlrNumber).digits).then(() => ({})),
      provideSubscriberInfo: ({ imsi }) =>
        this.about(imsi, async (visitor) => {
          const notReachable = !visitor
            ? NotReachable.notRegistered
            : visitor.detached
              ? NotReachable.detached
              : undefined;
          return { information: { state: notReachable === undefined ? { idle: true } : { notReachable } } } as const;
        }),
      // Q.1003 5.3.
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

  about<Result>(imsi: string | undefined, work: (visitor: Visitor | undefined) => Promise<Result>): Promise<Result> {
    const identity = requiredDigits(imsi);
    return this.inTurn(identity, async () => work(await this.store.visitor(this.title, "imsi", identity)));
  }

  /** A mobile of a network that is not listed has no right to roam here. */
  homeOf(imsi: string): SccpAddress {
    const home = homeTitleOf(this.configuration, imsi);
    if (!home) throw new MapError("roamingNotAllowed");
    return addressByTitle(home.digits, Subsystem.hlr, home.plan);
  }

  /** Either operation brings the whole of the subscriber's data. */
  async fromHome(imsi: string, operation: "updateLocation" | "restoreData"): Promise<FromHome> {
    const heard = { profile: EMPTY_PROFILE, checkServices: false };
    const handlers: Handlers = {
      insertSubscriberData(data) {
        heard.profile = inserted(heard.profile, data);
        return {};
      },
      "forwardCheckSS-Indication"() {
        heard.checkServices = true;
        return {};
      },
    };
    const own = e164(this.title);
    const { hlrNumber } = await this.map.ask(
      this.homeOf(imsi),
      operation,
      { imsi, mscNumber: own, vlrNumber: own },
      { handlers },
    );
    if (!hlrNumber) throw new MapError("badReply");
    return { ...heard, hlr: hlrNumber.digits, confirmed: this.now(), restored: false };
  }

  /** Undefined if the HLR says that the mobile is not here. */
  restoreData(imsi: string): Promise<FromHome | undefined> {
    return this.fromHome(imsi, "restoreData").catch((error) =>
      error instanceof MapError && error.final ? undefined : Promise.reject(error),
    );
  }

  /** What is known of a mobile, with what its HLR has just said. */
  entry(imsi: string, before: Visitor | undefined, { checkServices: _, ...fromHome }: FromHome): Visitor {
    const unheard = {
      vlr: this.title,
      imsi,
      tmsi: null,
      area: null,
      roamingNumber: null,
      detached: false,
      heard: this.now(),
      hlrReset: false,
    };
    return { ...unheard, ...before, ...fromHome };
  }

  async drop(visitor: Visitor | undefined): Promise<void> {
    if (!visitor) return;
    await this.store.dropVisitor(this.title, visitor.imsi);
    this.numbers.free(visitor.roamingNumber);
  }

  /** Q.1003 5.4.2.3. The entry stays until the HLR has heard, since the HLR may hold its roaming number. */
  async purge(visitor: Visitor): Promise<void> {
    const request = { imsi: visitor.imsi, vlrNumber: e164(this.title) };
    await this.map.ask(addressByTitle(visitor.hlr, Subsystem.hlr), "purgeMS", request).catch((error: MapError) => {
      if (!error.final) throw error;
    });
    await this.drop(visitor);
  }

  protected async restart(): Promise<void> {
    this.numbers.reset(await this.store.heldNumbers(this.title));
    this.poolIsKnown = true;
  }

  protected shortestWait(): Milliseconds {
    const { confirm, purge } = this.settings.timers;
    return Math.min(confirm, purge || confirm);
  }

  /** Q.1004 3.1.2 c), and the purge of mobiles that have long been silent. Time that we were down is not their silence. */
  protected async sweep(): Promise<void> {
    const { confirm, purge } = this.settings.timers;
    const [now, { restarted }] = [this.now(), this];
    const confirmed = now >= restarted + confirm ? restarted : 0;
    const heard = purge > 0 && now >= restarted + purge ? now - purge : 0;
    const visit = async (visitor: Visitor | undefined): Promise<void> => {
      if (!visitor) return;
      if (visitor.heard < heard || (visitor.detached && visitor.roamingNumber)) return this.purge(visitor);
      if (visitor.confirmed >= confirmed) return;
      const fromHome = await this.restoreData(visitor.imsi);
      await (fromHome ? this.store.keepVisitor(this.entry(visitor.imsi, visitor, fromHome)) : this.drop(visitor));
    };
    await this.each(
      (after) => this.store.staleVisitors(this.title, confirmed, heard, after),
      ({ imsi }) => this.about(imsi, visit),
    );
  }

  private amend(imsi: string | undefined, change: (profile: Profile) => Profile): Promise<object> {
    return this.about(imsi, async (visitor) => {
      if (!visitor) throw new MapError("unidentifiedSubscriber");
      await this.store.keepVisitor({ ...visitor, profile: change(visitor.profile) });
      return {};
    });
  }

  private roamingNumber(imsi: string, msisdn: string | undefined): Promise<string | undefined> {
    return this.about(imsi, async (known) => {
      // Q.1004 3.1.1 ii): the HLR has the mobile here, but we have lost it.
      const fromHome = known ? undefined : await this.restoreData(imsi);
      const visitor = fromHome ? this.entry(imsi, undefined, fromHome) : known;
      if (!visitor || visitor.detached)
        throw new MapError("absentSubscriber", visitor && { absence: Absence.detached });
      if (!this.poolIsKnown) throw new MapError("systemFailure");
      const { held, timers } = this.settings;
      if (fromHome) await this.store.keepVisitor(visitor);
      if (visitor.roamingNumber) return visitor.roamingNumber;
      if (!held) return this.numbers.lend(imsi, msisdn, timers.roamingNumber);
      const roamingNumber = this.numbers.take();
      if (!roamingNumber) return undefined;
      await this.store.keepVisitor({ ...visitor, roamingNumber }).catch((error) => {
        this.numbers.free(roamingNumber);
        throw error;
      });
      return roamingNumber;
    });
  }
}
