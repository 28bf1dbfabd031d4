/** The MAP subsystem of one register. It invokes operations on others, and serves its own in versions 2 and 3. */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { SccpAddress } from "../sccp/address.js";
import type { Arrival, Tap } from "../sccp/sccp.js";
import type { TcapMessage } from "../tcap/codec.js";
import type { Transactions } from "../tcap/transactions.js";
import { contextName, type References, readContext, readReferences, writeReferences } from "./dialogue-portion.js";
import { type DialogueOptions, type DialogueTimers, type Handlers, MapDialogue } from "./map-dialogue.js";
import { type ArgumentOf, type OperationName, operations, type ResultOf } from "./operations.js";

const OLDEST_VERSION = 2;
const MAX_DIALOGUES = 20_000;

/** The timers, screening and counters that the configuration gives an endpoint. */
export interface EndpointPolicy {
  timers(): DialogueTimers;
  /** Whether the sender may invoke the operation or, if none is named, any operation at all. */
  admits(from: Arrival, operation?: OperationName): boolean;
  readonly count: DialogueOptions["count"];
}

export interface InvokeOptions {
  /** Handlers for the operations that the other end invokes before it replies. */
  readonly handlers?: Handlers;
  readonly references?: References;
  readonly tap?: Tap | undefined;
}

export class MapEndpoint {
  private readonly dialogues = new Set<MapDialogue>();
  private handlers: Handlers = {};

  constructor(
    private readonly runtime: Runtime,
    private readonly transactions: Transactions,
    private readonly policy: EndpointPolicy,
  ) {
    transactions.onBegin = (begin, from): void => this.beginReceived(begin, from);
  }

  serve(handlers: Handlers): void {
    this.handlers = { ...this.handlers, ...handlers };
  }

  /**
   * Invokes an operation in a dialogue of its own, and rejects with a MapError if it fails. If the peer refuses the
   * dialogue and offers version 2, the operation is tried again in that version (TS 29.002 §15.2.1).
   * An argument whose values depend on the version is given as a function of it.
   */
  async invoke<Name extends OperationName>(
    to: SccpAddress,
    name: Name,
    argument: ArgumentOf<Name> | ((version: number) => ArgumentOf<Name>),
    options: InvokeOptions = {},
    version: number = operations[name].version,
  ): Promise<ResultOf<Name>> {
    const { handlers = {}, references, tap } = options;
    const { context } = operations[name];
    const peer = to.title?.digits ?? "";
    const dialogue = this.open({ version, peer, references: {}, handlers, tap, responding: false, admits: () => true });
    try {
      return await dialogue.invoke(
        name,
        typeof argument === "function" ? argument(version) : argument,
        (invocation) => {
          const opening = references && writeReferences(references);
          dialogue.transaction = this.transactions.begin(
            to,
            contextName(context, version),
            invocation,
            dialogue,
            opening,
          );
          if (!dialogue.transaction) dialogue.failed("undelivered");
        },
      );
    } catch (error) {
      const offered = readContext(dialogue.abort?.dialogue?.context);
      if (offered?.context !== context || offered.version !== OLDEST_VERSION || version === OLDEST_VERSION) throw error;
      return await this.invoke(to, name, argument, options, OLDEST_VERSION);
    } finally {
      dialogue.close("end");
    }
  }

  stop(): void {
    for (const dialogue of this.dialogues) dialogue.close("silently");
  }

  private open(options: Omit<DialogueOptions, "timers" | "count" | "closed">): MapDialogue {
    const { timers, count } = this.policy;
    const closed = (ended: MapDialogue): void => void this.dialogues.delete(ended);
    const dialogue = new MapDialogue(this.runtime, {
      ...options,
      timers: timers(),
      count,
      closed,
    });
    this.dialogues.add(dialogue);
    return dialogue;
  }

  private beginReceived(begin: TcapMessage, from: Arrival): void {
    const { transactions, policy } = this;
    const { context, version = 0 } = readContext(begin.dialogue?.context) ?? {};
    const names = (Object.keys(this.handlers) as OperationName[]).filter(
      (name) => operations[name].context === context,
    );
    const served = names[0] && operations[names[0]];
    const references = attempt(() => readReferences(begin.dialogue?.userInformation));
    if (!policy.admits(from)) transactions.refuse(begin, from, "screened");
    else if (this.dialogues.size >= MAX_DIALOGUES) transactions.refuse(begin, from, "too-many-dialogues");
    else if (references instanceof DecodeError) transactions.refuse(begin, from, "bad-opening");
    else if (!served) transactions.refuse(begin, from, "unserved-context");
    else if (version < OLDEST_VERSION || version > served.version)
      transactions.refuse(begin, from, "unserved-context", contextName(served.context, served.version));
    else {
      const dialogue = this.open({
        version,
        references,
        peer: from.address.title?.digits ?? "",
        responding: true,
        handlers: Object.fromEntries(names.map((name) => [name, this.handlers[name]])),
        admits: (name) => policy.admits(from, name),
      });
      dialogue.transaction = transactions.accept(begin, from, dialogue);
      dialogue.received(begin);
    }
  }
}
