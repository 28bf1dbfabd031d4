/** Turns the received ISUP messages of a call into inputs of its circuit. */

import { resolveCarried } from "../../../mappings/domains.js";
import type { Release, Setup } from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { TEST_CALL } from "../circuits/addressing.js";
import type { Circuit } from "../circuits/circuit.js";
import type { DialectLeg } from "../circuits/dialect.js";
import { encodeIsup, find, type IsupMessage, octetOf } from "./codec.js";
import { type CompatibilityDecision, ConfusionCause, decideOnMessage, decideOnParameters } from "./compatibility.js";
import { readIam, readNumber } from "./initial-address.js";
import { carry } from "./mapping.js";
import {
  backwardIndicators,
  Code,
  informationRequest,
  natureOfConnection,
  readAddress,
  readCause,
  signalsOf,
  writeCause,
} from "./parameters.js";
import type { IsupDialect } from "./send.js";

/** Multirate media (Q.763 §3.54): 2 × 64, 384, 1536, 1920 and N × 64 kbit/s. We refuse them: a call has one circuit. */
const multirate = new Set([7, 8, 9, 10, ...Array.from({ length: 27 }, (_, index) => 16 + index)]);
const TRANSIT_NETWORK = 3;
const NO_INDICATORS = backwardIndicators.decode(Buffer.alloc(2));
const ANSWERING_PARTY = { status: "free", payphone: false } as const;
/** Q.764 2.9.5.3.3: an unreadable cause counts as "normal, unspecified". */
const UNSPECIFIED = { cause: 31, location: 10 };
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

function indicatorsOf({ parameters }: IsupMessage): typeof NO_INDICATORS {
  const value = find(parameters, Code.backwardIndicators);
  return value ? backwardIndicators.decode(value) : NO_INDICATORS;
}

function deliver(circuit: Circuit, dialect: IsupDialect, message: IsupMessage): void {
  const { mapping } = dialect;
  const { type, parameters } = message;
  const call = circuit.leg?.call;
  const carried = carry(message);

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
      circuit.handle("INF", { kind: "identity", calling: readNumber(find(parameters, Code.callingNumber)) });
      break;
    case "ACM":
    case "CPG": {
      const event = octetOf(parameters, Code.eventInformation) & 0x7f;
      const stage = type === "ACM" ? "address-complete" : mapping["receive-event"].lookup({ event }, call).stage;
      const indicators = indicatorsOf(message);
      const { status, charge, payphone } = mapping["receive-called-party"].lookup(indicators, call);
      const isdn = indicators.isdnAccess === 1;
      circuit.handle(type, { kind: "progress", stage, status, charge, payphone, isdn, tone: "none", carried });
      break;
    }
    case "ANM":
    case "CON": {
      const indicators = indicatorsOf(message);
      const { status, payphone } =
        type === "CON" ? mapping["receive-called-party"].lookup(indicators, call) : ANSWERING_PARTY;
      const { charge } = mapping["receive-answer"].lookup(indicators, call);
      circuit.handle("ANM", { kind: "answer", status, charge, assumed: indicators.charge === 0, payphone, carried });
      break;
    }
    case "SUS":
    case "RES": {
      const by = octetOf(parameters, Code.suspendResume) & 1 ? "network" : "user";
      circuit.handle("SUS", type === "SUS" ? { kind: "suspend", by, carried } : { kind: "resume", by, carried });
      break;
    }
    case "REL":
      circuit.trunk.relation.throttle.exchangeCongested(octetOf(parameters, Code.automaticCongestionLevel));
      circuit.handle("REL", readRelease(circuit, dialect, message));
      break;
    case "RLC":
    case "RSC":
    case "CCR":
    case "OLM":
      circuit.handle(type, undefined);
      break;
    default:
      circuit.handle("USR", { kind: "information", meaning: type === "FOT" ? "forward-transfer" : undefined, carried });
  }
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
  if (multirate.has(octetOf(message.parameters, Code.transmissionMedium)))
    return circuit.failure("bearer-not-supported");
  const setup = readIam(message, mapping, settings, leg.call);
  // Whether we are the last ISUP exchange is known only once the call is routed.
  const asEndNode = decideOnParameters(message, false);
  if (asEndNode.action !== "pass") return { ...setup, ifInterworking: releaseFor(circuit, asEndNode) };
  if (asEndNode.notification) leg.sendIfInterworking = confusionFor(circuit, asEndNode);
  return setup;
}

function readRelease(circuit: Circuit, { mapping }: IsupDialect, message: IsupMessage): Release {
  const { cause, location } = readCause(find(message.parameters, Code.cause) as Buffer) ?? UNSPECIFIED;
  const number = find(message.parameters, Code.redirectionNumber);
  const digits = number ? splitAtSt(signalsOf(number)).digits : "";
  const newAddress = number && digits !== "" ? readAddress(number, digits) : undefined;
  const row = mapping["receive-release"].lookup(
    { cause, location, newAddress: newAddress !== undefined },
    circuit.leg?.call,
  );
  return {
    kind: "release",
    cause: resolveCarried(row.cause, cause),
    location: resolveCarried(row.location, location),
    reason: row.reason,
    origin: "remote",
    retry: row.retry,
    newAddress,
    carried: carry(message),
  };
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
