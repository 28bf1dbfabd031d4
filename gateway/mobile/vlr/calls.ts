/** The VLR's part in calls (Q.1002 2.1), and in finding its own faults by them (Q.1004 3.1.2 b, Q.1032 7.3). */
import type { Identified, MobileContact } from "../../../adapters/contracts/mobile.js";
import type { Admission, Called, Vlr } from "../../../adapters/contracts/msc.js";
import type { Visitor } from "../../../adapters/contracts/registers.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import type { ResultOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { localHlrOf } from "../../config/registers.js";
import type { Mobiles } from "./mobiles.js";
import { servedOf } from "./profile.js";
import type { VisitorRegister } from "./vlr.js";

const BASIC_CALL = 0;
/** A stream of calls to numbers that are not allocated must not become a stream of interrogations. */
const MAX_REPAIRS = 16;

export class VisitorCalls implements Vlr {
  onCancelled: ((imsi: string) => void) | undefined;
  private readonly repairing = new Set<string>();

  constructor(
    private readonly vlr: VisitorRegister,
    private readonly mobiles: Mobiles,
  ) {
    vlr.onCancelled = (imsi): void => this.onCancelled?.(imsi);
  }

  areaOf(cell: string): string | undefined {
    return this.mobiles.areaOf(cell);
  }

  admit(request: Identified, contact: MobileContact): Promise<Admission> {
    return this.mobiles.register({ ...request, type: "call" }, contact).then(
      ({ visitor, checkServices }) => ({ outcome: "updated", mobile: servedOf(visitor, false), checkServices }),
      (error) => ({ outcome: this.mobiles.outcomeOf(error) }),
    );
  }

  called(roamingNumber: string, dialled: string | undefined): Promise<Called> {
    return this.find(roamingNumber, dialled).catch((error) => {
      this.vlr.report(error);
      return { outcome: "register-failure" };
    });
  }

  takeHandoverNumber(): string | undefined {
    return this.vlr.poolIsKnown ? this.vlr.numbers.take() : undefined;
  }

  freeHandoverNumber(number: string): void {
    this.vlr.numbers.free(number);
  }

  private async find(number: string, dialled: string | undefined): Promise<Called> {
    const { vlr } = this;
    if (!vlr.numbers.includes(number)) return { outcome: "unallocated-number" };
    const lent = vlr.numbers.redeem(number);
    const visitor = await (lent
      ? vlr.store.visitor(vlr.title, "imsi", lent.imsi)
      : vlr.store.visitor(vlr.title, "roamingNumber", number));
    if (!visitor) {
      if (dialled) this.repair(number, undefined, () => this.whereIs(dialled));
      return { outcome: "roaming-number-unallocated" };
    }
    const expected = [visitor.profile.msisdn, lent?.msisdn];
    if (dialled && !expected.includes(dialled) && (await this.isAnothers(number, visitor, dialled))) {
      vlr.runtime.monitor.log("warn", "a roaming number stands for two mobiles", vlr, { number, imsi: visitor.imsi });
      return { outcome: "wrong-mobile" };
    }
    const mobile = servedOf(visitor, visitor.heard < vlr.restarted);
    return { outcome: "found", mobile, dialled: dialled ?? lent?.msisdn };
  }

  /** A subscriber has a number for each service (Q.1031 3 a), and only its HLR knows them all. */
  private async isAnothers(number: string, visitor: Visitor, dialled: string): Promise<boolean> {
    const found = await this.whereIs(dialled).catch((error) => {
      if (error instanceof MapError && error.error === "absentSubscriber") return "absent" as const;
      throw error;
    });
    if (found === "absent") return true;
    if (found.imsi === visitor.imsi || !this.vlr.numbers.includes(found.roamingNumber?.digits ?? "")) return false;
    this.repair(number, visitor.imsi, async () => found);
    return true;
  }

  /** Empty for a number that is no mobile's. */
  private async whereIs(msisdn: string): Promise<ResultOf<"sendRoutingInfo">> {
    const { map, title, configuration } = this.vlr;
    const request = { msisdn: e164(msisdn), interrogationType: BASIC_CALL, gmscAddress: e164(title) };
    const routed = configuration.titles.some(({ prefix }) => msisdn.startsWith(prefix));
    for (const hlr of [...(localHlrOf(configuration.hlrs) ? [title] : []), ...(routed ? [msisdn] : [])]) {
      try {
        return await map.ask(addressByTitle(hlr, Subsystem.hlr), "sendRoutingInfo", request);
      } catch (error) {
        if (!(error instanceof MapError && error.error === "unknownSubscriber")) throw error;
      }
    }
    return {};
  }

  /** If its HLR holds `number` for the mobile that was dialled (MS 2), that mobile gets it, from MS 1 if need be. */
  private repair(number: string, ms1: string | undefined, ask: () => Promise<ResultOf<"sendRoutingInfo">>): void {
    const { vlr, repairing } = this;
    if (!vlr.settings.held || repairing.has(number) || repairing.size >= MAX_REPAIRS) return;
    const work = async (): Promise<void> => {
      const { imsi: ms2, roamingNumber } = await ask();
      if (!ms2 || roamingNumber?.digits !== number) return;
      if (!ms1 && !vlr.numbers.claim(number)) return;
      try {
        if (ms1) await vlr.about(ms1, (visitor) => this.renumber(visitor, number));
        await vlr.about(ms2, (known) => this.adopt(ms2, known, number));
      } finally {
        if (!(await vlr.store.visitor(vlr.title, "roamingNumber", number))) vlr.numbers.free(number);
      }
    };
    repairing.add(number);
    void work()
      .catch(vlr.report)
      .finally(() => repairing.delete(number));
  }

  /** i) MS 1 has left, and is erased; or ii) it is still here, and its HLR will ask for a new number. */
  private async renumber(visitor: Visitor | undefined, number: string): Promise<void> {
    const { vlr } = this;
    if (visitor?.roamingNumber !== number) return;
    const without = { ...visitor, roamingNumber: null };
    if (!(await vlr.restoreData(visitor.imsi))) return vlr.drop(without);
    const fromHome = await vlr.fromHome(visitor.imsi, "updateLocation");
    await vlr.store.keepVisitor(vlr.entry(visitor.imsi, without, fromHome), true);
  }

  private async adopt(imsi: string, known: Visitor | undefined, roamingNumber: string): Promise<void> {
    const { vlr } = this;
    const fromHome = await vlr.restoreData(imsi);
    if (!fromHome) return;
    await vlr.store.keepVisitor({ ...vlr.entry(imsi, known, fromHome), roamingNumber });
    if (known && known.roamingNumber !== roamingNumber) vlr.numbers.free(known.roamingNumber);
  }
}
