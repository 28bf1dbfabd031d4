/** Encodes call events and circuit procedures as ISUP messages. */

import { resolveCarried } from "../../../mappings/domains.js";
import type {
  Answer,
  CallingIdentity,
  Digits,
  Information,
  Progress,
  Release,
  Setup,
  SuspendOrResume,
} from "../../../mappings/events.js";
import { packDigits } from "../../common/codec/digits.js";
import type { CallPort } from "../../contracts/leg.js";
import { ServiceIndicator } from "../../contracts/mtp.js";
import { signalsToSend } from "../circuits/addressing.js";
import type {
  BlockingMessage,
  Dialect,
  DialectCircuit,
  DialectLeg,
  Group,
  Messages,
  Signal,
} from "../circuits/dialect.js";
import { writeGroup } from "../circuits/range.js";
import { writeAnswer, writeProgress } from "./backward.js";
import { encodeIsup, relayIsup } from "./codec.js";
import { draftFrom } from "./draft.js";
import { writePause, writeRelease } from "./in-call.js";
import { writeIam } from "./initial-address.js";
import { carriedBy, type IsupMapping } from "./mapping.js";
import { writeCalling } from "./numbers.js";
import { Code, informationIndicators, informationRequest } from "./parameters.js";
import { encodeSegmented } from "./segmentation.js";
import type { IsupSettings } from "./settings.js";
import { blockingSignals } from "./supervision.js";

/** The calling party address response indicator (Q.763 §3.28). */
const CallingResponse = { notAvailable: 1, included: 3 } as const;

export class IsupDialect implements Dialect {
  readonly serviceIndicator = ServiceIndicator.isup;
  readonly forwardClearingOnly = false;

  constructor(
    readonly mapping: IsupMapping,
    readonly settings: IsupSettings,
    /** The number of octets that MTP can carry after the routing label. */
    private readonly limit: number,
  ) {}

  hasPriority(category: number): boolean {
    return this.mapping["receive-category"].match({ category }).gives.category === "priority";
  }

  /** Q.704 §2.2.5: the SLS is the low four bits of the CIC. */
  sls(cic: number): number {
    return cic & 0x0f;
  }

  setup({ circuit, call }: DialectLeg, setup: Setup, check: number): Messages {
    return encodeSegmented(circuit, "IAM", writeIam(setup, check, this.mapping, this.settings, call), this.limit);
  }

  digits({ circuit }: DialectLeg, { digits, complete }: Digits): Messages {
    const signals = signalsToSend(digits, complete, this.settings);
    if (signals === "") return [];
    const value = packDigits(signals, 0, [(signals.length & 1) << 7]);
    return [encodeIsup(circuit, "SAM", [{ code: Code.subsequentNumber, value }])];
  }

  identify({ circuit }: DialectLeg): Messages {
    const value = informationRequest.encode({ calling: 1 });
    return [encodeIsup(circuit, "INR", [{ code: Code.informationRequest, value }])];
  }

  identity({ circuit, call, setup, requestIndicators }: DialectLeg, calling: CallingIdentity | undefined): Messages {
    const request = informationRequest.read(requestIndicators);
    const received = setup && carriedBy(setup);
    const draft = draftFrom();
    if (request.category && setup) {
      const { category } = this.mapping["send-category"].lookup(setup, call);
      draft.putOctet(Code.category, resolveCarried(category, received?.octet(Code.category) ?? 0));
    }
    const response = calling ? CallingResponse.included : CallingResponse.notAvailable;
    const indicators = { calling: request.calling * response, category: Number(draft.has(Code.category)) };
    draft.putWord(Code.informationIndicators, informationIndicators.write(indicators, 0));
    if (request.calling && calling)
      draft.put(Code.callingNumber, writeCalling(calling, received?.find(Code.callingNumber)));
    return [draft.encode(circuit, "INF")];
  }

  /** An ACM cannot say that the call is being forwarded, so a CPG follows it (RFC 3398 8.2.3). */
  progress(leg: DialectLeg, progress: Progress, first: boolean): Messages {
    const draft = writeProgress(progress, first, this.mapping, leg.call);
    if (!draft) return [];
    const messages = encodeSegmented(leg.circuit, first ? "ACM" : "CPG", draft, this.limit);
    return first && progress.stage === "forwarded" ? [...messages, ...this.progress(leg, progress, false)] : messages;
  }

  answer({ circuit, call }: DialectLeg, answer: Answer, first: boolean): Messages {
    return encodeSegmented(circuit, first ? "CON" : "ANM", writeAnswer(answer, first, this.mapping, call), this.limit);
  }

  pause({ circuit }: DialectLeg, pause: SuspendOrResume<"suspend" | "resume">): Messages {
    return [writePause(pause).encode(circuit, pause.kind === "suspend" ? "SUS" : "RES")];
  }

  information({ circuit, outgoing }: DialectLeg, information: Information): Messages {
    const message = carriedBy(information);
    if (message) return [relayIsup(circuit, message)];
    return outgoing && information.meaning === "forward-transfer" ? [encodeIsup(circuit, "FOT")] : [];
  }

  refusal(circuit: DialectCircuit): Messages {
    return this.release(circuit, circuit.failure("gateway-congested"), undefined, "backward");
  }

  release(
    { cic, leg, trunk }: DialectCircuit,
    release: Release,
    call: CallPort | undefined,
    direction: "forward" | "backward" = leg?.outgoing === false ? "backward" : "forward",
  ): Messages {
    const caller = call?.caller.trunk.system;
    const draft = writeRelease(release, direction, call?.interworking ?? false, this.mapping, call, caller);
    const level = this.settings.reportCongestion ? trunk.switch.congestion : 0;
    if (level > 0) draft.putOctet(Code.automaticCongestionLevel, level);
    return [draft.encode(cic, "REL")];
  }

  signal(cic: number, signal: Signal): Messages {
    if (signal !== "COT" && signal !== "CCF") return [encodeIsup(cic, signal)];
    return [encodeIsup(cic, "COT", [{ code: Code.continuity, value: Buffer.of(Number(signal === "COT")) }])];
  }

  blocking(message: BlockingMessage): Messages {
    const parameters = [
      { code: Code.groupSupervisionType, value: Buffer.of(Number(message.reason === "hardware")) },
      { code: Code.rangeAndStatus, value: writeGroup(message, true) },
    ];
    return [encodeIsup(message.cic, blockingSignals.typeOf(message), parameters)];
  }

  groupReset(group: Group, acknowledgement: boolean): Messages {
    const value = writeGroup(group, acknowledgement);
    return [encodeIsup(group.cic, acknowledgement ? "GRA" : "GRS", [{ code: Code.rangeAndStatus, value }])];
  }

  userPartTest(cic: number): Messages {
    return [encodeIsup(cic, "UPT")];
  }
}
