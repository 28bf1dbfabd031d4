/** Reads ACM, CPG, ANM and CON as progress and answer events, and writes those events as their parameters. */
import { resolveCarried } from "../../../mappings/domains.js";
import type { Answer, CalledParty, Progress } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import type { Parameter } from "../../common/codec/pointers.js";
import { find, type IsupMessage, octet, octetOf, put } from "./codec.js";
import { carriedBy, carriedParameters, carry, type IsupMapping } from "./mapping.js";
import {
  backwardIndicators,
  Code,
  eventInformation,
  optionalBackwardIndicators,
  readCause,
  writeCause,
} from "./parameters.js";

type Indicators = ReturnType<typeof backwardIndicators.decode>;

const NO_INDICATORS = backwardIndicators.decode(Buffer.alloc(2));
const ANSWERING_PARTY = { status: "free", payphone: false } as const;
const ADDRESS_COMPLETE = { stage: "address-complete", forwardedOn: undefined } as const;
/** The called party's category indicator (Q.763 §3.5). */
const ORDINARY_SUBSCRIBER = 1;
/** The event "progress" (Q.763 §3.21). */
const PROGRESS = 2;
/** "Remote hold", "remote retrieval" and "call is diverting" (Q.763 §3.25), and the extension bit that ends a notification. */
const Notification = { hold: 0x79, retrieve: 0x7a, diverting: 0x7b, last: 0x80 } as const;

function indicatorsOf(parameters: readonly Parameter[]): Indicators {
  const value = find(parameters, Code.backwardIndicators);
  return value ? backwardIndicators.decode(value) : NO_INDICATORS;
}

