/** Reads ACM, CPG, ANM and CON as progress and answer events, and writes those events as their parameters. */
import { resolveCarried } from "../../../mappings/domains.js";
import type { Answer, CalledParty, Progress } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { type Draft, draftFrom } from "./draft.js";
import { carriedBy, carry, type IsupMapping } from "./mapping.js";
import { ABSENT, type IsupMessage, type ParameterReader, type Parameters } from "./message.js";
import {
  backwardIndicators,
  Code,
  eventInformation,
  optionalBackwardIndicators,
  readCause,
  writeCause,
} from "./parameters.js";

const ANSWERING_PARTY = { status: "free", payphone: false } as const;
const ADDRESS_COMPLETE = { stage: "address-complete", forwardedOn: undefined } as const;
/** The called party's category indicator (Q.763 §3.5). */
const ORDINARY_SUBSCRIBER = 1;
/** The event "progress" (Q.763 §3.21). */
const PROGRESS = 2;
/** "Remote hold", "remote retrieval" and "call is diverting" (Q.763 §3.25), and the extension bit that ends a notification. */
const Notification = { hold: 0x79, retrieve: 0x7a, diverting: 0x7b, last: 0x80 } as const;

export function readProgress(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Progress {
  const event = message.octet(Code.eventInformation) & 0x7f;
  const { stage, forwardedOn } =
    message.type === "ACM" ? ADDRESS_COMPLETE : mapping["receive-event"].lookup({ event }, call);
  const indicators = backwardIndicators.read(message.word(Code.backwardIndicators));
  const { status, charge, payphone } = mapping["receive-called-party"].lookup(indicators, call);
  return {
    kind: "progress",
    stage,
    status,
    charge,
    payphone,
    tone: "none",
    ordinary: indicators.category === ORDINARY_SUBSCRIBER,
    isdn: indicators.isdnAccess === 1,
    interworked: message.has(Code.backwardIndicators) ? indicators.interworking === 1 : undefined,
    isupAllTheWay: indicators.isupAllTheWay === 1,
    echoControl: indicators.echoControl === 1,
    inBand: stage === "in-band" || (message.octet(Code.optionalBackwardIndicators) & 1) === 1,
    diverted: message.some(saysDiverted),
    forwardedOn: stage === "forwarded" ? forwardedOn : undefined,
    cause: message.read(Code.cause, readCause),
    notification: notificationIn(message),
    carried: carry(message),
  };
}

const notificationOf: ParameterReader<number> = (bytes, start, end, code) =>
  code === Code.genericNotification && start < end ? (bytes[start] as number) & ~Notification.last : 0;

const saysDiverted: ParameterReader<boolean> = (bytes, start, end, code) =>
  code === Code.callDiversionInformation || notificationOf(bytes, start, end, code) === Notification.diverting;

const saysHoldOrRetrieve: ParameterReader<boolean> = (bytes, start, end, code) => {
  const notification = notificationOf(bytes, start, end, code);
  return notification === Notification.hold || notification === Notification.retrieve;
};

function notificationIn(parameters: Parameters): Progress["notification"] {
  const start = parameters.search(saysHoldOrRetrieve);
  if (start === ABSENT) return undefined;
  return ((parameters.bytes[start] as number) & ~Notification.last) === Notification.hold ? "hold" : "retrieve";
}

export function readAnswer(message: IsupMessage, mapping: IsupMapping, call: RowObserver | undefined): Answer {
  const connect = message.type === "CON";
  const indicators = backwardIndicators.read(message.word(Code.backwardIndicators));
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
): Draft | undefined {
  const { stage, status, forwardedOn = "unknown", cause, notification } = progress;
  const template = carriedBy(progress);
  const interworking = !template;
  const draft = draftFrom(template);
  if (first) draft.remove(Code.eventInformation);
  if (first || (interworking && !notification) || draft.has(Code.backwardIndicators)) {
    putBackwardIndicators(draft, progress, mapping, call);
  }
  // A CPG's own event can say "in-band information".
  if (stage === "in-band" ? first : progress.inBand) {
    const received = draft.octet(Code.optionalBackwardIndicators);
    draft.putOctet(Code.optionalBackwardIndicators, optionalBackwardIndicators.write({ inBand: 1 }, received));
  }
  if (cause && !draft.has(Code.cause)) draft.put(Code.cause, writeCause(cause));
  if (notification && notification !== notificationIn(draft)) {
    draft.putOctet(Code.genericNotification, Notification.last | Notification[notification]);
  }
  if (progress.diverted && !draft.some(saysDiverted)) {
    draft.add(Code.genericNotification, Buffer.of(Notification.last | Notification.diverting));
  }
  if (first) return draft;

  const { event } = mapping["send-event"].lookup({ interworking, stage, status, forwardedOn }, call);
  if (event !== "carried")
    draft.putOctet(Code.eventInformation, eventInformation.write({ event }, draft.octet(Code.eventInformation)));
  else if (!draft.has(Code.eventInformation)) {
    if (!notification && !cause && !progress.inBand) return undefined;
    draft.putOctet(Code.eventInformation, PROGRESS);
  }
  return draft;
}

/** The parameters of a CON if `first`, and else of an ANM. */
export function writeAnswer(
  answer: Answer,
  first: boolean,
  mapping: IsupMapping,
  call: RowObserver | undefined,
): Draft {
  const { indicators } = mapping["send-answer"].lookup(calledPartyOf(answer), call);
  const draft = draftFrom(carriedBy(answer));
  if (first || resolveCarried(indicators, draft.has(Code.backwardIndicators)))
    putBackwardIndicators(draft, answer, mapping, call);
  else draft.remove(Code.backwardIndicators);
  return draft;
}

function putBackwardIndicators(
  draft: Draft,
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
  draft.putWord(Code.backwardIndicators, backwardIndicators.write(fields, draft.word(Code.backwardIndicators)));
}

function calledPartyOf(event: Progress | Answer): CalledParty & { interworking: boolean } {
  const { status, charge, payphone } = event;
  return { status, charge, payphone, interworking: !carriedBy(event) };
}

/** A field that is left unset keeps the bits that were received. */
function unlessCarried(value: number | "carried"): number | undefined {
  return value === "carried" ? undefined : value;
}
