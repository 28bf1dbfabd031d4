/** Turns the received ISUP messages of a call into inputs of its circuit. */

import type { Release, Setup } from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { TEST_CALL } from "../circuits/addressing.js";
import type { Circuit } from "../circuits/circuit.js";
import type { DialectLeg } from "../circuits/dialect.js";
import { readAnswer, readProgress } from "./backward.js";
import { encodeIsup, find, type IsupMessage, octetOf } from "./codec.js";
import { type CompatibilityDecision, ConfusionCause, decideOnMessage, decideOnParameters } from "./compatibility.js";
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
  const { type, parameters } = message;
  const call = circuit.leg?.call;

  switch (type) {
    case "IAM":
      circuit.handle("IAM", {
        check: natureOfConnection.decode(find(parameters, Code.natureOfConnection) as Buffer).check,
        test: octetOf(parameters, Code.category) === TEST_CALL,
        read: (leg) => readSetup(circuit, leg, dialect, message),
      });
      break;
    case "SAM":
      circuit.handle("SAM", {
        kind: "digits",
        ...splitAtSt(signalsOf(find(parameters, Code.subsequentNumber) as Buffer, 1)),
      });
      break;
    case "COT":
      circuit.handle("COT", (octetOf(parameters, Code.continuity) & 1) === 1);
      break;
    case "INR":
      if (circuit.leg) circuit.leg.requestIndicators = octetOf(parameters, Code.informationRequest);
      circuit.handle(
        "INR",
        informationRequest.decode(find(parameters, Code.informationRequest) as Buffer).calling === 1,
      );
      break;
    case "INF":
      circuit.handle("INF", { kind: "identity", calling: readCalling(find(parameters, Code.callingNumber)) });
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
      circuit.trunk.relation.throttle.exchangeCongested(octetOf(parameters, Code.automaticCongestionLevel));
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

function readSetup(
  circuit: Circuit,
  leg: DialectLeg,
  { mapping, settings }: IsupDialect,
  message: IsupMessage,
): Setup | Release {
  if ((find(message.parameters, Code.calledNumber) as Buffer).length < 2) {
    circuit.runtime.monitor.malformed(
      "isup",
      { offset: 8, message: "the called number has no indicators" },
      undefined,
      circuit,
    );
    return circuit.failure("invalid-number");
  }
  if (isMultirate(message)) return circuit.failure("bearer-not-supported");
  const setup = readIam(message, mapping, settings, leg.call);
  // Whether we are the last ISUP exchange is known only once the call is routed.
  const asEndNode = decideOnParameters(message, false);
  if (asEndNode.action !== "pass") return { ...setup, ifInterworking: releaseFor(circuit, asEndNode) };
  if (asEndNode.notification) leg.sendIfInterworking = confusionFor(circuit, asEndNode);
  return setup;
}

/** The release that a compatibility instruction demands. It carries a REL, which takes the diagnostic to the wire. */
function releaseFor(circuit: Circuit, { message, notification }: CompatibilityDecision): Release {
  const release = circuit.failure(
    notification?.cause === ConfusionCause.message ? "unknown-message" : "unknown-parameter",
  );
  const parameters = [{ code: Code.cause, value: writeCause(release, notification?.diagnostic) }];
  return { ...release, carried: carry({ cic: message.cic, code: 0x0c, type: "REL", parameters }) };
}

function confusionFor({ cic }: Circuit, { notification }: CompatibilityDecision): Buffer[] {
  if (!notification) return [];
  const value = writeCause({ cause: notification.cause, location: TRANSIT_NETWORK }, notification.diagnostic);
  return [encodeIsup(cic, "CFN", [{ code: Code.cause, value }])];
}
