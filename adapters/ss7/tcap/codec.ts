/** TCAP messages (Q.773): the transaction, dialogue and component portions. */
import { attempt } from "../../common/codec/octets.js";
import { type BerWriter, Element, element, encode, integer, objectId, Universal } from "./ber.js";

const messageTags = { unidirectional: 0x61, begin: 0x62, end: 0x64, continue: 0x65, abort: 0x67 } as const;
const componentTags = {
  invoke: 0xa1,
  returnResultLast: 0xa2,
  returnError: 0xa3,
  reject: 0xa4,
  returnResultNotLast: 0xa7,
} as const;
const dialogueTags = { request: 0x60, response: 0x61, abort: 0x64 } as const;
const knownDialogueTags = Object.values<number>(dialogueTags);
const Tag = { otid: 0x48, dtid: 0x49, pAbortCause: 0x4a, dialogue: 0x6b, components: 0x6c, linkedId: 0x80 } as const;
const DialogueTag = {
  version: 0x80,
  abortSource: 0x80,
  context: 0xa1,
  result: 0xa2,
  diagnostic: 0xa3,
  single: 0xa0,
  user: 0xa1,
  userInformation: 0xbe,
} as const;

/** §3.1, P-AbortCause. */
export const AbortCause = {
  unrecognizedType: 0,
  unrecognizedTransaction: 1,
  badlyFormatted: 2,
  resourceLimitation: 4,
} as const;
/** §3.2.1, Associate-result and the dialogue service user's diagnostic. */
export const Associate = { accepted: 0, rejected: 1, noReasonGiven: 1, contextNotSupported: 2 } as const;

/** §3.1, Reject: the tag of a problem says what kind of component it concerns. */
const problemTags = { general: 0x80, invoke: 0x81, returnResult: 0x82, returnError: 0x83 } as const;
export const InvokeProblem = {
  duplicateInvokeId: 0,
  unrecognizedOperation: 1,
  mistypedParameter: 2,
  resourceLimitation: 3,
} as const;

const STRUCTURED_DIALOGUE = objectId("0.0.17.773.1.1.1");
const VERSION_1 = element(DialogueTag.version, Buffer.of(0x07, 0x80));

function nameOf<Name extends string>(tags: Readonly<Record<Name, number>>, found: Element, what: string): Name {
  for (const name in tags) if (tags[name] === found.tag) return name;
  throw found.fault(`no ${what} has the tag ${found.tag.toString(16)}`);
}

export interface Dialogue {
  readonly kind: keyof typeof dialogueTags;
  readonly context?: string | undefined;
  readonly result?: number | undefined;
  readonly diagnostic?: number | undefined;
  readonly abortSource?: number | undefined;
  /** The encoded EXTERNAL values. */
  readonly userInformation?: Buffer | undefined;
}

/** `Parameter` is an element when read, and its encoding when written. */
export interface Component<Parameter = Element> {
  readonly kind: keyof typeof componentTags;
  readonly invokeId: number | undefined;
  /** The operation or error code. It is undefined if absent, or if global rather than local. */
  readonly code?: number | undefined;
  readonly parameter?: Parameter | undefined;
  /** Only in a reject. */
  readonly problem?: { readonly of: keyof typeof problemTags; readonly code: number } | undefined;
}

export const rejectionOf = ({ invokeId }: Component, problem: keyof typeof InvokeProblem): Component<Buffer> => ({
  kind: "reject",
  invokeId,
  problem: { of: "invoke", code: InvokeProblem[problem] },
});

/** A reject of a result or an error names one of the sender's own invocations, so it ends none of ours. */
export const concernsOurInvocation = ({ kind, problem }: Component): boolean =>
  kind !== "invoke" && problem?.of !== "returnResult" && problem?.of !== "returnError";

