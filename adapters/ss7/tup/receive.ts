/** Turns the received TUP messages of a call into inputs of its circuit, which have ISUP's names. */

import { E164, type Release, type Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { priorityOf } from "../../common/circuit/priority.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { TEST_CALL } from "../circuits/addressing.js";
import type { Circuit } from "../circuits/circuit.js";
import { continuityOf } from "../circuits/dialect.js";
import type { TupMessage } from "./codec.js";
import {
  AcmIndicators,
  IamIndicators,
  natureOf,
  RequestType,
  readClosedUserGroup,
  readNumber,
  readOriginal,
} from "./fields.js";
import { carry, failureSignals, type TupMapping } from "./mapping.js";
import type { TupDialect } from "./send.js";

type ReleaseSignal = Parameters<TupMapping["receive-release"]["lookup"]>[0]["signal"];
const failures: ReadonlySet<string> = new Set([...failureSignals, "EUM"]);

export function receiveInCall(circuit: Circuit, dialect: TupDialect, message: TupMessage): void {
  const { mapping } = dialect;
  const { type, indicators = 0, signals = "" } = message;
  const { leg } = circuit;
  const call = leg?.call;
  const carried = carry(message);
  const release = (): Release => {
    const row = mapping["receive-release"].lookup({ signal: type as ReleaseSignal }, call);
    return { kind: "release", ...row, origin: "remote", carried };
  };

  switch (type) {
    case "IAM":
    case "IAI":
      if (circuit.pooled && circuit.trunk.switch.sheds(() => isUrgent(circuit, dialect, message))) {
        circuit.handle("shed", undefined);
        break;
      }
      circuit.handle("IAM", {
        check: checkOf(indicators),
        test: message.category === TEST_CALL,
        read: (seized) => readSetup(message, dialect, seized.call),
      });
      break;
    case "SAM":
    case "SAO":
      circuit.handle("SAM", { kind: "digits", ...splitAtSt(signals) });
      break;
    case "COT":
    case "CCF":
      circuit.handle("COT", type === "COT");
      break;
    case "GRQ":
      if (leg) leg.requestIndicators = indicators;
      circuit.handle("INR", (indicators & RequestType.calling) !== 0);
      break;
    case "GSM":
      circuit.handle("INF", { kind: "identity", calling: readNumber(message.calling) });
      break;
    case "ACM": {
      const input = { type: indicators & AcmIndicators.type, free: (indicators & AcmIndicators.free) !== 0 };
      const party = mapping["receive-address-complete"].lookup(input, call);
      circuit.handle("ACM", {
        kind: "progress",
        stage: "address-complete",
        ...party,
        tone: "none",
        echoControl: (indicators & AcmIndicators.echoSuppressor) !== 0,
        diverted: (indicators & AcmIndicators.forwarded) !== 0,
        interworked: !(indicators & AcmIndicators.no7AllTheWay),
        carried,
      });
      break;
    }
    case "ANC":
    case "ANN":
    case "ANU":
      // Some exchanges send a second answer signal where Q.724 §1.12 has re-answer (RAN).
      if (leg?.answered && leg.outgoing) circuit.handle("SUS", { kind: "resume", by: "network" });
      else {
        const { charge } = mapping["receive-answer"].lookup({ signal: type }, call);
        circuit.handle("ANM", { kind: "answer", status: "free", charge, payphone: false });
      }
      break;
    case "CBK":
    case "RAN":
      if (leg?.outgoing === false) circuit.runtime.monitor.unexpected("tup", type, circuit);
      else if (type === "CBK" && !leg?.answered) circuit.handle("CFL", release());
      else circuit.handle("SUS", { kind: type === "CBK" ? "suspend" : "resume", by: "network" });
      break;
    case "CLF":
      circuit.handle("REL", release());
      break;
    case "RLG":
      circuit.handle("RLC", undefined);
      break;
    case "RSC":
    case "CCR":
      circuit.handle(type, undefined);
      break;
    default:
      if (failures.has(type)) circuit.handle("CFL", release());
      else
        circuit.handle("USR", {
          kind: "information",
          meaning: type === "FOT" ? "forward-transfer" : undefined,
          carried,
        });
  }
}

function checkOf(indicators: number): number {
  return (indicators & IamIndicators.check) >> IamIndicators.checkShift;
}

function isUrgent({ trunk }: Circuit, dialect: TupDialect, message: TupMessage): boolean {
  const { category = 0, indicators = 0, signals = "" } = message;
  return (
    dialect.hasPriority(category) ||
    trunk.switch.dialsEmergency(trunk.name, () => {
      const { digits, complete } = splitAtSt(signals);
      return { called: { digits, nature: natureOf(indicators), plan: E164 }, complete };
    })
  );
}

function readSetup(message: TupMessage, { mapping, settings }: TupDialect, call: RowObserver): Setup {
  const { indicators = 0, signals = "" } = message;
  const { digits, complete } = splitAtSt(signals);
  const { category, traffic } = mapping["receive-category"].lookup({ category: message.category ?? 0 }, call);
  const { bearer } = mapping["receive-path"].lookup({ digital: (indicators & IamIndicators.digitalPath) !== 0 }, call);
  const { continuity, loop } = continuityOf(checkOf(indicators));
  const original = readOriginal(message.original);
  return {
    kind: "setup",
    called: { digits, nature: natureOf(indicators), plan: E164 },
    complete,
    calling: readNumber(message.calling),
    category,
    traffic,
    priority: priorityOf(category, settings),
    bearer,
    satellites: indicators & IamIndicators.satellite ? 1 : 0,
    echoControl: (indicators & IamIndicators.echoSuppressor) !== 0,
    continuity,
    loop,
    forwardings: indicators & IamIndicators.redirected ? 1 : 0,
    original,
    dialledBefore: indicators & IamIndicators.redirected ? undefined : original,
    source: indicators & IamIndicators.incomingInternational ? "international" : "national",
    interworked: !(indicators & IamIndicators.no7AllTheWay),
    closedUserGroup: readClosedUserGroup(message.closedUserGroup),
    carried: carry(message),
  };
}
