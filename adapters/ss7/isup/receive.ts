/** Turns the received ISUP messages of a call into inputs of its circuit. */

import type { Release, Setup } from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { TEST_CALL } from "../circuits/addressing.js";
import type { Circuit } from "../circuits/circuit.js";
import type { DialectLeg, Seizure } from "../circuits/dialect.js";
import { readAnswer, readProgress } from "./backward.js";
import { encodeIsup, type IsupMessage, typeCode } from "./codec.js";
import {
  type CompatibilityDecision,
  ConfusionCause,
  decideOnMessage,
  decideOnParameters,
  isRecognized,
} from "./compatibility.js";
import { draftFrom } from "./draft.js";
import { impliedAcm } from "./early-progress.js";
import { readInformation, readPause, readRelease } from "./in-call.js";
import { isMultirate, readIam } from "./initial-address.js";
import { carry } from "./mapping.js";
import { leavingCountry, readCalling } from "./numbers.js";
import { Code, informationRequest, natureOfConnection, signalsOf, writeCause } from "./parameters.js";
import type { IsupDialect } from "./send.js";

const TRANSIT_NETWORK = 3;
/** Q.764 2.9.5.3.2: a release and its completion are acted on, whatever unrecognized parameters they hold. */
const neverRefused = new Set(["REL", "RLC"]);

export function receiveInCall(circuit: Circuit, dialect: IsupDialect, message: IsupMessage): void {
  if (isRecognized(message)) deliver(circuit, dialect, message);
  else receiveUnrecognized(circuit, dialect, message);
}

function receiveUnrecognized(circuit: Circuit, dialect: IsupDialect, message: IsupMessage): void {
  const transit = message.type === "IAM" || circuit.leg?.call.interworking === false;
  const decision =
    message.type === "unknown" ? decideOnMessage(message, transit) : decideOnParameters(message, transit);
  if (neverRefused.has(message.type)) deliver(circuit, dialect, decision.message);
  else if (message.type === "IAM" && decision.action === "release") {
    circuit.handle("IAM", { check: 0, test: false, read: () => releaseFor(circuit, decision) });
  } else if (decision.action === "release" && circuit.leg) circuit.handle("refuse", releaseFor(circuit, decision));
  else {
    circuit.send(confusionFor(circuit, decision));
    if (decision.action === "pass") deliver(circuit, dialect, decision.message);
    else circuit.runtime.monitor.dropped("isup", "not-understood", circuit, { type: message.code });
  }
}

function deliver(circuit: Circuit, dialect: IsupDialect, message: IsupMessage): void {
  const { mapping } = dialect;
  const { type } = message;
  const call = circuit.leg?.call;

  switch (type) {
    case "IAM":
      circuit.handle("IAM", new ReceivedIam(circuit, dialect, message));
      break;
    case "SAM":
      circuit.handle("SAM", {
        kind: "digits",
        ...splitAtSt(signalsOf(message.find(Code.subsequentNumber) as Buffer, 1)),
      });
      break;
    case "COT":
      circuit.handle("COT", (message.octet(Code.continuity) & 1) === 1);
      break;
    case "INR":
      if (circuit.leg) circuit.leg.requestIndicators = message.octet(Code.informationRequest);
      circuit.handle("INR", informationRequest.read(message.word(Code.informationRequest)).calling === 1);
      break;
    case "INF":
      circuit.handle("INF", { kind: "identity", calling: message.read(Code.callingNumber, readCalling) });
      break;
    case "ACM":
    case "CPG":
      receiveProgress(circuit, dialect, leavingCountry(message, circuit.leg?.setup?.calledCountry));
      break;
    case "ANM":
    case "CON":
      circuit.handle("ANM", readAnswer(leavingCountry(message, circuit.leg?.setup?.calledCountry), mapping, call));
      break;
    case "SUS":
    case "RES":
      circuit.handle("SUS", readPause(message));
      break;
    case "REL":
      circuit.trunk.relation.throttle.exchangeCongested(message.octet(Code.automaticCongestionLevel));
      circuit.handle("REL", readRelease(message, mapping, call));
      break;
    case "RLC":
    case "RSC":
    case "CCR":
    case "OLM":
      circuit.handle(type, undefined);
      break;
    default:
      circuit.handle("USR", readInformation(message));
  }
}

/** With `acceptEarlyCpg`, whichever of ACM and CPG comes first completes the address, and the other is progress. */
function receiveProgress(circuit: Circuit, { mapping, settings }: IsupDialect, message: IsupMessage): void {
  const { leg } = circuit;
  if (settings.acceptEarlyCpg && message.type === "CPG" && circuit.state === "awaitAcm") {
    const acm = impliedAcm(message, leg?.setup?.complete === true);
    if (acm) circuit.handle("ACM", readProgress(acm, mapping, leg?.call));
  }
  const late = settings.acceptEarlyCpg && circuit.state === "awaitAnswer";
  circuit.handle(message.type === "CPG" || late ? "CPG" : "ACM", readProgress(message, mapping, leg?.call));
}

class ReceivedIam implements Seizure {
  constructor(
    private readonly circuit: Circuit,
    private readonly dialect: IsupDialect,
    private readonly message: IsupMessage,
  ) {}

  get check(): number {
    return natureOfConnection.read(this.message.octet(Code.natureOfConnection)).check;
  }

  get test(): boolean {
    return this.message.octet(Code.category) === TEST_CALL;
  }

  read(leg: DialectLeg): Setup | Release {
    const { circuit, dialect, message } = this;
    if (isMultirate(message)) return circuit.failure("bearer-not-supported");
    const setup = readIam(message, dialect.mapping, dialect.settings, leg.call);
    if (!setup) {
      const error = { offset: 8, message: "the called number has no indicators" };
      circuit.runtime.monitor.malformed("isup", error, undefined, circuit);
      return circuit.failure("invalid-number");
    }
    if (isRecognized(message)) return setup;
    // Whether we are the last ISUP exchange is known only once the call is routed.
    const asEndNode = decideOnParameters(message, false);
    if (asEndNode.action !== "pass") return { ...setup, ifInterworking: releaseFor(circuit, asEndNode) };
    if (asEndNode.notification) leg.sendIfInterworking = confusionFor(circuit, asEndNode);
    return setup;
  }
}

/** The release that a compatibility instruction demands. It carries a REL, which takes the diagnostic to the wire. */
function releaseFor(circuit: Circuit, { message, notification }: CompatibilityDecision): Release {
  const release = circuit.failure(
    notification?.cause === ConfusionCause.message ? "unknown-message" : "unknown-parameter",
  );
  const draft = draftFrom();
  draft.put(Code.cause, writeCause(release, notification?.diagnostic));
  return { ...release, carried: carry(draft.toMessage({ cic: message.cic, code: typeCode("REL"), type: "REL" })) };
}

function confusionFor({ cic }: Circuit, { notification }: CompatibilityDecision): Buffer[] {
  if (!notification) return [];
  const value = writeCause({ cause: notification.cause, location: TRANSIT_NETWORK }, notification.diagnostic);
  return [encodeIsup(cic, "CFN", [{ code: Code.cause, value }])];
}