export interface TcapMessage<Parameter = Element> {
  readonly type: keyof typeof messageTags;
  readonly otid?: Buffer | undefined;
  readonly dtid?: Buffer | undefined;
  readonly pAbortCause?: number | undefined;
  readonly dialogue?: Dialogue | undefined;
  readonly components?: readonly Component<Parameter>[] | undefined;
}

export function decodeTcap(bytes: Buffer): TcapMessage {
  const message = Element.read(bytes);
  const type = nameOf(messageTags, message, "message");
  let otid: Element | undefined;
  let dtid: Element | undefined;
  let cause: Element | undefined;
  let dialogue: Element | undefined;
  let components: Element | undefined;
  for (let part = message.first(); part; part = message.after(part)) {
    if (part.tag === Tag.otid) otid ??= part;
    else if (part.tag === Tag.dtid) dtid ??= part;
    else if (part.tag === Tag.pAbortCause) cause ??= part;
    else if (part.tag === Tag.dialogue) dialogue ??= part;
    else if (part.tag === Tag.components) components ??= part;
  }
  return {
    type,
    otid: type === "begin" || type === "continue" ? readIdentifier(otid, message, type) : undefined,
    dtid: type !== "begin" && type !== "unidirectional" ? readIdentifier(dtid, message, type) : undefined,
    pAbortCause: cause?.integer(),
    dialogue: dialogue && recallDialogue(dialogue),
    components: components?.children().map(readComponent) ?? [],
  };
}

function readIdentifier(found: Element | undefined, message: Element, type: string): Buffer {
  const value = found?.contents;
  if (!value || value.length < 1 || value.length > 4) throw message.fault(`${type} lacks a transaction ID`);
  return value;
}

/** The transaction IDs of a message that is cut short or cannot be decoded (Q.774 §3.3.4). */
export function salvageIdentifiers(bytes: Buffer): Pick<TcapMessage, "otid" | "dtid"> & { knownType: boolean } {
  const found: { otid?: Buffer; dtid?: Buffer } = {};
  const lengthOctet = bytes[1] ?? 0;
  attempt(() => {
    for (let at = lengthOctet > 0x80 ? lengthOctet - 0x7e : 2; ; ) {
      const { tag, contents, end } = Element.read(bytes, at);
      if ((tag !== Tag.otid && tag !== Tag.dtid) || contents.length < 1 || contents.length > 4) return;
      found[tag === Tag.otid ? "otid" : "dtid"] = contents;
      at = end;
    }
  });
  return { ...found, knownType: Object.values<number>(messageTags).includes(bytes[0] ?? 0) };
}

export const encodeTcap = (message: TcapMessage<Buffer>): Buffer => encode(putMessage, message);

function putMessage(
  out: BerWriter,
  { type, otid, dtid, pAbortCause, dialogue, components }: TcapMessage<Buffer>,
): void {
  const message = out.open(messageTags[type]);
  if (otid) out.element(Tag.otid, otid);
  if (dtid) out.element(Tag.dtid, dtid);
  if (pAbortCause !== undefined) out.integer(Tag.pAbortCause, pAbortCause);
  if (dialogue) out.octets(writeDialogue(dialogue));
  const portion = out.open(Tag.components);
  if (components) for (const component of components) putComponent(out, component);
  out.closeUnlessEmpty(portion);
  out.close(message);
}

/** A dialogue portion has more elements than the rest of its message, and is nearly always the same as the last one. */
let last: { readonly encoding: Buffer; readonly dialogue: Dialogue | undefined } | undefined;

function recallDialogue(portion: Element): Dialogue | undefined {
  if (last && portion.is(last.encoding)) return last.dialogue;
  const dialogue = readDialogue(portion);
  if (!dialogue?.userInformation) last = { encoding: Buffer.from(portion.encoding), dialogue };
  return dialogue;
}

