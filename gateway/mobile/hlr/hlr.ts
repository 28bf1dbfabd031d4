/** The home location register (Q.1003 clause 5), and its restoration after a restart (Q.1004 3.2). */

import { isDeepStrictEqual } from "node:util";
import type { Location, Subscriber } from "../../../adapters/contracts/registers.js";
import type { Cancellable, Milliseconds } from "../../../adapters/contracts/runtime.js";
import { decimal, MapError, mandatory } from "../../../adapters/ss7/map/errors.js";
import type { MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { type LocalHlrSettings, localHlrOf, noReplyTimeOf } from "../../config/registers.js";
import { countryCodeOf } from "../../routing/countries.js";
import { nodeNumber } from "../addresses.js";
import { END_OF_TIME, LocationRegister, type RegisterContext } from "../register.js";
import { NotReachableReason, withinNoReplyRange } from "../service-codes.js";
import { sendAuthenticationInfo } from "./authentication.js";
import { requestRoamingNumber } from "./roaming-number.js";
import { sendRoutingInfo } from "./routing-info.js";
import { lmsiOf, mayRoamTo, NO_LOCATION } from "./subscriber.js";
import { type DataOptions, subscriberData } from "./subscriber-data.js";
import { supplementaryHandlers } from "./supplementary.js";
import { VlrNotifier } from "./vlr-notifier.js";

const DELIVERY_INTERVAL: Milliseconds = 500;
const PLMN_ROAMING_NOT_ALLOWED = 0;
/** An exchange waits at least 15 s for routing information, and should be told why it gets none. */
const ROUTING_PATIENCE: Milliseconds = 14_000;
const USUAL_NO_REPLY_TIME: Milliseconds = 20_000;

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
      sendAuthenticationInfo: handlerFor<ArgumentOf<"sendAuthenticationInfo">, ResultOf<"sendAuthenticationInfo">>(
        (...values) => sendAuthenticationInfo(this, ...values),
      ),
      sendRoutingInfo: (argument, { options }) => sendRoutingInfo(this, argument, options.version),
      ...supplementaryHandlers(this),
    });
  }

  get settings(): LocalHlrSettings {
    return localHlrOf(this.configuration.hlrs) as LocalHlrSettings;
  }

  /** How long a call waits for the VLR's roaming number. */
  get patience(): Milliseconds {
    return this.settings.timeout ?? ROUTING_PATIENCE;
  }

  /** A subscriber without a no reply time gets that of this node's own MSC, if it has one. */
  dataOptions(version: number): DataOptions {
    const noReply = noReplyTimeOf(this.configuration.trunks.values()) ?? USUAL_NO_REPLY_TIME;
    return { version, noReplyTime: withinNoReplyRange(noReply / 1000) };
  }

  /** Whether `title` is the subscriber's VLR or MSC, or a roaming hub. No other node may act for the subscriber. */
  actsFor({ vlr, msc }: Location, title: string): boolean {
    return title === vlr || title === msc || (vlr !== null && this.isHub(title));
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
    const identity = decimal(mandatory(imsi));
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

  private async confirmLocation({ imsi, vlr, lmsi }: Subscriber): Promise<void> {
    const request = { imsi, lmsi: lmsiOf({ lmsi }), requested: { state: true } } as const;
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
    const { peer } = dialogue.options;
    const vlr = nodeNumber(argument.vlrNumber, countryCodeOf(peer));
    const msc = nodeNumber(argument.mscNumber, countryCodeOf(peer));
    // Otherwise any partner could register the subscriber in another network's VLR. The stored location stays.
    const passesForAnother = mayRoamTo(subscriber, vlr) && !mayRoamTo(subscriber, peer) && !this.isHub(peer);
    if (!this.speaksFor(peer, vlr) || passesForAnother) {
      this.runtime.monitor.dropped("map", "foreign-vlr-number", dialogue, { imsi: subscriber.imsi, vlr });
      throw new MapError("roamingNotAllowed", { cause: PLMN_ROAMING_NOT_ALLOWED });
    }
    if (!mayRoamTo(subscriber, vlr)) {
      await this.changeLocation(subscriber, { ...NO_LOCATION, state: "forbidden" });
      throw new MapError("roamingNotAllowed", { cause: PLMN_ROAMING_NOT_ALLOWED });
    }
    await this.insertSubscriberData(subscriber, dialogue);
    const location = {
      state: "registered",
      vlr,
      msc,
      lmsi: argument.lmsi?.toString("hex") ?? null,
      roamingNumber: null,
      confirmed: this.now(),
      restored: false,
    } as const;
    await this.changeLocation(subscriber, location);
    if (subscriber.restored) dialogue.notify("forwardCheckSS-Indication", {});
    // A change to the subscription during insert subscriber data was queued for no VLR, or for the old one.
    // Provisioning again queues it for the new VLR.
    const stored = (await this.store.subscriber(subscriber.imsi)) ?? subscriber;
    const options = this.dataOptions(dialogue.options.version);
    if (!isDeepStrictEqual(subscriberData(stored, options), subscriberData(subscriber, options)))
      await this.store.provision({ imsi: stored.imsi }, this.now());
    this.requestHeldRoamingNumber(stored);
    return { hlrNumber: e164(this.title) };
  }

  /** Restore data. A VLR that does not serve the mobile is refused, and so learns that it has left (Q.1003 5.4.2.4). */
  private async restoreData(
    subscriber: Subscriber,
    { lmsi }: ArgumentOf<"restoreData">,
    dialogue: MapDialogue,
  ): Promise<ResultOf<"restoreData">> {
    if (!this.actsFor(subscriber, dialogue.options.peer)) throw new MapError("unexpectedDataValue");
    await this.insertSubscriberData(subscriber, dialogue);
    const changes = { lmsi: lmsi?.toString("hex") ?? null };
    if (changes.lmsi !== subscriber.lmsi) await this.store.setLocation(subscriber.imsi, changes, {});
    this.requestHeldRoamingNumber({ ...subscriber, ...changes });
    return { hlrNumber: e164(this.title) };
  }

  /** Purge MS (Q.1003 5.4.2.3). TS 29.002 §8.1.6: it counts only if its VLR number is the one that is stored. */
  private async purgeMs(
    subscriber: Subscriber,
    { vlrNumber }: ArgumentOf<"purgeMS">,
    { options: { peer } }: MapDialogue,
  ): Promise<ResultOf<"purgeMS">> {
    const vlr = vlrNumber && nodeNumber(vlrNumber, countryCodeOf(peer));
    if (vlr !== subscriber.vlr || !this.speaksFor(peer, vlr)) return {};
    await this.store.setLocation(subscriber.imsi, NO_LOCATION, {});
    return { freezeTmsi: true };
  }

  private isHub(title: string): boolean {
    return this.settings.hubs.some((prefix) => title.startsWith(prefix));
  }

  private speaksFor(title: string, vlr: string): boolean {
    return countryCodeOf(title) === countryCodeOf(vlr) || this.isHub(title);
  }

  private async insertSubscriberData(subscriber: Subscriber, dialogue: MapDialogue): Promise<void> {
    for (const part of subscriberData(subscriber, this.dataOptions(dialogue.options.version))) {
      await dialogue.invoke("insertSubscriberData", part).catch(() => {
        throw new MapError("systemFailure");
      });
    }
  }

  /**
   * Asks for a roaming number to hold, after the reply that is about to be sent. If the request fails, the first call
   * to the subscriber asks again.
   */
  private requestHeldRoamingNumber(subscriber: Subscriber): void {
    if (!this.settings.held || !subscriber.vlr) return;
    this.runtime.clock.schedule(0, () => void requestRoamingNumber(this, subscriber).catch(this.reportError));
  }
}
