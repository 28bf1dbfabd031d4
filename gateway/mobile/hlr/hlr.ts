/** The home location register (Q.1003 clause 5), and its restoration after a restart (Q.1004 3.2). */
import { randomBytes } from "node:crypto";
import type { Location, Subscriber } from "../../../adapters/contracts/registers.js";
import type { Cancellable, Milliseconds } from "../../../adapters/contracts/runtime.js";
import { MapError, requiredDigits } from "../../../adapters/ss7/map/errors.js";
import type { MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import type { Tap } from "../../../adapters/ss7/sccp/sccp.js";
import { e164 } from "../../../mappings/events.js";
import { type LocalHlrSettings, localHlrOf } from "../../config/registers.js";
import { triplet } from "../milenage.js";
import { END_OF_TIME, LocationRegister, type RegisterContext } from "../register.js";
import { NotReachableReason } from "../service-codes.js";
import { sendRoutingInfo } from "./routing-info.js";
import { isServedBy, mayRoamTo, NO_LOCATION, subscriberData } from "./subscriber.js";
import { supplementaryHandlers } from "./supplementary.js";
import { VlrNotifier } from "./vlr-notifier.js";

const DELIVERY_INTERVAL: Milliseconds = 500;
const MAX_VECTORS = 5;
const PLMN_ROAMING_NOT_ALLOWED = 0;

export class HomeLocationRegister extends LocationRegister {
  readonly vlrNotifier = new VlrNotifier(this);
  private allConfirmed = false;
  private lostAlarm: Cancellable | undefined;

  constructor(context: RegisterContext) {
    super("hlr", context);
    const handlerFor =
      <Argument extends { imsi?: string | undefined }, Result>(
        procedure: (subscriber: Subscriber, argument: Argument, dialogue: MapDialogue) => Promise<Result>,
      ) =>
      (argument: Argument, dialogue: MapDialogue): Promise<Result> =>
        this.withSubscriber(argument.imsi, (subscriber) => procedure.call(this, subscriber, argument, dialogue));
    this.map.serve({
      updateLocation: handlerFor(this.updateLocation),
      restoreData: handlerFor(this.restoreData),
      purgeMS: handlerFor(this.purgeMs),
      sendAuthenticationInfo: handlerFor(this.sendAuthenticationInfo),
      sendRoutingInfo: (argument) => sendRoutingInfo(this, argument),
      ...supplementaryHandlers(this),
    });
  }

  get settings(): LocalHlrSettings {
    return localHlrOf(this.configuration.hlrs) as LocalHlrSettings;
  }

  override async start(): Promise<void> {
    await super.start();
    void this.runPeriodically(
      () => DELIVERY_INTERVAL,
      () => this.vlrNotifier.deliver(),
    );
  }

  /** Runs `work` on the stored subscriber, after any other procedure for that IMSI. An unknown IMSI is a MAP error. */
  withSubscriber<Result>(imsi: string | undefined, work: (subscriber: Subscriber) => Promise<Result>): Promise<Result> {
    const identity = requiredDigits(imsi);
    return this.exclusively(identity, async () => {
      const subscriber = await this.store.subscriber(identity);
      if (!subscriber) throw new MapError("unknownSubscriber");
      return work(subscriber);
    });
  }

  /** Stores the subscriber's new location, and queues a cancel location for the VLR that it leaves (Q.1003 5.4.2.2). */
  async changeLocation(
    { imsi, state }: Subscriber,
    changes: Partial<Location>,
    kind: "moved" | "withdrawn" = "moved",
  ): Promise<void> {
    await this.store.setLocation(imsi, changes, { notifyOldVlr: { kind, made: this.now() } });
    this.vlrNotifier.deliverNow();
    if (state === "lost") this.updateLostAlarm().catch(this.reportError);
  }

  /** Asks the subscriber's VLR for a roaming number (MSRN). The HLR stores the number if its setting `held` is on. */
  async requestRoamingNumber({ imsi, msisdn, vlr, msc }: Subscriber, gmsc?: string, tap?: Tap): Promise<string> {
    const request = {
      imsi,
      mscNumber: e164(msc as string),
      msisdn: e164(msisdn),
      gmscAddress: gmsc ? e164(gmsc) : undefined,
    };
    const reply = await this.map.invoke(addressByTitle(vlr as string, Subsystem.vlr), "provideRoamingNumber", request, {
      tap,
    });
    const roamingNumber = requiredDigits(reply.roamingNumber?.digits);
    if (this.settings.held) await this.store.setLocation(imsi, { roamingNumber }, { onlyIfAtVlr: vlr as string });
    return roamingNumber;
  }

  /** Raises or clears the one alarm that stands while any subscriber's location is lost (Q.1004 3.2). */
  async updateLostAlarm(): Promise<void> {
    const anyLost = (await this.store.searchSubscribers("", "lost", 1)).length > 0;
    if (!anyLost) this.lostAlarm?.cancel();
    this.lostAlarm = anyLost ? (this.lostAlarm ?? this.runtime.monitor.alarm("subscribers-lost", this)) : undefined;
  }

  protected async onRestart(): Promise<void> {
    this.allConfirmed = false;
    await this.store.queueResets(this.settings.neighbours, this.now());
    await this.updateLostAlarm();
  }

  protected shortestSweepTimer(): Milliseconds {
    return this.settings.confirm;
  }

  /** Q.1004 3.2: asks the last known VLR about each mobile whose location is unconfirmed since the restart. */
  protected async sweep(): Promise<void> {
    const { times, store } = this;
    await this.backdateIfDue(this.settings.confirm);
    if (this.allConfirmed || times.sinceRestart < this.settings.confirm) return;
    const { restartedAt } = times;
    const unconfirmed = await this.forEachMobile(
      (after) => store.unconfirmedSubscribers(restartedAt, after),
      (subscriber) => this.confirmLocation(subscriber),
    );
    this.allConfirmed = unconfirmed === 0 && restartedAt === times.restartedAt;
    await this.updateLostAlarm();
  }

  protected override clockStepped(step: Milliseconds): void {
    super.clockStepped(step);
    this.allConfirmed = false;
  }

  protected backdate(): Promise<unknown> {
    const { times, store } = this;
    const backdate = async (imsi: string): Promise<void> => {
      if (!times.isInFuture((await store.subscriber(imsi))?.confirmed ?? 0)) return;
      await store.setLocation(imsi, { confirmed: times.restartedAt - 1 }, {});
      this.allConfirmed = false;
    };
    return this.forEachMobile(
      (after) => store.unconfirmedSubscribers(END_OF_TIME, after),
      async ({ imsi, confirmed }) => times.isInFuture(confirmed) && this.exclusively(imsi, () => backdate(imsi)),
    );
  }

  private async confirmLocation({ imsi, vlr }: Subscriber): Promise<void> {
    const request = { imsi, requested: { state: true } } as const;
    const { information } = await this.map.invoke(
      addressByTitle(vlr as string, Subsystem.vlr),
      "provideSubscriberInfo",
      request,
    );
    const { notReachable } = information?.state ?? {};
    const gone = notReachable === NotReachableReason.notRegistered || notReachable === NotReachableReason.purged;
    await this.withSubscriber(imsi, async (subscriber) => {
      if (subscriber.vlr !== vlr || this.times.isSinceRestart(subscriber.confirmed)) return;
      await this.store.setLocation(imsi, gone ? { ...NO_LOCATION, state: "lost" } : { confirmed: this.now() }, {});
      if (gone) this.runtime.monitor.log("warn", "a subscriber's location is lost", this, { imsi, vlr: vlr as string });
      else this.requestHeldRoamingNumber(subscriber);
    });
  }

  /** Update location (Q.1003 5.4.2.1). */
  private async updateLocation(
    subscriber: Subscriber,
    argument: ArgumentOf<"updateLocation">,
    dialogue: MapDialogue,
  ): Promise<ResultOf<"updateLocation">> {
    const vlr = requiredDigits(argument.vlrNumber?.digits);
    const msc = requiredDigits(argument.mscNumber?.digits);
    if (!mayRoamTo(subscriber, vlr)) {
      await this.changeLocation(subscriber, { ...NO_LOCATION, state: "forbidden" });
      throw new MapError("roamingNotAllowed", { cause: PLMN_ROAMING_NOT_ALLOWED });
    }
    await this.insertSubscriberData(subscriber, dialogue);
    const location = {
      state: "registered",
      vlr,
      msc,
      roamingNumber: null,
      confirmed: this.now(),
      restored: false,
    } as const;
    await this.changeLocation(subscriber, location);
    if (subscriber.restored) dialogue.notify("forwardCheckSS-Indication", {});
    // A change to the subscription during insert subscriber data was queued for no VLR, or for the old one.
    // Provisioning again queues it for the new VLR.
    const stored = (await this.store.subscriber(subscriber.imsi)) ?? subscriber;
    if (JSON.stringify(subscriberData(stored)) !== JSON.stringify(subscriberData(subscriber)))
      await this.store.provision({ imsi: stored.imsi }, this.now());
    this.requestHeldRoamingNumber(stored);
    return { hlrNumber: e164(this.title) };
  }

  /** Restore data. A VLR that does not serve the mobile is refused, and so learns that it has left (Q.1003 5.4.2.4). */
  private async restoreData(
    subscriber: Subscriber,
    _: ArgumentOf<"restoreData">,
    dialogue: MapDialogue,
  ): Promise<ResultOf<"restoreData">> {
    if (!isServedBy(subscriber, dialogue.options.peer)) throw new MapError("unexpectedDataValue");
    await this.insertSubscriberData(subscriber, dialogue);
    this.requestHeldRoamingNumber(subscriber);
    return { hlrNumber: e164(this.title) };
  }

  /** Purge MS (Q.1003 5.4.2.3). A purge from a VLR that the mobile has left changes nothing. */
  private async purgeMs(
    subscriber: Subscriber,
    _: ArgumentOf<"purgeMS">,
    { options }: MapDialogue,
  ): Promise<ResultOf<"purgeMS">> {
    if (isServedBy(subscriber, options.peer)) await this.store.setLocation(subscriber.imsi, NO_LOCATION, {});
    return {};
  }

  /** Returns authentication triplets. A subscriber without keys gets an empty result (TS 29.002 §8.5.2). */
  private async sendAuthenticationInfo(
    { k, opc }: Subscriber,
    { requested = 1 }: ArgumentOf<"sendAuthenticationInfo">,
  ): Promise<ResultOf<"sendAuthenticationInfo">> {
    const length = Math.max(1, Math.min(requested, MAX_VECTORS));
    return k && opc ? { triplets: Array.from({ length }, () => triplet(k, opc, randomBytes(16))) } : {};
  }

  private async insertSubscriberData(subscriber: Subscriber, dialogue: MapDialogue): Promise<void> {
    await dialogue.invoke("insertSubscriberData", subscriberData(subscriber)).catch(() => {
      throw new MapError("systemFailure");
    });
  }

  /**
   * Asks for a roaming number to hold, after the reply that is about to be sent. If the request fails, the first call
   * to the subscriber asks again.
   */
  private requestHeldRoamingNumber(subscriber: Subscriber): void {
    if (!this.settings.held || !subscriber.vlr) return;
    this.runtime.clock.schedule(0, () => void this.requestRoamingNumber(subscriber).catch(this.reportError));
  }
}
