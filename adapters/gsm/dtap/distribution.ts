/** Passes each message from the MS to its entity, and answers those that none can take (TS 24.008 clause 8). */
import { CallCause, ownCause, ProtocolError } from "./causes.js";
import { decode, isNumbered, protocolOf, TI_FLAG, transactionOf, Undecodable } from "./codec.js";
import { cause } from "./elements.js";
import { type InputsOf, layouts, Protocol, type Uplink } from "./messages.js";
import type { MobilityEntity } from "./mobility.js";

type MmMessage = InputsOf<typeof Protocol.mm | typeof Protocol.rr>;
type CcMessage = InputsOf<typeof Protocol.cc>;

const nameOf = (message: Uplink | Undecodable): string | undefined =>
  message instanceof Undecodable ? message.about : message.type;

export function distribute(mm: MobilityEntity, bytes: Buffer, sapi: number): undefined {
  const protocol = protocolOf(bytes);
  if (isNumbered(protocol) && isRepeated(mm, bytes)) return void mm.dropped("repeated-message");
  const message = decode(bytes, "uplink");
  if (message instanceof Undecodable) mm.malformed(message, bytes);
  if (message instanceof Undecodable && message.fault === "ignored") mm.endIfUnused();
  else if (protocol === Protocol.mm || protocol === Protocol.rr) toMobilityManagement(mm, message, protocol);
  else {
    if (protocol === Protocol.cc) toCallControl(mm, message, bytes);
    else refuseOtherProtocol(mm, nameOf(message), transactionOf(bytes) ^ TI_FLAG, sapi);
    mm.endIfUnused();
  }
}

/**
 * After a change of channel, the MS repeats its last message if that was not acknowledged, with the same send sequence
 * number (TS 24.007 §11.2.3.2). Comparing all its octets works whether the MS counts modulo 2 or 4.
 */
function isRepeated(mm: MobilityEntity, bytes: Buffer): boolean {
  if (mm.lastNumbered?.equals(bytes)) return true;
  mm.lastNumbered = Buffer.from(bytes);
  return false;
}

function toMobilityManagement(mm: MobilityEntity, message: Uplink | Undecodable, protocol: number): void {
  if (!(message instanceof Undecodable)) {
    const known = message as MmMessage[keyof MmMessage];
    mm.handle(known.type, known);
    return;
  }
  const { about, fault } = message;
  const cause = fault === "mandatory" ? ProtocolError.mandatory : ProtocolError.unknownType;
  // §4.4.4.10 b) and §4.5.1.2 b): a faulty request is rejected. A faulty status gets no status back.
  if (about === "LOCATION UPDATING REQUEST" && mm.state === "idle")
    mm.send({ type: "LOCATION UPDATING REJECT", cause });
  else if (about === "CM SERVICE REQUEST" || about === "CM RE-ESTABLISHMENT REQUEST")
    mm.send({ type: "CM SERVICE REJECT", cause });
  else if (protocol === Protocol.mm && about !== "MM STATUS" && about !== "IMSI DETACH INDICATION")
    mm.send({ type: "MM STATUS", cause });
  mm.endIfUnused();
}

/** §8.3.1: the transaction identifier is judged first. */
function toCallControl(mm: MobilityEntity, message: Uplink | Undecodable, bytes: Buffer): void {
  const { call } = mm;
  const name = nameOf(message);
  const ti = transactionOf(bytes) ^ TI_FLAG;
  const isSetup = name === "SETUP" || name === "EMERGENCY SETUP";
  const refuse = (value: number): void => mm.send({ type: "RELEASE COMPLETE", ti, cause: ownCause(value) });
  if (message instanceof Undecodable && message.fault === "extended-ti") mm.bss.send(refusalOfExtended(bytes));
  else if (call?.hasTransaction(ti)) {
    const known = message as CcMessage[keyof CcMessage];
    if (isSetup) mm.dropped("repeated-setup");
    else if (message instanceof Undecodable) call.handle("faulty", message);
    else call.handle(known.type, known);
  } else if (name === "RELEASE COMPLETE") {
    if (mm.state === "awaitSetup") mm.handle("end", undefined);
  } else if (!isSetup) {
    mm.dropped("unknown-transaction");
    refuse(CallCause.invalidTransaction);
  } else if (!(ti & TI_FLAG)) mm.dropped("unknown-transaction");
  else if (message instanceof Undecodable) {
    refuse(ProtocolError.mandatory);
    if (mm.state === "awaitSetup") mm.handle("end", undefined);
  } else if (mm.state === "awaitSetup") mm.handle("newCall", message as Uplink<"SETUP" | "EMERGENCY SETUP">);
  else {
    // Mobility management has not accepted a request for this call, so the MS may not have been authenticated.
    mm.dropped(call ? "second-call" : "unaccepted-setup");
    refuse(call ? CallCause.unavailable : CallCause.incompatibleState);
  }
}

/** RELEASE COMPLETE with cause 81, and with both octets of the transaction identifier. */
function refusalOfExtended([first = 0, extension = 0]: Buffer): Buffer {
  const { code, fields } = layouts.downlink["RELEASE COMPLETE"];
  const value = cause.write(ownCause(CallCause.invalidTransaction));
  return Buffer.of(first ^ (TI_FLAG << 4), extension, code, fields.cause.iei as number, value.length, ...value);
}

/** An MS should not send these without a CM SERVICE REQUEST, which would have been rejected. */
function refuseOtherProtocol(mm: MobilityEntity, name: string | undefined, ti: number, sapi: number): void {
  if (name === "CP-DATA") mm.send({ type: "CP-ERROR", ti, cause: ProtocolError.unknownType }, sapi);
  else if (name === "REGISTER")
    mm.send({ type: "SS RELEASE COMPLETE", ti, cause: ownCause(CallCause.facilityNotImplemented) });
  if (name) mm.dropped("unsupported-service");
}
