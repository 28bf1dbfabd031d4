/**
 * The radio access network (RAN), as the MSC sees it. It has two implementations, the MSC's radio sides: base stations
 * on our own link (gsm/radio-link), and BSCs on the A interface (gsm/dtap).
 */
import type { Failure } from "../../mappings/events.js";
import type { Bearers } from "./bearer.js";
import type { CallMedia } from "./call-bearer.js";
import type { CircuitCounts, CircuitView, SpeechPath } from "./leg.js";
import type { MobileConnection, MobileIdentification } from "./mobile.js";
import type { AccessResult, CallControl, HandoverRefusal, LocationArea, MscServices, VlrRecord } from "./msc.js";
import type { Obstacle } from "./reachability.js";
import type { Instant, Milliseconds } from "./runtime.js";
import type { Tracer } from "./trace.js";

export const services = ["telephony", "voiceband-data", "digital-data"] as const;
export type Service = (typeof services)[number];

/** A request of higher rank goes ahead in the queue (Q.1002 4.1.4 and 4.4, Q.1005 5.3 i). */
export const QueueRank = { ordinary: 0, priority: 1, handover: 2, emergency: 3 } as const;

interface FirstMessage extends MobileIdentification {
  /** The mobile station (MS) supports off-air call set-up. */
  readonly offAir?: boolean | undefined;
  /** Classmark 2, in hexadecimal. */
  readonly classmark?: string | undefined;
}

export interface CallRequest extends FirstMessage {
  readonly type: "setup";
  readonly service: Service | "emergency";
  /** The digits as they were dialled, perhaps after a "+". Only an emergency call may lack them. */
  readonly called?: string | undefined;
  /** The MS has marked the number as national, so it has no prefix. */
  readonly national?: boolean | undefined;
  readonly restricted?: boolean | undefined;
  /** The VLR's verdict, if the radio side has had it before the number was known. */
  readonly access?: AccessResult | undefined;
}

export interface PageResponse extends FirstMessage {
  readonly type: "page-response";
}

/** A call to the MS. An international number begins with "+". */
export interface CallOffer {
  readonly type: "setup";
  readonly service: Service;
  readonly called: string | undefined;
  readonly calling: string | undefined;
  /** There is no `calling` because the caller has withheld it. */
  readonly withheld: boolean;
}

/** What the MSC tells an MS. A radio side sends nothing for what it has no signal for. */
export type Downlink =
  | CallControl
  | CallOffer
  | { readonly type: "access-result"; readonly result: AccessResult }
  | { readonly type: "queued"; readonly wait: Milliseconds }
  | { readonly type: "duration-limit"; readonly limit: Milliseconds };

/** The events of a connection, with their payloads. Names in capitals are the signals of Q.1005. */
export interface RanEvents {
  queued: undefined;
  /** The BSS has been told to put the MS on a traffic channel. */
  granted: undefined;
  assigned: undefined;
  refused: HandoverRefusal;
  /** The assignment has failed for a reason other than the radio's. */
  unassignable: Failure;
  /** A called MS has confirmed the call, and waits for its traffic channel. */
  callConfirmed: undefined;
  uplink: CallControl;
  malicious: undefined;
  /** HA-REQUEST: a handover is required. The payload is the target cells that the MS or the BSS proposes, if any. */
  required: readonly string[] | undefined;
  blocked: undefined;
  /** The target of a handover is ready. The payload is the handover command that sends the MS there. */
  ready: Buffer;
  /** HA-CONFIRM: the MS has left the serving path. */
  confirmed: undefined;
  /** HB-CONFIRM: the MS is on the target path. The payload says whether it is the called party, if that is known. */
  completed: boolean | undefined;
  /** The handover has failed, and the MS is back on its old channel. */
  reverted: undefined;
  /** The radio side, or MSC-B, has handed the MS over by itself. The speech path stays as it is. */
  movedWithin: undefined;
  /** The call cannot go on. */
  lost: Failure;
}

export interface RanConnectionUser {
  readonly tracer: Tracer;
  readonly callId: number | undefined;
  /** The state to show beside the connection's channel. */
  readonly state: string;
  report<Name extends keyof RanEvents>(name: Name, payload: RanEvents[Name]): void;
}

export interface ChannelRequest {
  readonly rank: number;
  readonly speech: boolean;
  readonly mayQueue: boolean;
  /** Present if the channel is the target of a handover (HB-INDICATION). */
  readonly handover?: { readonly imsi: string | undefined };
}

