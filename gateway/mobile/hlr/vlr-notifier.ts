/** Delivers what the HLR owes its VLRs: cancellations, changes (Q.1003 5.6.2) and resets. Each VLR is served apart. */
import { basicServices, type Notice } from "../../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { basicServiceCodes } from "../service-codes.js";
import type { HomeRegister } from "./hlr.js";
import { mayRoamTo, NOWHERE, servicesOf, subscriberData } from "./subscriber.js";

/** By then the VLR has purged the mobile, or is gone for good. */
const GIVE_UP: Milliseconds = 7 * 86_400_000;
const LONGEST_REST: Milliseconds = 60_000;
const AT_ONCE = 16;
/** After every IMSI. */
const LAST = "9".repeat(16);
/** CancellationType. */
const cancellationTypes = { moved: 0, withdrawn: 1 } as const;

export class VlrNotifier {
  /** The VLRs that are being served, or left to rest after a failure. */
  private readonly restingUntil = new Map<string, number>();
  private looking = false;

  constructor(private readonly hlr: HomeRegister) {}

  hurry(): void {
    this.deliver().catch(this.hlr.report);
  }

  async deliver(): Promise<void> {
    if (this.looking) return;
    this.looking = true;
    try {
      for (let vlr = ""; ; ) {
        const page = await this.hlr.store.notices({ vlr, imsi: LAST });
        if (!page[0]) return;
        ({ vlr } = page[0]);
        if ((this.restingUntil.get(vlr) ?? 0) <= this.hlr.now())
          void this.serve(
            vlr,
            page.filter((notice) => notice.vlr === vlr),
          );
      }
    } finally {
      this.looking = false;
    }
  }

  private async serve(vlr: string, notices: readonly Notice[]): Promise<void> {
    this.restingUntil.set(vlr, Number.POSITIVE_INFINITY);
    let delivered = 0;
    let failed = false;
    for (let at = 0; at < notices.length && !(failed && delivered === 0); at += AT_ONCE) {
      const outcomes = await Promise.all(notices.slice(at, at + AT_ONCE).map((notice) => this.settle(notice)));
      delivered += outcomes.filter(Boolean).length;
      failed ||= outcomes.includes(false);
    }
    // The longer it has been away, the less often it is tried.
    const now = this.hlr.now();
    const waited = now - Math.max(...notices.map(({ made }) => made));
    if (failed) this.restingUntil.set(vlr, now + Math.min(LONGEST_REST, 100 + waited / 4));
    else this.restingUntil.delete(vlr);
  }

  private async settle(notice: Notice): Promise<boolean> {
    try {
      await this.send(notice).catch((error) => {
        if (!(error instanceof MapError) || !(error.final || this.hlr.now() > notice.made + GIVE_UP)) throw error;
      });
      await this.hlr.store.settleNotice(notice);
      return true;
    } catch (error) {
      this.hlr.report(error);
      return false;
    }
  }

  private async send({ imsi, vlr, kind }: Notice): Promise<unknown> {
    const { map, store, title } = this.hlr;
    const to = addressByTitle(vlr, Subsystem.vlr);
    if (kind === "reset") return map.ask(to, "reset", { hlrNumber: e164(title) });
    const subscriber = await store.subscriber(imsi);
    const isThere = subscriber?.vlr === vlr;
    if (kind !== "changed")
      return isThere || map.ask(to, "cancelLocation", { imsi, cancellationType: cancellationTypes[kind] });
    if (!isThere) return undefined;
    if (!mayRoamTo(subscriber, vlr))
      return store.locate(
        imsi,
        { ...NOWHERE, state: "forbidden" },
        { onlyAt: vlr, owed: { kind: "withdrawn", made: this.hlr.now() } },
      );

    await map.ask(to, "insertSubscriberData", subscriberData(subscriber, true));
    const lacking = basicServices.filter((service) => !servicesOf(subscriber).includes(service));
    const request = { imsi, basicServices: lacking.map((service) => basicServiceCodes[service]) };
    return lacking.length > 0 && map.ask(to, "deleteSubscriberData", request);
  }
}
