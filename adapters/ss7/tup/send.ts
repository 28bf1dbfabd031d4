/** Encodes call events and circuit procedures as TUP messages. */

import { resolveCarried } from "../../../mappings/domains.js";
import type {
  Address,
  Answer,
  CallingIdentity,
  Digits,
  Information,
  Progress,
  Release,
  Setup,
  SuspendOrResume,
} from "../../../mappings/events.js";
import type { CallPort, Switch } from "../../contracts/leg.js";
import { ServiceIndicator } from "../../contracts/mtp.js";
import { signalsToSend } from "../circuits/addressing.js";
import {
  type BlockingMessage,
  ContinuityCheck,
  type Dialect,
  type DialectCircuit,
  type DialectLeg,
  type Group,
  type Messages,
  type Signal,
} from "../circuits/dialect.js";
import { encodeTup, slsOf, type TupMessage } from "./codec.js";
import {
  AcmIndicators,
  IamIndicators,
  MAX_ADDRESS_SIGNALS,
  natureCode,
  RequestType,
  writeClosedUserGroup,
  writeNumber,
} from "./fields.js";
import { carriedBy, type failureSignals, type TupMapping } from "./mapping.js";
import type { TupSettings } from "./settings.js";
import { blockingSignals } from "./supervision.js";

/** Q.1031 3 b: on a call to a roaming number, the original called address holds the number that was dialled. It cannot be marked as restricted. */
function originalOf({ dialled, original }: Setup): Address | undefined {
  return dialled ?? (original?.restricted ? undefined : original);
}

export class TupDialect implements Dialect {
  readonly serviceIndicator = ServiceIndicator.tup;
  readonly forwardClearingOnly = true;

  constructor(
    readonly mapping: TupMapping,
    readonly settings: TupSettings,
    private readonly pointCodeBits: 14 | 24,
    private readonly callCore: Switch,
  ) {}

  hasPriority(category: number): boolean {
    return this.mapping["receive-category"].match({ category }).gives.category === "priority";
  }

  sls(cic: number): number {
    return slsOf(cic, this.pointCodeBits);
  }

  setup(leg: DialectLeg, setup: Setup, check: number): Messages {
    const { circuit: cic, call } = leg;
    const received = carriedBy(setup);
    const { digital } = this.mapping["send-path"].lookup(setup, call);
    const proved = setup.continuity === "proved";
    const reportsCheck =
      check === ContinuityCheck.none && this.mapping["send-continuity"].lookup({ proved }, call).previousCircuit;
    const rewrittenBits =
      IamIndicators.nature |
      IamIndicators.satellite |
      IamIndicators.check |
      IamIndicators.echoSuppressor |
      IamIndicators.digitalPath;
    const indicators =
      ((received?.indicators ?? 0) & ~rewrittenBits) |
      natureCode(setup.called.nature) |
      (setup.satellites > 0 ? IamIndicators.oneSatellite : 0) |
      ((reportsCheck ? ContinuityCheck.previousCircuit : check) << IamIndicators.checkShift) |
      (setup.echoControl ? IamIndicators.echoSuppressor : 0) |
      (setup.source === "local" || setup.source === "national" ? 0 : IamIndicators.incomingInternational) |
      (setup.interworked === false ? IamIndicators.no7AllTheWay : 0) |
      (setup.forwardings > 0 ? IamIndicators.redirected : 0) |
      (digital ? IamIndicators.digitalPath : 0);
    const additional = {
      facility: received?.facility,
      closedUserGroup: received?.closedUserGroup ?? writeClosedUserGroup(setup.closedUserGroup),
      calling: writeNumber(setup.calling),
      original: writeNumber(originalOf(setup)),
    };
    const signals = signalsToSend(setup.called.digits, setup.complete, this.settings);
    return [
      ...this.encode({
        cic,
        type: Object.values(additional).some(Boolean) ? "IAI" : "IAM",
        category: this.categoryOf(setup, call),
        indicators,
        signals: signals.slice(0, MAX_ADDRESS_SIGNALS),
        ...additional,
      }),
      ...this.subsequent(cic, signals.slice(MAX_ADDRESS_SIGNALS)),
      ...(reportsCheck ? this.signal(cic, "COT") : []),
    ];
  }

  digits({ circuit }: DialectLeg, { digits, complete }: Digits): Messages {
    return this.subsequent(circuit, signalsToSend(digits, complete, this.settings));
  }

  identify({ circuit }: DialectLeg): Messages {
    return this.encode({ cic: circuit, type: "GRQ", indicators: RequestType.calling });
  }

  /** An identity that we lack is sent with no digits, which says "not available". */
  identity({ circuit, call, setup, requestIndicators }: DialectLeg, calling: CallingIdentity | undefined): Messages {
    return this.encode({
      cic: circuit,
      type: "GSM",
      category: requestIndicators & RequestType.category && setup ? this.categoryOf(setup, call) : undefined,
      calling:
        requestIndicators & RequestType.calling ? (writeNumber(calling) ?? { flags: 0, signals: "" }) : undefined,
      original: requestIndicators & RequestType.original && setup ? writeNumber(originalOf(setup)) : undefined,
    });
  }

