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
import { putOctets } from "../../common/codec/octets.js";
import type { Parameter } from "../../common/codec/pointers.js";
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
import { encodeIsup, find, octet, octetOf, put, relayIsup } from "./codec.js";
import { writePause, writeRelease } from "./in-call.js";
import { writeIam } from "./initial-address.js";
import { carriedBy, carriedParameters, type IsupMapping } from "./mapping.js";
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
  private refusalTemplate: Buffer | undefined;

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
    const request = informationRequest.decode(Buffer.of(requestIndicators));
    const received = carriedParameters(setup ?? {});
    const parameters: Parameter[] = [];
    if (request.category && setup) {
      const { category } = this.mapping["send-category"].lookup(setup, call);
      parameters.push(octet(Code.category, resolveCarried(category, octetOf(received, Code.category))));
    }
    const response = calling ? CallingResponse.included : CallingResponse.notAvailable;
    const indicators = { calling: request.calling * response, category: parameters.length };
    put(parameters, Code.informationIndicators, informationIndicators.encode(indicators));
    if (request.calling && calling) {
      put(parameters, Code.callingNumber, writeCalling(calling, find(received, Code.callingNumber)));
    }
    return [encodeIsup(circuit, "INF", parameters)];
  }

  /** An ACM cannot say that the call is being forwarded, so a CPG follows it (RFC 3398 8.2.3). */
  progress(leg: DialectLeg, progress: Progress, first: boolean): Messages {
    const parameters = writeProgress(progress, first, this.mapping, leg.call);
    if (!parameters) return [];
    const messages = encodeSegmented(leg.circuit, first ? "ACM" : "CPG", parameters, this.limit);
    return first && progress.stage === "forwarded" ? [...messages, ...this.progress(leg, progress, false)] : messages;
  }

  answer({ circuit, call }: DialectLeg, answer: Answer, first: boolean): Messages {
    return encodeSegmented(circuit, first ? "CON" : "ANM", writeAnswer(answer, first, this.mapping, call), this.limit);
  }

  pause({ circuit }: DialectLeg, pause: SuspendOrResume<"suspend" | "resume">): Messages {
    return [encodeIsup(circuit, pause.kind === "suspend" ? "SUS" : "RES", writePause(pause))];
  }

  information({ circuit, outgoing }: DialectLeg, information: Information): Messages {
    const message = carriedBy(information);
    if (message) return [relayIsup(circuit, message)];
    return outgoing && information.meaning === "forward-transfer" ? [encodeIsup(circuit, "FOT")] : [];
  }

  /** The REL differs between circuits only in its CIC, so it is encoded once. A reload makes a new dialect. */
  refusal(circuit: DialectCircuit): Messages {
    this.refusalTemplate ??= this.release(
      circuit,
      circuit.failure("gateway-congested"),
      undefined,
      "backward",
    )[0] as Buffer;
    const message = Buffer.allocUnsafe(this.refusalTemplate.length);
    putOctets(message, 0, this.refusalTemplate);
    message.writeUInt16LE(circuit.cic);
    return [message];
  }

  release(
    { cic, leg, trunk }: DialectCircuit,
    release: Release,
    call: CallPort | undefined,
    direction: "forward" | "backward" = leg?.outgoing === false ? "backward" : "forward",
  ): Messages {
    const caller = call?.caller.trunk.system;
    const parameters = writeRelease(release, direction, call?.interworking ?? false, this.mapping, call, caller);
    const level = this.settings.reportCongestion ? trunk.switch.congestion : 0;
    if (level > 0) parameters.push(octet(Code.automaticCongestionLevel, level));
    return [encodeIsup(cic, "REL", parameters)];
  }

  signal(cic: number, signal: Signal): Messages {
    if (signal !== "COT" && signal !== "CCF") return [encodeIsup(cic, signal)];
    return [encodeIsup(cic, "COT", [octet(Code.continuity, Number(signal === "COT"))])];
  }

  blocking(message: BlockingMessage): Messages {
    const parameters = [
      octet(Code.groupSupervisionType, Number(message.reason === "hardware")),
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
