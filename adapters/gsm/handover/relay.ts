/** MSC-A's end of the dialogue (Q.1005 5.4). */

import type { CallControl, FromMscB, HandoverRefusal, HandoverRequest, MscB } from "../../contracts/msc.js";
import { contextName, HANDOVER_CANCELLATION } from "../../ss7/map/dialogue.js";
import { type ErrorName, type OperationName, operations, type ResultOf } from "../../ss7/map/operations.js";
import { readParameter } from "../../ss7/map/syntax.js";
import { addressByTitle, Subsystem } from "../../ss7/sccp/address.js";
import type { Component } from "../../ss7/tcap/codec.js";
import type { Transactions } from "../../ss7/tcap/transactions.js";
import { type Bssap, encodeCallControl } from "../bssap/codec.js";
import {
  commandIn,
  readGlobalCell,
  readRequest,
  writeAcknowledge,
  writeFailure,
  writeGlobalCell,
  writeRequest,
} from "../bssap/handover.js";
import { HandoverDialogue, messageIn, pduOf, VERSION } from "./dialogue.js";

export class RelayDialogue extends HandoverDialogue implements MscB {
  private heard: (message: FromMscB) => void = () => undefined;
  /** MSC-B's invocations that await our reply. */
  private endSignal: number | undefined;
  private subsequent: number | undefined;

  begin(transactions: Transactions, msc: string, request: HandoverRequest, heard: (message: FromMscB) => void): void {
    const argument = { targetCell: writeGlobalCell(request.to), pdu: pduOf(writeRequest(request)), imsi: request.imsi };
    const context = contextName(operations.prepareHandover.context, VERSION);
    this.heard = heard;
    const invocation = this.invocation("prepareHandover", argument);
    this.transaction = transactions.begin(addressByTitle(msc, Subsystem.msc), context, invocation, this);
    if (!this.transaction) this.closed();
  }

  callControl(message: CallControl, mobileIsCaller: boolean): void {
    this.invoke("forwardAccessSignalling", { pdu: pduOf(encodeCallControl(message, mobileIsCaller)) });
  }

  acceptSubsequent(command: Buffer): void {
    this.answerSubsequent({ pdu: pduOf(writeAcknowledge(command)) });
  }

  refuseSubsequent(why: HandoverRefusal): void {
    // 5.3 iv): after its acceptance, the news of congestion has no operation of its own left to answer.
    if (this.subsequent === undefined) this.invoke("forwardAccessSignalling", { pdu: pduOf(writeFailure("failed")) });
    else if (why === "unknown-msc") this.answerSubsequent("unknownMSC");
    else if (why === "no-channel" || why === "unknown-cell") this.answerSubsequent({ pdu: pduOf(writeFailure(why)) });
    else this.answerSubsequent("subsequentHandoverFailure");
  }

  close(): void {
    if (this.endSignal === undefined) this.transaction?.close("abort", HANDOVER_CANCELLATION);
    else if (this.transaction) this.reply("end", "sendEndSignal", this.endSignal, {});
    this.transaction = undefined;
  }

  protected invoked(name: OperationName | undefined, { invokeId = 0, parameter }: Component): boolean {
    if (name === "processAccessSignalling")
      this.access(messageIn(readParameter(operations[name].argument, parameter).pdu));
    else if (name === "sendEndSignal") {
      this.endSignal = invokeId;
      this.heard({ type: "completed" });
    } else if (name === "prepareSubsequentHandover") {
      const { targetCell, targetMsc, pdu } = readParameter(operations[name].argument, parameter);
      const message = messageIn(pdu);
      const request = message.type === "handover-request" && readRequest(message, readGlobalCell(targetCell));
      this.subsequent = invokeId;
      if (request && targetMsc) this.heard({ type: "subsequent", msc: targetMsc.digits, request });
      else this.answerSubsequent("unexpectedDataValue");
    } else return false;
    return true;
  }

  protected replied(_: OperationName, result: ResultOf<"prepareHandover"> | undefined): void {
    const message = messageIn(result?.pdu);
    const number = result?.handoverNumber?.digits;
    if (!result || message.type === "handover-failure" || !/^\d{1,15}$/.test(number ?? ""))
      this.heard({ type: "refused" });
    else this.heard({ type: "prepared", number, command: commandIn(message) });
  }

  protected closed(): void {
    this.heard({ type: "closed" });
  }

  private access(message: Bssap): void {
    if (message.type === "call-control") this.heard(message);
    else if (message.type === "handover-request-acknowledge")
      this.heard({ type: "prepared", number: undefined, command: commandIn(message) });
    else if (message.type === "handover-performed") this.heard({ type: "moved-within" });
    else if (message.type === "clear-request") this.heard({ type: "radio-lost" });
    else if (message.type === "handover-failure") {
      this.subsequent = undefined;
      this.heard({ type: this.endSignal === undefined ? "refused" : "reverted" });
    }
  }

  private answerSubsequent(outcome: ResultOf<"prepareSubsequentHandover"> | ErrorName): void {
    if (this.subsequent !== undefined) this.reply("continue", "prepareSubsequentHandover", this.subsequent, outcome);
    this.subsequent = undefined;
  }
}