  /** TUP has no message for progress after ACM. */
  progress(leg: DialectLeg, progress: Progress, first: boolean): Messages {
    return first ? this.addressComplete(leg, progress, carriedBy(progress)?.indicators) : [];
  }

  answer(leg: DialectLeg, answer: Answer, first: boolean): Messages {
    const { signal } = this.mapping["send-answer"].lookup(answer, leg.call);
    return [...(first ? this.addressComplete(leg, answer) : []), ...this.encode({ cic: leg.circuit, type: signal })];
  }

  pause(leg: DialectLeg, { kind, by }: SuspendOrResume<"suspend" | "resume">): Messages {
    const direction = leg.outgoing ? "forward" : "backward";
    const clearsBack = kind === "suspend" && this.mapping["send-suspend"].lookup({ direction, by }, leg.call).clearBack;
    // Only the incoming end sends clear-back (CBK) and re-answer (RAN), and they alternate.
    const isDue = kind === "suspend" ? clearsBack && !leg.clearedBack : leg.clearedBack;
    if (leg.outgoing || !isDue) return [];
    leg.clearedBack = clearsBack;
    return this.encode({ cic: leg.circuit, type: clearsBack ? "CBK" : "RAN" });
  }

  information({ circuit, outgoing }: DialectLeg, information: Information): Messages {
    const message = carriedBy(information);
    if (message) return this.encode({ ...message, cic: circuit });
    return outgoing && information.meaning === "forward-transfer" ? this.encode({ cic: circuit, type: "FOT" }) : [];
  }

  release(circuit: DialectCircuit, release: Release, call: CallPort | undefined): Messages {
    const { cic, leg } = circuit;
    if (!leg || leg.outgoing) return this.encode({ cic, type: "CLF" });
    if (leg.answered) return leg.clearedBack ? [] : this.encode({ cic, type: "CBK" });
    return this.refusal(circuit, release, call);
  }

  refusal(circuit: DialectCircuit, release = circuit.failure("gateway-congested"), call?: CallPort): Messages {
    const { cic } = circuit;
    const { cause, location, reason, origin } = release;
    const received = (carriedBy(release)?.type ?? "none") as (typeof failureSignals)[number] | "none";
    const { signal } = this.mapping["send-release"].lookup({ cause, location, reason, origin, received }, call);
    return this.encode({ cic, type: signal });
  }

  callFailure(cic: number): Messages {
    return this.encode({ cic, type: "CFL" });
  }

  signal(cic: number, signal: Signal): Messages {
    if (signal !== "RLC") return this.encode({ cic, type: signal });
    // Q.724 §12: the congestion level goes before the release guard.
    const level = this.settings.reportCongestion ? this.callCore.congestion : 0;
    return [
      ...(level > 0 ? this.encode({ cic, type: "ACC", indicators: level }) : []),
      ...this.encode({ cic, type: "RLG" }),
    ];
  }

  blocking(message: BlockingMessage): Messages {
    const { cic, range, acknowledgement } = message;
    const type = blockingSignals.typeOf(message);
    return range === 0 ? this.encode({ cic, type }) : this.groupMessage({ cic, type, group: message }, acknowledgement);
  }

  groupReset(group: Group, acknowledgement: boolean): Messages {
    return this.groupMessage({ cic: group.cic, type: acknowledgement ? "GRA" : "GRS", group }, acknowledgement);
  }

  userPartTest(): Messages {
    return [];
  }

  /** Q.724 §1.15.2 and §5.2: a request about a group is sent twice, its acknowledgement once. */
  private groupMessage(message: TupMessage, acknowledgement: boolean): Messages {
    const once = this.encode(message);
    return acknowledgement ? once : [...once, ...once];
  }

  private addressComplete({ circuit, call }: DialectLeg, party: Progress | Answer, received = 0): Messages {
    const { type, free } = this.mapping["send-address-complete"].lookup(party, call);
    const kept = received & ~(AcmIndicators.type | AcmIndicators.free);
    const forwarded = party.kind === "progress" && (party.diverted || party.stage === "forwarded");
    const indicators =
      kept |
      type |
      (free ? AcmIndicators.free : 0) |
      (party.echoControl ? AcmIndicators.echoSuppressor : 0) |
      (forwarded ? AcmIndicators.forwarded : 0) |
      (party.interworked === false ? AcmIndicators.no7AllTheWay : 0);
    return this.encode({ cic: circuit, type: "ACM", indicators });
  }

  private categoryOf(setup: Setup, call: CallPort): number {
    const input = { category: setup.category, priority: setup.priority, interworking: call.interworking };
    return resolveCarried(this.mapping["send-category"].lookup(input, call).category, carriedBy(setup)?.category ?? 0);
  }

  private subsequent(cic: number, signals: string): Messages {
    const parts = signals.match(/.{1,15}/g) ?? [];
    return parts.flatMap((part) => this.encode({ cic, type: part.length === 1 ? "SAO" : "SAM", signals: part }));
  }

  private encode(message: TupMessage): Messages {
    return [encodeTup(message, this.pointCodeBits)];
  }
}
