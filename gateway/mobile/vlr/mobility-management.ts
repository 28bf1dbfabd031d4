/** The VLR's handling of location updates, IMSI attach and detach, and service requests (Q.1003 5.2 and 5.6.1). */
import { randomInt } from "node:crypto";
import type {
  MobileConnection,
  MobileIdentification,
  MobileReply,
  MobileRequest,
  MobileRequestHandler,
  SystemInformation,
} from "../../../adapters/contracts/mobile.js";
import type { Visitor } from "../../../adapters/contracts/registers.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import { LabelledCounter } from "../../monitoring/labelled-counter.js";
import { authenticate, checkEquipment, identify, UpdateRejection } from "./identification.js";
import { isRestricted } from "./profile.js";
import { controlService } from "./service-control.js";
import type { HlrData, VisitorLocationRegister } from "./vlr.js";

/** TMSIs from this value upward belong to the packet network (TS 23.003 §2.4). */
const TMSI_LIMIT = 0xc000_0000;

type AccessRequest = MobileIdentification & { readonly type: MobileRequest["type"] | "call" };

interface UpdateResult {
  readonly visitor: Visitor;
  readonly checkServices: true | undefined;
}

/** Q.1003 5.5 i), state 3: the VLR keeps no record of a mobile that its HLR has refused. */
const isRefusalByHlr = (error: unknown): boolean =>
  error instanceof MapError && ["unknownSubscriber", "roamingNotAllowed"].includes(error.error);

export class MobilityManagement implements MobileRequestHandler {
  readonly outcomes = new LabelledCounter(["outcome"]);

  constructor(private readonly vlr: VisitorLocationRegister) {}

  systemInformation(): SystemInformation {
    const { areas, timers, detach } = this.vlr.settings;
    const cells = Object.entries(areas).flatMap(([area, names]) => names.map((cell) => [cell, area]));
    return { cells: Object.fromEntries(cells), periodic: timers.periodic / 1000, detach };
  }

  async handleRequest(request: MobileRequest, connection: MobileConnection): Promise<MobileReply | undefined> {
    if (request.type === "detach") return this.detach(request);
    const type = request.type === "service-request" ? "service-result" : "location-result";
    try {
      const { visitor, checkServices } = await this.updateLocation(request, connection);
      if (request.type === "service-request")
        return { ...(await controlService(this.vlr, visitor, request)), checkServices };
      this.outcomes.add("updated");
      return {
        type: "location-result",
        outcome: "updated",
        area: visitor.area as string,
        tmsi: visitor.tmsi as string,
        checkServices,
      };
    } catch (error) {
      const outcome = this.outcomeOf(error);
      this.outcomes.add(outcome);
      return { type, outcome };
    }
  }

  async updateLocation(request: AccessRequest, connection: MobileConnection): Promise<UpdateResult> {
    const { vlr } = this;
    const area = this.areaOf(request.cell);
    if (!area) {
      vlr.runtime.monitor.dropped("mobile", "unknown-cell", vlr, { cell: request.cell });
      throw new UpdateRejection("update-failure");
    }
    try {
      const imsi = await identify(vlr, request);
      await this.checkMobile(imsi, request, connection);
      return await vlr.withVisitor(imsi, (known) => this.applyUpdate(imsi, known, area, request));
    } catch (error) {
      // TS 24.008 §4.3.3: a mobile whose TMSI is unknown, or is another's, is asked for its IMSI.
      const unidentified = error instanceof UpdateRejection && error.outcome === "insufficient-identification";
      const imsi = unidentified && request.tmsi && !request.imsi && (await connection.identify?.("imsi"));
      if (!imsi) throw error;
      return this.updateLocation({ ...request, imsi }, connection);
    }
  }

  areaOf(cell: string): string | undefined {
    return Object.entries(this.vlr.settings.areas).find(([, cells]) => cells.includes(cell))?.[0];
  }

  /** Converts an error to the outcome of a location update (Q.1003 3.3). */
  outcomeOf(thrown: unknown): UpdateRejection["outcome"] {
    if (thrown instanceof UpdateRejection) return thrown.outcome;
    this.vlr.reportError(thrown);
    const { error } = thrown as Partial<MapError>;
    if (error === "unknownSubscriber") return "not-registered";
    return error === "roamingNotAllowed" ? "roaming-not-allowed" : "update-failure";
  }

