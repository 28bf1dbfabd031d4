/**
 * Sends the HLR's queued notifications to the VLRs: cancel location, changes of subscriber data (Q.1003 5.6.2) and
 * reset. Each VLR is served separately, so that one that is down delays no other.
 */

import { basicServices, type VlrNotification } from "../../../adapters/contracts/registers.js";
import type { Instant, Milliseconds } from "../../../adapters/contracts/runtime.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import { LATEST_VERSION } from "../../../adapters/ss7/map/syntax.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { basicServiceCode } from "../service-codes.js";
import type { HomeLocationRegister } from "./hlr.js";
import { lmsiOf, mayRoamTo, NO_LOCATION, servicesOf } from "./subscriber.js";
import { subscriberData } from "./subscriber-data.js";

/** An older notification is dropped if it fails: by then the VLR has purged the mobile, or is gone for good. */
const MAX_AGE: Milliseconds = 7 * 86_400_000;
const MAX_BACKOFF: Milliseconds = 60_000;
const MAX_PARALLEL_DIALOGUES = 16;
/** Sorts after every IMSI, so that the next page starts at the next VLR. */
const AFTER_LAST_IMSI = "9".repeat(16);
/** The values of MAP's CancellationType. */
const cancellationTypes = { moved: 0, withdrawn: 1 } as const;

export class VlrNotifier {
  /** When each VLR may next be tried after a failure. The time is infinite while a delivery to it is in progress. */
  private readonly backoffUntil = new Map<string, Instant>();
  private scanning = false;

  constructor(private readonly hlr: HomeLocationRegister) {}

  /** Starts a delivery at once, without waiting for the next periodic one. */
  deliverNow(): void {
    this.deliver().catch(this.hlr.reportError);
  }

  async deliver(): Promise<void> {
    if (this.scanning) return;
    this.scanning = true;
    try {
      for (let vlr = ""; ; ) {
        const page = await this.hlr.store.pendingNotifications({ vlr, imsi: AFTER_LAST_IMSI });
        if (!page[0]) return;
        ({ vlr } = page[0]);
        if ((this.backoffUntil.get(vlr) ?? 0) <= this.hlr.runtime.clock.now())
          void this.deliverTo(
            vlr,
            page.filter((notification) => notification.vlr === vlr),
          );
      }
    } finally {
      this.scanning = false;
    }
  }

  private async deliverTo(vlr: string, notifications: readonly VlrNotification[]): Promise<void> {
    this.backoffUntil.set(vlr, Number.POSITIVE_INFINITY);
    let delivered = 0;
    let failed = false;
    for (let at = 0; at < notifications.length && !(failed && delivered === 0); at += MAX_PARALLEL_DIALOGUES) {
      const outcomes = await Promise.all(
        notifications.slice(at, at + MAX_PARALLEL_DIALOGUES).map((notification) => this.deliverOne(notification)),
      );
      delivered += outcomes.filter(Boolean).length;
      failed ||= outcomes.includes(false);
    }
    // The longer the notifications have waited, the less often the VLR is tried.
    const now = this.hlr.runtime.clock.now();
    const waited = this.hlr.now() - this.hlr.times.backdated(Math.max(...notifications.map(({ made }) => made)));
    if (failed) this.backoffUntil.set(vlr, now + Math.min(MAX_BACKOFF, 100 + waited / 4));
    else this.backoffUntil.delete(vlr);
  }

  private async deliverOne(notification: VlrNotification): Promise<boolean> {
    try {
      await this.send(notification).catch((error) => {
        const tooOld = notification.made < this.hlr.times.olderThan(MAX_AGE);
        if (!(error instanceof MapError) || !(error.final || tooOld)) throw error;
      });
      await this.hlr.store.deleteNotification(notification);
      return true;
    } catch (error) {
      this.hlr.reportError(error);
      return false;
    }
  }

  private async send(notification: VlrNotification): Promise<unknown> {
    const { imsi, vlr, kind } = notification;
    const { map, store, title } = this.hlr;
    const to = addressByTitle(vlr, Subsystem.vlr);
    if (kind === "reset") return map.invoke(to, "reset", { hlrNumber: e164(title) });
    const subscriber = await store.subscriber(imsi);
    const isThere = subscriber?.vlr === vlr;
    if (kind !== "changed") {
      const lmsi = lmsiOf(notification);
      const identity = lmsi ? { withLmsi: { imsi, lmsi } } : { imsi };
      return isThere || map.invoke(to, "cancelLocation", { ...identity, cancellationType: cancellationTypes[kind] });
    }
    if (!isThere) return undefined;
    if (!mayRoamTo(subscriber, vlr))
      return store.setLocation(
        imsi,
        { ...NO_LOCATION, state: "forbidden" },
        { onlyIfAtVlr: vlr, notifyOldVlr: { kind: "withdrawn", made: this.hlr.now() } },
      );

    // The dialogue of the first part finds the VLR's version, which decides what the parts are.
    let version = LATEST_VERSION;
    const partsIn = (tried: number): ReturnType<typeof subscriberData> => {
      version = tried;
      return subscriberData(subscriber, this.hlr.dataOptions(tried), true);
    };
    await map.invoke(to, "insertSubscriberData", (tried) => partsIn(tried)[0] ?? {});
    for (const part of partsIn(version).slice(1)) await map.invoke(to, "insertSubscriberData", part, {}, version);
    const lacking = basicServices.filter((service) => !servicesOf(subscriber).includes(service));
    const request = { imsi, basicServices: lacking.map((service) => basicServiceCode(service, version)) };
    return lacking.length > 0 && map.invoke(to, "deleteSubscriberData", request, {}, version);
  }
}
