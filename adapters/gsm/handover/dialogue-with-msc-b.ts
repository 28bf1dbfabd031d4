/** MSC-A's end of the MAP handover dialogue (Q.1005 5.4). To the rest of MSC-A, it stands for MSC-B. */
import type { CallControl, FromMscB, HandoverRefusal, HandoverRequest, MscB } from "../../contracts/msc.js";
import { contextName, HANDOVER_CANCELLATION } from "../../ss7/map/dialogue-portion.js";
import { type ErrorName, type OperationName, operations, type ResultOf } from "../../ss7/map/operations.js";
import { readParameter } from "../../ss7/map/syntax.js";
import { addressByTitle, Subsystem } from "../../ss7/sccp/address.js";
import type { Component } from "../../ss7/tcap/codec.js";
import type { Transactions } from "../../ss7/tcap/transactions.js";
import { type Bssap, encodeCallControl } from "../bssap/codec.js";
import { readGlobalCell, writeGlobalCell } from "../bssap/elements.js";
import { commandIn, readRequest, writeAcknowledge, writeFailure, writeRequest } from "../bssap/handover.js";
import { bssapMessageOf, HandoverDialogue, MAP_VERSION, pduOf } from "./dialogue.js";

export class DialogueWithMscB extends HandoverDialogue implements MscB {
  private listener: (message: FromMscB) => void = () => undefined;
  /** The invoke IDs of MSC-B's sendEndSignal and prepareSubsequentHandover, while they await our reply. */
  private endSignalInvokeId: number | undefined;
  private subsequentInvokeId: number | undefined;

  begin(
    transactions: Transactions,
    msc: string,
    request: HandoverRequest,
    listener: (message: FromMscB) => void,
  ): void {
    const argument = { targetCell: writeGlobalCell(request.to), pdu: pduOf(writeRequest(request)), imsi: request.imsi };
    const context = contextName(operations.prepareHandover.context, MAP_VERSION);
    this.listener = listener;
    const invocation = this.invocation("prepareHandover", argument);
    this.transaction = transactions.begin(addressByTitle(msc, Subsystem.msc), context, invocation, this);
    if (!this.transaction) this.onClosed();
  }

  sendCallControl(message: CallControl, mobileIsCaller: boolean): void {
    this.invoke("forwardAccessSignalling", { pdu: pduOf(encodeCallControl(message, mobileIsCaller)) });
  }

  acceptSubsequent(command: Buffer): void {
    this.answerSubsequent({ pdu: pduOf(writeAcknowledge(command)) });
  }

  refuseSubsequent(reason: HandoverRefusal): void {
    // Q.1005 5.3 iv): once the request has been accepted, no invoke is left to answer, so congestion is reported as
    // access signalling.
    if (this.subsequentInvokeId === undefined)
      this.invoke("forwardAccessSignalling", { pdu: pduOf(writeFailure("failed")) });
    else if (reason === "unknown-msc") this.answerSubsequent("unknownMSC");
    else if (reason === "no-channel" || reason === "unknown-cell")
      this.answerSubsequent({ pdu: pduOf(writeFailure(reason)) });
    else this.answerSubsequent("subsequentHandoverFailure");
  }

  close(): void {
    if (this.endSignalInvokeId === undefined) this.transaction?.close("abort", HANDOVER_CANCELLATION);
    else if (this.transaction) this.reply("end", "sendEndSignal", this.endSignalInvokeId, {});
    this.transaction = undefined;
  }

  protected onInvoke(name: OperationName | undefined, { invokeId = 0, parameter }: Component): boolean {
    if (name === "processAccessSignalling")
      this.onAccessSignalling(bssapMessageOf(readParameter(operations[name].argument, parameter).pdu));
    else if (name === "sendEndSignal") {
      this.endSignalInvokeId = invokeId;
      this.listener({ type: "completed" });
    } else if (name === "prepareSubsequentHandover") {
      const { targetCell, targetMsc, pdu } = readParameter(operations[name].argument, parameter);
      const message = bssapMessageOf(pdu);
      const request = message.type === "handover-request" && readRequest(message, readGlobalCell(targetCell));
      this.subsequentInvokeId = invokeId;
      if (request && targetMsc) this.listener({ type: "subsequent", msc: targetMsc.digits, request });
      else this.answerSubsequent("unexpectedDataValue");
    } else return false;
    return true;
  }

  protected onReply(_: OperationName, result: ResultOf<"prepareHandover"> | undefined): void {
    const message = bssapMessageOf(result?.pdu);
    const number = result?.handoverNumber?.digits;
    if (!result || message.type === "handover-failure" || !/^\d{1,15}$/.test(number ?? ""))
      this.listener({ type: "refused" });
    else this.listener({ type: "prepared", number, command: commandIn(message) });
  }

  protected onClosed(): void {
    this.listener({ type: "closed" });
  }

  private onAccessSignalling(message: Bssap): void {
    if (message.type === "call-control") this.listener(message);
    else if (message.type === "handover-request-acknowledge")
      this.listener({ type: "prepared", number: undefined, command: commandIn(message) });
    else if (message.type === "handover-performed") this.listener({ type: "moved-within" });
    else if (message.type === "clear-request") this.listener({ type: "radio-lost" });
    else if (message.type === "handover-failure") {
      this.subsequentInvokeId = undefined;
      this.listener({ type: this.endSignalInvokeId === undefined ? "refused" : "reverted" });
    }
  }

  private answerSubsequent(outcome: ResultOf<"prepareSubsequentHandover"> | ErrorName): void {
    if (this.subsequentInvokeId !== undefined)
      this.reply("continue", "prepareSubsequentHandover", this.subsequentInvokeId, outcome);
    this.subsequentInvokeId = undefined;
  }
}
