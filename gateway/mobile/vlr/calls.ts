/**
 * The VLR's part in calls (Q.1002 2.1), and its repair of the wrong roaming numbers that calls reveal (Q.1004 3.1.2 b,
 * Q.1032 7.3).
 */
import type { MobileConnection, MobileIdentification } from "../../../adapters/contracts/mobile.js";
import type { AccessResult, IncomingCallInfo, Vlr } from "../../../adapters/contracts/msc.js";
import type { Visitor } from "../../../adapters/contracts/registers.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import type { ResultOf } from "../../../adapters/ss7/map/operations.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { e164 } from "../../../mappings/events.js";
import { localHlrOf } from "../../config/registers.js";
import { vlrRecordOf } from "./call-rights.js";
import { UpdateRejection } from "./identification.js";
import type { MobilityManagement } from "./mobility-management.js";
import { isRestricted } from "./profile.js";
import type { VisitorLocationRegister } from "./vlr.js";

const BASIC_CALL = 0;
/** Limits the repairs in progress, so that a flood of calls to unallocated numbers does not flood the HLRs. */
const MAX_REPAIRS = 16;

export class VlrCallHandling implements Vlr {
  onCancelLocation: ((imsi: string) => void) | undefined;
  private readonly repairing = new Set<string>();

  constructor(
    private readonly vlr: VisitorLocationRegister,
    private readonly mobiles: MobilityManagement,
  ) {
    vlr.onCancelLocation = (imsi): void => this.onCancelLocation?.(imsi);
  }

  areaOf(cell: string): string | undefined {
    return this.mobiles.areaOf(cell);
  }

  processAccessRequest(request: MobileIdentification, connection: MobileConnection): Promise<AccessResult> {
    return this.admit("call", request, connection);
  }

  async updateLocation(request: MobileIdentification, connection: MobileConnection): Promise<AccessResult> {
    const result = await this.admit("location-update", request, connection);
    this.mobiles.outcomes.add(result.outcome);
    return result;
  }

  detach(request: MobileIdentification): void {
    void this.mobiles.detach(request);
  }

  infoForIncomingCall(roamingNumber: string, dialled: string | undefined): Promise<IncomingCallInfo> {
    return this.findCalledMobile(roamingNumber, dialled).catch((error) => {
      this.vlr.reportError(error);
      return { outcome: "register-failure" };
    });
  }

  allocateHandoverNumber(): string | undefined {
    return this.vlr.poolLoaded ? this.vlr.numbers.allocate() : undefined;
  }

  releaseHandoverNumber(number: string): void {
    this.vlr.numbers.release(number);
  }

  private admit(
    type: "call" | "location-update",
    request: MobileIdentification,
    connection: MobileConnection,
  ): Promise<AccessResult> {
    return this.mobiles.updateLocation({ ...request, type }, connection).then(
      ({ visitor, checkServices }) => ({
        outcome: "updated",
        vlrRecord: vlrRecordOf(this.vlr, visitor, false),
        checkServices,
      }),
      (error) => ({
        outcome: this.mobiles.outcomeOf(error),
        refusal: error instanceof UpdateRejection ? error.refusal : undefined,
      }),
    );
  }

  private async findCalledMobile(number: string, dialled: string | undefined): Promise<IncomingCallInfo> {
    const { vlr } = this;
    if (!vlr.numbers.includes(number)) return { outcome: "unallocated-number" };
    const allocation = vlr.numbers.consume(number);
    // The number may have been given out while the mobile's data were still being restored.
    if (allocation) await vlr.roamingNumbers.restored(allocation.imsi);
    const visitor = await (allocation
      ? vlr.store.visitor(vlr.title, "imsi", allocation.imsi)
      : vlr.store.visitor(vlr.title, "roamingNumber", number));
    if (visitor ? isRestricted(visitor.profile) : allocation) return { outcome: "mobile-absent" };
    if (!visitor) {
      if (dialled) this.repairRoamingNumber(number, undefined, () => this.interrogateHlr(dialled));
      return { outcome: "roaming-number-unallocated" };
    }
    const expected = [visitor.profile.msisdn, allocation?.msisdn];
    if (dialled && !expected.includes(dialled) && (await this.isForAnotherMobile(number, visitor, dialled))) {
      vlr.runtime.monitor.log("warn", "a roaming number stands for two mobiles", vlr, { number, imsi: visitor.imsi });
      return { outcome: "wrong-mobile" };
    }
    const vlrRecord = vlrRecordOf(vlr, visitor, !vlr.times.isSinceRestart(visitor.heard));
    return { outcome: "found", vlrRecord, dialled: dialled ?? allocation?.msisdn };
  }