  /**
   * Checks the subscriber and the equipment. The record is not held meanwhile, since a mobile that falls silent would
   * hold up its own next attempt, and the calls to it.
   */
  private async checkMobile(imsi: string, request: AccessRequest, connection: MobileConnection): Promise<void> {
    const { vlr } = this;
    // Q.1003 3.6: an unknown mobile's IMSI attach is refused, and the mobile then makes a normal location update.
    if (request.type === "attach" && !(await vlr.withVisitor(imsi, async (known) => known)))
      throw new UpdateRejection("not-registered");
    try {
      await authenticate(vlr, imsi, request, connection);
    } catch (error) {
      if (isRefusalByHlr(error)) await vlr.withVisitor(imsi, (known) => vlr.deleteVisitor(known));
      throw error;
    }
    await checkEquipment(vlr, imsi, request, connection);
  }

  /** Stores the mobile's location. Every request counts as a location update (Q.1003 5.2.2). */
  private async applyUpdate(
    imsi: string,
    known: Visitor | undefined,
    area: string,
    request: AccessRequest,
  ): Promise<UpdateResult> {
    const { vlr } = this;
    try {
      const hlrData = await this.consultHlr(imsi, known, request);
      const before = hlrData ? vlr.mergeHlrData(imsi, known, hlrData) : (known as Visitor);
      const keepsTmsi = request.type === "service-request" || (request.type === "call" && before.tmsi !== null);
      const tmsi = keepsTmsi ? before.tmsi : await this.allocateTmsi();
      const now = vlr.now();
      const visitor = { ...before, tmsi, area, detached: false, heard: now, confirmed: now };
      await vlr.store.keepVisitor(visitor, hlrData !== undefined && known?.hlrReset);
      // The record stays, so that the HLR can lift the restriction (TS 29.002 §8.8.2.3).
      if (isRestricted(visitor.profile)) throw new UpdateRejection("roaming-not-allowed", "restricted");
      return { visitor, checkServices: hlrData?.checkServices || undefined };
    } catch (error) {
      if (isRefusalByHlr(error)) await vlr.deleteVisitor(known);
      throw error;
    }
  }

  /** Sends update location or restore data to the HLR. Resolves with undefined if the VLR's record needs neither. */
  private async consultHlr(
    imsi: string,
    known: Visitor | undefined,
    { area = "" }: MobileIdentification,
  ): Promise<HlrData | undefined> {
    const { vlr } = this;
    const hasBeenAway = !Object.hasOwn(vlr.settings.areas, area);
    // A purge MS that is in progress may already have reached the HLR.
    const purging = known?.detached && known.roamingNumber;
    if (!known || known.hlrReset || hasBeenAway || purging) return vlr.requestFromHlr(imsi, "updateLocation");
    // After a restart, radio contact alone confirms a known mobile (Q.1004 3.1.2 a). Only the HLR can confirm its
    // supplementary services (4.1 b) and a held roaming number (3.1.1 iv).
    const { supplementary, operatorBarring } = known.profile;
    const inDoubt = known.restored || known.roamingNumber || operatorBarring || Object.keys(supplementary).length > 0;
    if (vlr.times.isSinceRestart(known.confirmed) || !inDoubt) return undefined;
    return (await vlr.restoreData(imsi)) ?? vlr.requestFromHlr(imsi, "updateLocation");
  }

  private async allocateTmsi(): Promise<string> {
    const tmsi = randomInt(TMSI_LIMIT).toString(16).padStart(8, "0");
    return (await this.vlr.store.visitor(this.vlr.title, "tmsi", tmsi)) ? this.allocateTmsi() : tmsi;
  }

  /**
   * IMSI detach. An HLR that holds a roaming number would not ask the VLR again, so it gets a purge (Q.1003 5.4.2.3).
   */
  async detach(request: MobileIdentification): Promise<undefined> {
    const { vlr } = this;
    if (!vlr.settings.detach) return;
    try {
      await vlr.withVisitor(await identify(vlr, request), async (visitor) => {
        if (visitor) await vlr.store.keepVisitor({ ...visitor, detached: true });
        if (visitor?.roamingNumber) await vlr.purge(visitor);
      });
    } catch (error) {
      this.outcomeOf(error);
    }
  }
}