/** Returns undefined if the portion holds user information in another syntax, as that of an abort may. */
function readDialogue(portion: Element): Dialogue | undefined {
  const [pdu] = portion.child(Universal.external)?.child(DialogueTag.single)?.children() ?? [];
  if (!pdu || !knownDialogueTags.includes(pdu.tag)) return undefined;
  const kind = nameOf(dialogueTags, pdu, "dialogue PDU");
  if (kind === "abort") return { kind, abortSource: pdu.child(DialogueTag.abortSource)?.integer() };
  const fields = pdu.children();
  const inside = (tag: number): Element | undefined => fields.find((field) => field.tag === tag)?.children()[0];
  return {
    kind,
    context: inside(DialogueTag.context)?.objectId(),
    result: inside(DialogueTag.result)?.integer(),
    diagnostic: inside(DialogueTag.diagnostic)?.children()[0]?.integer(),
    userInformation: fields.find(({ tag }) => tag === DialogueTag.userInformation)?.contents,
  };
}

const encodedContexts = new Map<string, Buffer>();

function writeDialogue(dialogue: Dialogue): Buffer {
  const { kind, context = "", result = 0, diagnostic = 0, abortSource = 0, userInformation } = dialogue;
  const wrap = (...fields: Buffer[]): Buffer =>
    element(
      Tag.dialogue,
      element(
        Universal.external,
        STRUCTURED_DIALOGUE,
        element(DialogueTag.single, element(dialogueTags[kind], ...fields)),
      ),
    );
  const information = userInformation ? [element(DialogueTag.userInformation, userInformation)] : [];
  if (kind === "abort") return wrap(integer(DialogueTag.abortSource, abortSource), ...information);
  const name = (): Buffer => element(DialogueTag.context, objectId(context));
  if (kind === "response") {
    const sourceDiagnostic = element(
      DialogueTag.diagnostic,
      element(DialogueTag.user, integer(Universal.integer, diagnostic)),
    );
    return wrap(VERSION_1, name(), element(DialogueTag.result, integer(Universal.integer, result)), sourceDiagnostic);
  }
  if (userInformation) return wrap(VERSION_1, name(), ...information);
  // The cache stays small, since we request only our own few application contexts.
  const request = encodedContexts.get(context) ?? wrap(VERSION_1, name());
  encodedContexts.set(context, request);
  return request;
}

const isResult = (kind: Component["kind"]): boolean => kind === "returnResultLast" || kind === "returnResultNotLast";

function readComponent(component: Element): Component {
  const kind = nameOf(componentTags, component, "component");
  const id = component.first();
  const field = component.after(id);
  component.checkFrom(field);
  if (!id) throw component.fault("a component has no invoke ID");
  const invokeId = id.tag === Universal.integer ? id.integer() : undefined;
  if (kind === "reject")
    return {
      kind,
      invokeId,
      problem: field && { of: nameOf(problemTags, field, "problem"), code: field.integer() },
    };
  // A result has its code and its parameter in a sequence of their own.
  const holder = isResult(kind) ? field : component;
  const code = isResult(kind) ? field?.first() : field?.tag === Tag.linkedId ? component.after(field) : field;
  const parameter = holder?.after(code);
  if (isResult(kind)) field?.checkFrom(parameter);
  if (!code && !isResult(kind)) throw component.fault(`${kind} has no code`);
  return { kind, invokeId, code: code?.tag === Universal.integer ? code.integer() : undefined, parameter };
}

function putComponent(out: BerWriter, { kind, invokeId = 0, code, parameter, problem }: Component<Buffer>): void {
  const component = out.open(componentTags[problem ? "reject" : kind]);
  out.integer(Universal.integer, invokeId);
  if (problem) out.integer(problemTags[problem.of], problem.code);
  else if (!isResult(kind)) putOperation(out, code, parameter);
  else if (code !== undefined) {
    const result = out.open(Universal.sequence);
    putOperation(out, code, parameter);
    out.close(result);
  }
  out.close(component);
}

function putOperation(out: BerWriter, code: number | undefined, parameter: Buffer | undefined): void {
  if (code !== undefined) out.integer(Universal.integer, code);
  out.octets(parameter);
}