  /**
   * Whether `dialled` belongs to a mobile other than `visitor`. Only the HLR can tell, since a subscriber may have a
   * number for each service (Q.1031 3 a).
   */
  private async isForAnotherMobile(number: string, visitor: Visitor, dialled: string): Promise<boolean> {
    const found = await this.interrogateHlr(dialled).catch((error) => {
      if (error instanceof MapError && error.error === "absentSubscriber") return "absent" as const;
      throw error;
    });
    if (found === "absent") return true;
    if (found.imsi === visitor.imsi || !this.vlr.numbers.includes(found.roamingNumber?.digits ?? "")) return false;
    this.repairRoamingNumber(number, visitor.imsi, async () => found);
    return true;
  }

  /** Sends sendRoutingInfo for an MSISDN. The result is empty if no HLR knows the number. */
  private async interrogateHlr(msisdn: string): Promise<ResultOf<"sendRoutingInfo">> {
    const { map, title, configuration } = this.vlr;
    const request = { msisdn: e164(msisdn), interrogationType: BASIC_CALL, gmscAddress: e164(title) };
    const routed = configuration.titles.some(({ prefix }) => msisdn.startsWith(prefix));
    for (const hlr of [...(localHlrOf(configuration.hlrs) ? [title] : []), ...(routed ? [msisdn] : [])]) {
      try {
        return await map.invoke(addressByTitle(hlr, Subsystem.hlr), "sendRoutingInfo", request);
      } catch (error) {
        if (!(error instanceof MapError && error.error === "unknownSubscriber")) throw error;
      }
    }
    return {};
  }

  /**
   * If the HLR holds the roaming number `number` for the mobile that was dialled (MS 2), gives the number to MS 2. If
   * the VLR has it recorded for another mobile (MS 1), first takes it from MS 1.
   */
  private repairRoamingNumber(
    number: string,
    ms1: string | undefined,
    interrogate: () => Promise<ResultOf<"sendRoutingInfo">>,
  ): void {
    const { vlr, repairing } = this;
    if (!vlr.settings.held || repairing.has(number) || repairing.size >= MAX_REPAIRS) return;
    const work = async (): Promise<void> => {
      const { imsi: ms2, roamingNumber } = await interrogate();
      if (!ms2 || roamingNumber?.digits !== number) return;
      if (!ms1 && !vlr.numbers.reserve(number)) return;
      try {
        if (ms1) await vlr.withVisitor(ms1, (visitor) => this.takeNumberFrom(visitor, number));
        await vlr.withVisitor(ms2, (known) => this.giveNumberTo(ms2, known, number));
      } finally {
        if (!(await vlr.store.visitor(vlr.title, "roamingNumber", number))) vlr.numbers.release(number);
      }
    };
    repairing.add(number);
    void work()
      .catch(vlr.reportError)
      .finally(() => repairing.delete(number));
  }

  /**
   * Either i) MS 1 has left, and its record is deleted; or ii) it is still here, and its HLR will ask for a new number.
   */
  private async takeNumberFrom(visitor: Visitor | undefined, number: string): Promise<void> {
    const { vlr } = this;
    if (visitor?.roamingNumber !== number) return;
    const without = { ...visitor, roamingNumber: null };
    if (!(await vlr.restoreData(visitor.imsi))) return vlr.deleteVisitor(without);
    const hlrData = await vlr.requestFromHlr(visitor.imsi, "updateLocation");
    await vlr.store.keepVisitor(vlr.mergeHlrData(visitor.imsi, without, hlrData), true);
  }

  private async giveNumberTo(imsi: string, known: Visitor | undefined, roamingNumber: string): Promise<void> {
    const { vlr } = this;
    const hlrData = await vlr.restoreData(imsi);
    if (!hlrData) return;
    await vlr.store.keepVisitor({ ...vlr.mergeHlrData(imsi, known, hlrData), roamingNumber });
    if (known && known.roamingNumber !== roamingNumber) vlr.numbers.release(known.roamingNumber);
  }
}
