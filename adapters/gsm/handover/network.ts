/** Opens MAP handover dialogues to other MSCs, and accepts theirs. */
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { FromMscB, HandoverRequest, MscB, PeerMscs } from "../../contracts/msc.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { Tracer } from "../../contracts/trace.js";
import { contextName, readContext } from "../../ss7/map/dialogue-portion.js";
import type { EndpointPolicy } from "../../ss7/map/endpoint.js";
import { operations } from "../../ss7/map/operations.js";
import { readParameter } from "../../ss7/map/syntax.js";
import type { Arrival, Tap } from "../../ss7/sccp/sccp.js";
import { tapsFor } from "../../ss7/sccp/tracing.js";
import type { Component, TcapMessage } from "../../ss7/tcap/codec.js";
import type { Transactions } from "../../ss7/tcap/transactions.js";
import { readGlobalCell } from "../bssap/elements.js";
import { readRequest } from "../bssap/handover.js";
import { bssapMessageOf, MAP_VERSION } from "./dialogue.js";
import { DialogueWithMscA } from "./dialogue-with-msc-a.js";
import { DialogueWithMscB } from "./dialogue-with-msc-b.js";

const { prepareHandover } = operations;

/** Returns undefined if the request names no cell or wants no handover number: only calls are handed over. */
function handoverRequestOf({ parameter }: Component): HandoverRequest | undefined {
  const { targetCell, numberNotRequired, pdu } = readParameter(prepareHandover.argument, parameter);
  const message = bssapMessageOf(pdu);
  if (numberNotRequired || message.type !== "handover-request") return undefined;
  return readRequest(message, readGlobalCell(targetCell));
}

export class HandoverNetwork implements PeerMscs {
  onPrepareHandover: PeerMscs["onPrepareHandover"];
  private readonly tapAtMscB = tapsFor("MSC-A");
  private readonly tapsAtMscA = new Map<string, (tracer: Tracer) => Tap>();

  constructor(
    private readonly runtime: Runtime,
    private readonly transactions: Transactions,
    private readonly policy: Omit<EndpointPolicy, "timers">,
  ) {
    transactions.onBegin = (begin, from): void => this.onBegin(begin, from);
  }

  prepareHandover(msc: string, request: HandoverRequest, tracer: Tracer, listener: (message: FromMscB) => void): MscB {
    const tapOf = this.tapsAtMscA.get(msc) ?? tapsFor(`MSC ${msc}`);
    const dialogue = new DialogueWithMscB(this.runtime, this.policy.count, msc);
    this.tapsAtMscA.set(msc, tapOf);
    dialogue.tap = tapOf(tracer);
    dialogue.begin(this.transactions, msc, request, listener);
    return dialogue;
  }

  private onBegin(begin: TcapMessage, from: Arrival): void {
    const { transactions, policy, onPrepareHandover } = this;
    const { context, version } = readContext(begin.dialogue?.context) ?? {};
    const [invocation] = begin.components ?? [];
    if (!onPrepareHandover || context !== prepareHandover.context) transactions.refuse(begin, from, "unserved-context");
    else if (!policy.admits(from, "prepareHandover")) transactions.refuse(begin, from, "screened");
    else if (version !== MAP_VERSION)
      transactions.refuse(begin, from, "unserved-context", contextName(context, MAP_VERSION));
    else if (invocation?.kind !== "invoke" || invocation.code !== prepareHandover.code)
      transactions.refuse(begin, from, "bad-opening");
    else this.acceptDialogue(begin, invocation, from, onPrepareHandover);
  }

  private acceptDialogue(
    begin: TcapMessage,
    invocation: Component,
    from: Arrival,
    onRequest: NonNullable<PeerMscs["onPrepareHandover"]>,
  ): void {
    const msc = from.address.title?.digits ?? "";
    const dialogue = new DialogueWithMscA(this.runtime, this.policy.count, msc);
    const request = attempt(() => handoverRequestOf(invocation));
    dialogue.open(this.transactions.accept(begin, from, dialogue), invocation.invokeId ?? 0);
    if (request instanceof DecodeError) this.runtime.monitor.malformed("map", request, undefined, dialogue);
    if (!request || request instanceof DecodeError) {
      dialogue.refuse("unreadable");
      return;
    }
    dialogue.listener = onRequest(msc, request, dialogue);
    dialogue.tap = this.tapAtMscB(dialogue.listener);
    for (const bytes of from.raw) dialogue.tap(false, bytes, from.via);
    dialogue.received({ ...begin, components: begin.components?.slice(1) });
  }
}
