/** MSC-B's end of the MAP handover dialogue (Q.1005 6.4). To the rest of MSC-B, it stands for MSC-A. */
import { e164 } from "../../../mappings/events.js";
import type {
  CallControl,
  CellIdentity,
  HandoverCause,
  HandoverRefusal,
  HandoverRequest,
  MscA,
  MscAListener,
} from "../../contracts/msc.js";
import { type OperationName, operations, type ResultOf } from "../../ss7/map/operations.js";
import { readParameter } from "../../ss7/map/syntax.js";
import type { Component } from "../../ss7/tcap/codec.js";
import type { Transaction } from "../../ss7/tcap/transactions.js";
import { encodeBssmap } from "../bssap/bssmap.js";
import { encodeCallControl } from "../bssap/codec.js";
import { causeElement, writeGlobalCell } from "../bssap/elements.js";
import { commandIn, writeAcknowledge, writeFailure, writePerformed, writeRequest } from "../bssap/handover.js";
import { bssapMessageOf, HandoverDialogue, pduOf } from "./dialogue.js";

export class DialogueWithMscA extends HandoverDialogue implements MscA {
  listener: MscAListener | undefined;
  /** The invoke ID of MSC-A's prepareHandover. */
  private prepareInvokeId = 0;

  open(transaction: Transaction, prepareInvokeId: number): void {
    this.transaction = transaction;
    this.prepareInvokeId = prepareInvokeId;
  }

  accept(number: string, command: Buffer): void {
    const result = { handoverNumber: e164(number), pdu: pduOf(writeAcknowledge(command)) };
    this.reply("continue", "prepareHandover", this.prepareInvokeId, result);
  }

  refuse(reason: HandoverRefusal | "unreadable"): void {
    const errors = {
      "no-number": "noHandoverNumberAvailable",
      "unknown-msc": "systemFailure",
      unreadable: "unexpectedDataValue",
    } as const;
    const outcome =
      reason === "no-channel" || reason === "unknown-cell" || reason === "failed"
        ? { pdu: pduOf(writeFailure(reason)) }
        : errors[reason];
    this.reply("end", "prepareHandover", this.prepareInvokeId, outcome);
  }

  handoverComplete(): void {
    this.invoke("sendEndSignal", { pdu: pduOf(encodeBssmap("handover-complete")) });
  }

  sendCallControl(message: CallControl, mobileIsCaller: boolean): void {
    this.sendAccessSignalling(encodeCallControl(message, !mobileIsCaller));
  }

  requestSubsequent(msc: string, request: HandoverRequest): void {
    const pdu = pduOf(writeRequest(request));
    this.forgetSubsequent();
    this.invoke("prepareSubsequentHandover", {
      targetCell: writeGlobalCell(request.to),
      targetMsc: e164(msc),
      pdu,
    });
  }

  subsequentReverted(): void {
    this.forgetSubsequent();
    this.sendAccessSignalling(writeFailure("reverted"));
  }

  handoverPerformed(to: CellIdentity, cause: HandoverCause): void {
    this.sendAccessSignalling(writePerformed(to, cause));
  }

  radioPathLost(): void {
    this.sendAccessSignalling(encodeBssmap("clear-request", causeElement("radio-failure")));
  }

  abort(): void {
    this.transaction?.close("abort");
    this.transaction = undefined;
  }

  protected onInvoke(name: OperationName | undefined, { parameter }: Component): boolean {
    if (name !== "forwardAccessSignalling") return false;
    const message = bssapMessageOf(readParameter(operations[name].argument, parameter).pdu);
    if (message.type === "call-control") this.listener?.receive(message);
    else if (message.type === "handover-failure") this.listener?.receive({ type: "subsequent-refused" });
    return true;
  }

  /** The result of sendEndSignal is ignored here: it comes in the message that ends the dialogue. */
  protected onReply(name: OperationName, result: ResultOf<"prepareHandover"> | undefined): void {
    if (name !== "prepareSubsequentHandover") return;
    const command = commandIn(bssapMessageOf(result?.pdu));
    this.listener?.receive(command ? { type: "subsequent-accepted", command } : { type: "subsequent-refused" });
  }

  protected onClosed(): void {
    this.listener?.receive({ type: "closed" });
  }

  private sendAccessSignalling(message: Buffer): void {
    this.invoke("processAccessSignalling", { pdu: pduOf(message) });
  }

  /** Drops any pending prepareSubsequentHandover, so that its late reply is not taken for that of a newer request. */
  private forgetSubsequent(): void {
    for (const [id, name] of this.pending) if (name === "prepareSubsequentHandover") this.pending.delete(id);
  }
}