export interface Measurement {
  readonly done: boolean;
  /** Ends the measurement, and returns the cells that receive the MS, best first. Later results are ignored (T100). */
  finish(): string[];
}

/** The steps of a handover that the MSC controls (Q.1005). */
export interface HandoverControl {
  /** The channel or its cell is blocked, so the call should be handed over (Q.1002 5.3.4). */
  readonly mustVacate: boolean;
  measure(neighbours: readonly string[], onComplete: () => void): Measurement;
  /** Sends the MS to the target path (HA-INDICATION). */
  sendCommand(command: Buffer): void;
  reject(why: HandoverRefusal): void;
}

/** The connection of one call with its MS, and the traffic channel that it holds or awaits. */
export interface RanConnection extends MobileConnection {
  readonly open: boolean;
  /** The name of the cell that serves the MS. */
  readonly cell: string;
  /** The traffic channel's number, if it is one of the trunk's circuits. */
  readonly channel: number | undefined;
  readonly speech: SpeechPath | undefined;
  /** A called MS gets its channel after `callConfirmed`, and the radio side times the MS's replies to the offer. */
  readonly confirmsCalls: boolean;
  /** Absent if the radio side hands calls over by itself. */
  readonly handover?: HandoverControl;
  /** The start of the outage in which the connection was `lost`. */
  readonly cutOffAt?: Instant | undefined;
  /** Gives the connection to a call, whose trace gets the messages so far. */
  adopt(user: RanConnectionUser): void;
  send(message: Downlink): void;
  /** Reports `queued` or `granted`, and then `assigned`, `ready`, `refused` or `unassignable`. */
  assign(request: ChannelRequest): void;
  /** Frees the traffic channel, or leaves the queue for one. */
  releaseChannel(): void;
  /** The call has no more use for the connection, which ends once the MS has been released. */
  close(): void;
}

/** A cell's traffic channels, where the MSC chooses among them. */
export interface ChannelGroup {
  /** The configured channels, and any that a reload has removed but a call still holds. */
  readonly channelNumbers: readonly number[];
  view(): CircuitView[];
  /** A number that is not the cell's is passed over. */
  maintain(procedure: "block" | "unblock" | "reset", channels: readonly number[]): void;
  /** Opens a connection for a call that is being handed over to the cell. */
  open(): RanConnection;
}

export interface RanCell {
  /** The link by which the cell is reached. */
  readonly link: string;
  readonly services: readonly Service[];
  readonly blocked: boolean;
  readonly obstacle: Obstacle | undefined;
  readonly counts: CircuitCounts;
  readonly queued: number;
  /** The percentage of the cell's usable channels that are busy, or 0 if that is not known. */
  readonly load: number;
  /** Absent if a BSC owns the channels. */
  readonly channels?: ChannelGroup;
  /** A blocked cell gives no call a channel. */
  block(blocked: boolean): void;
}

/** The pages for one call. */
export interface Paging {
  /** Pages those of the cells that are this radio side's. */
  page(cells: readonly string[], by: "tmsi" | "imsi"): void;
  /** Stops listening, and ends the connection of every response but one. */
  end(except?: RanConnection): void;
}

export type PageListener = (connection: RanConnection, response: PageResponse) => void;

/** What a radio side gets of the mobile trunk. A reload replaces it. */
export interface RanContext<Settings> {
  readonly name: string;
  readonly settings: Settings;
  readonly bearers: Bearers;
  readonly media: CallMedia;
}

/** The MSC, as a radio side sees it. */
export interface RanUser<Settings = unknown> {
  readonly context: RanContext<Settings>;
  readonly msc: Pick<MscServices, "vlr" | "count">;
  setup(connection: RanConnection, request: CallRequest): void;
  /** Whether an emergency call goes ahead after this verdict of the VLR. */
  admitsEmergency(result: AccessResult): boolean;
  /** The name by which the VLR knows a location area. */
  areaNamed(area: LocationArea): string;
  /** The cells that are blocked, and those reserved for mobiles with preference. */
  restrictedCells(): Record<"preference" | "blocked", readonly string[]>;
}

export interface Ran {
  /** Takes up those cells of the user's `context` that are this radio side's. Calls go on. */
  configure(): void;
  /** Undefined unless the cell is this radio side's. */
  cell(name: string): RanCell | undefined;
  startPaging(mobile: Pick<VlrRecord, "imsi" | "tmsi">, tracer: Tracer, listener: PageListener): Paging;
  /** Tells the base stations of a change in `restrictedCells`, if it can. */
  broadcast(): void;
  stop(): void;
}