export function readProgress(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Progress {
  const { type, parameters } = message;
  const event = octetOf(parameters, Code.eventInformation) & 0x7f;
  const { stage, forwardedOn } = type === "ACM" ? ADDRESS_COMPLETE : mapping["receive-event"].lookup({ event }, call);
  const indicators = indicatorsOf(parameters);
  const { status, charge, payphone } = mapping["receive-called-party"].lookup(indicators, call);
  const cause = find(parameters, Code.cause);
  return {
    kind: "progress",
    stage,
    status,
    charge,
    payphone,
    tone: "none",
    ordinary: indicators.category === ORDINARY_SUBSCRIBER,
    isdn: indicators.isdnAccess === 1,
    interworked: find(parameters, Code.backwardIndicators) && indicators.interworking === 1,
    isupAllTheWay: indicators.isupAllTheWay === 1,
    echoControl: indicators.echoControl === 1,
    inBand: stage === "in-band" || (octetOf(parameters, Code.optionalBackwardIndicators) & 1) === 1,
    diverted: parameters.some(saysDiverted),
    forwardedOn: stage === "forwarded" ? forwardedOn : undefined,
    cause: cause && readCause(cause),
    notification: notificationIn(parameters),
    carried: carry(message),
  };
}

const saysDiverted = ({ code, value }: Parameter): boolean =>
  code === Code.callDiversionInformation ||
  (code === Code.genericNotification && ((value[0] ?? 0) & ~Notification.last) === Notification.diverting);

function notificationIn(parameters: readonly Parameter[]): Progress["notification"] {
  for (const { code, value } of parameters) {
    const notification = code === Code.genericNotification ? (value[0] ?? 0) & ~Notification.last : 0;
    if (notification === Notification.hold) return "hold";
    if (notification === Notification.retrieve) return "retrieve";
  }
  return undefined;
}

export function readAnswer(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Answer {
  const connect = message.type === "CON";
  const indicators = indicatorsOf(message.parameters);
  const { status, payphone } = connect ? mapping["receive-called-party"].lookup(indicators, call) : ANSWERING_PARTY;
  return {
    kind: "answer",
    status,
    charge: mapping["receive-answer"].lookup(indicators, call).charge,
    assumed: indicators.charge === 0,
    payphone,
    interworked: connect ? indicators.interworking === 1 : undefined,
    echoControl: indicators.echoControl === 1,
    carried: carry(message),
  };
}

/** The parameters of an ACM if `first`, and else of a CPG. Returns undefined if a CPG would have nothing to say. */
export function writeProgress(
  progress: Progress,
  first: boolean,
  mapping: IsupMapping,
  call: RowObserver | undefined,
): Parameter[] | undefined {
  const { stage, status, forwardedOn = "unknown", cause, notification } = progress;
  const interworking = !carriedBy(progress);
  const parameters = carriedParameters(progress, first ? Code.eventInformation : undefined);
  if (first || (interworking && !notification) || find(parameters, Code.backwardIndicators)) {
    putBackwardIndicators(parameters, progress, mapping, call);
  }
  // A CPG's own event can say "in-band information".
  if (stage === "in-band" ? first : progress.inBand) {
    const received = find(parameters, Code.optionalBackwardIndicators);
    put(parameters, Code.optionalBackwardIndicators, optionalBackwardIndicators.encode({ inBand: 1 }, received));
  }
  if (cause && !find(parameters, Code.cause)) put(parameters, Code.cause, writeCause(cause));
  if (notification && notification !== notificationIn(parameters)) {
    put(parameters, Code.genericNotification, Buffer.of(Notification.last | Notification[notification]));
  }
  if (progress.diverted && !parameters.some(saysDiverted)) {
    parameters.push(octet(Code.genericNotification, Notification.last | Notification.diverting));
  }
  if (first) return parameters;

  const { event } = mapping["send-event"].lookup({ interworking, stage, status, forwardedOn }, call);
  const received = find(parameters, Code.eventInformation);
  if (event !== "carried") put(parameters, Code.eventInformation, eventInformation.encode({ event }, received));
  else if (!received) {
    if (!notification && !cause && !progress.inBand) return undefined;
    parameters.push(octet(Code.eventInformation, PROGRESS));
  }
  return parameters;
}

/** The parameters of a CON if `first`, and else of an ANM. */
export function writeAnswer(
  answer: Answer,
  first: boolean,
  mapping: IsupMapping,
  call: RowObserver | undefined,
): Parameter[] {
  const { indicators } = mapping["send-answer"].lookup(calledPartyOf(answer), call);
  const received = find(carriedBy(answer)?.parameters ?? [], Code.backwardIndicators);
  const wanted = first || resolveCarried(indicators, received !== undefined);
  const parameters = carriedParameters(answer, wanted ? undefined : Code.backwardIndicators);
  if (wanted) putBackwardIndicators(parameters, answer, mapping, call);
  return parameters;
}

function putBackwardIndicators(
  parameters: Parameter[],
  event: Progress | Answer,
  mapping: IsupMapping,
  call: RowObserver | undefined,
): void {
  const input = calledPartyOf(event);
  const { charge } = mapping["send-charge"].lookup(input, call);
  const { status, category, interworking } = mapping["send-called-party"].lookup(input, call);
  const fields = {
    charge: unlessCarried(charge),
    status: unlessCarried(status),
    category: input.interworking && event.ordinary && !category ? ORDINARY_SUBSCRIBER : unlessCarried(category),
    interworking: input.interworking && event.interworked === false ? 0 : unlessCarried(interworking),
    isupAllTheWay: event.isupAllTheWay ? 1 : undefined,
    isdnAccess: event.isdn ? 1 : undefined,
    echoControl: event.echoControl ? 1 : undefined,
  };
  const received = find(parameters, Code.backwardIndicators);
  put(parameters, Code.backwardIndicators, backwardIndicators.encode(fields, received));
}

function calledPartyOf(event: Progress | Answer): CalledParty & { interworking: boolean } {
  const { status, charge, payphone } = event;
  return { status, charge, payphone, interworking: !carriedBy(event) };
}

/** A field that is left unset keeps the bits that were received. */
function unlessCarried(value: number | "carried"): number | undefined {
  return value === "carried" ? undefined : value;
}
