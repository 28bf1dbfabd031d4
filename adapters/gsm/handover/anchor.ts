/** MSC-B's end of the dialogue (Q.1005 6.4). */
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
import { encodeBssmap, encodeCallControl } from "../bssap/codec.js";
import {
  causeElement,
  commandIn,
  writeAcknowledge,
  writeFailure,
  writeGlobalCell,
  writePerformed,
  writeRequest,
} from "../bssap/handover.js";
import { HandoverDialogue, messageIn, pduOf } from "./dialogue.js";

export class AnchorDialogue extends HandoverDialogue implements MscA {
  listener: MscAListener | undefined;
  /** MSC-A's prepareHandover. */
  private preparation = 0;

  open(transaction: Transaction, preparation: number): void {
    this.transaction = transaction;
    this.preparation = preparation;
  }

  accept(number: string, command: Buffer): void {
    const result = { handoverNumber: e164(number), pdu: pduOf(writeAcknowledge(command)) };
    this.reply("continue", "prepareHandover", this.preparation, result);
  }

  refuse(why: HandoverRefusal | "unreadable"): void {
    const errors = {
      "no-number": "noHandoverNumberAvailable",
      "unknown-msc": "systemFailure",
      unreadable: "unexpectedDataValue",
    } as const;
    const outcome =
      why === "no-channel" || why === "unknown-cell" || why === "failed"
        ? { pdu: pduOf(writeFailure(why)) }
        : errors[why];
    this.reply("end", "prepareHandover", this.preparation, outcome);
  }

  completed(): void {
    this.invoke("sendEndSignal", { pdu: pduOf(encodeBssmap("handover-complete")) });
  }

  callControl(message: CallControl, mobileIsCaller: boolean): void {
    this.signal(encodeCallControl(message, !mobileIsCaller));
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

  reverted(): void {
    this.forgetSubsequent();
    this.signal(writeFailure("reverted"));
  }

  movedWithin(to: CellIdentity, cause: HandoverCause): void {
    this.signal(writePerformed(to, cause));
  }

  radioLost(): void {
    this.signal(encodeBssmap("clear-request", causeElement("radio-failure")));
  }

  abort(): void {
    this.transaction?.close("abort");
    this.transaction = undefined;
  }

  protected invoked(name: OperationName | undefined, { parameter }: Component): boolean {
    if (name !== "forwardAccessSignalling") return false;
    const message = messageIn(readParameter(operations[name].argument, parameter).pdu);
    if (message.type === "call-control") this.listener?.heard(message);
    else if (message.type === "handover-failure") this.listener?.heard({ type: "subsequent-refused" });
    return true;
  }

  /** The reply to sendEndSignal comes with the end of the dialogue. */
  protected replied(name: OperationName, result: ResultOf<"prepareHandover"> | undefined): void {
    if (name !== "prepareSubsequentHandover") return;
    const command = commandIn(messageIn(result?.pdu));
    this.listener?.heard(command ? { type: "subsequent-accepted", command } : { type: "subsequent-refused" });
  }

  protected closed(): void {
    this.listener?.heard({ type: "closed" });
  }

  private signal(message: Buffer): void {
    this.invoke("processAccessSignalling", { pdu: pduOf(message) });
  }

  /** A late reply must not pass for the reply to a later request. */
  private forgetSubsequent(): void {
    for (const [id, name] of this.pending) if (name === "prepareSubsequentHandover") this.pending.delete(id);
  }
}
