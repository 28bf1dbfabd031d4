/** ISUP towards one exchange: decodes each message and hands it to its circuit or to circuit supervision. */

import { DecodeError } from "../../common/codec/octets.js";
import type { Destination } from "../../contracts/mtp.js";
import type { Circuit } from "../circuits/circuit.js";
import type { BlockingMessage, Group } from "../circuits/dialect.js";
import { readGroup } from "../circuits/range.js";
import { CircuitRelation, rangeOf } from "../circuits/relation.js";
import { MAX_GROUP } from "../circuits/request.js";
import type { CircuitTrunk } from "../circuits/trunk.js";
import { cicOf, decodeIsup, encodeIsup, type IsupMessage } from "./codec.js";
import { readCalled } from "./initial-address.js";
import { Code, readCause } from "./parameters.js";
import { answerQuery, CircuitQueries } from "./query.js";
import { receiveInCall } from "./receive.js";
import { awaitsSegment, Reassembly } from "./segmentation.js";
import type { IsupDialect } from "./send.js";
import { blockingSignals } from "./supervision.js";

const NATIONAL_NETWORK = 2;

const dialectOf = (trunk: Pick<CircuitTrunk, "dialect">): IsupDialect => trunk.dialect as IsupDialect;

function isUrgent({ trunk }: Circuit, iam: IsupMessage): boolean {
  return (
    dialectOf(trunk).hasPriority(iam.octet(Code.category)) ||
    trunk.switch.dialsEmergency(trunk.name, () => readCalled(iam))
  );
}

/** In an overload, an ordinary IAM on a free circuit is refused before a call is opened for it. */
const isShed = (circuit: Circuit, iam: IsupMessage): boolean =>
  circuit.pooled && circuit.trunk.switch.sheds(() => isUrgent(circuit, iam));

export class IsupUserPart extends CircuitRelation {
  readonly queries = new CircuitQueries(this);
  private readonly reassemblies = new Map<number, Reassembly>();

  override remove(circuit: Circuit): void {
    super.remove(circuit);
    this.dropReassembly(circuit.cic);
  }

  override stop(): void {
    super.stop();
    this.queries.stop();
  }

  /** Q.764 2.9.5: a message with a format error is discarded. */
  protected dispatch(data: Buffer, _sls: number, from: Destination): void {
    let circuit: Circuit | undefined;
    let message: IsupMessage | undefined;
    try {
      circuit = this.circuits.get(cicOf(data));
      message = decodeIsup(data, dialectOf(circuit?.trunk ?? this.firstTrunk).settings.acceptMissingPointer);
      const { type } = message;
      if (type === "IAM" && circuit && isShed(circuit, message)) circuit.handle("shed", undefined);
      else {
        circuit?.traceReceived(data, type === "IAM" ? "opens" : type === "SGM" ? "continues" : "other");
        this.route(circuit, message, from);
      }
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      if (!message) circuit?.traceReceived(data, "other");
      this.runtime.monitor.malformed("isup", error, data, from);
    }
  }

  private route(circuit: Circuit | undefined, message: IsupMessage, from: Destination): void {
    const { cic, type } = message;
    if (this.reassemblies.size > 0 && this.reassemblies.get(cic)?.consumes(message)) return;
    const meaning = blockingSignals.meaningOf(type);
    const range = message.find(Code.rangeAndStatus);
    // A GRA without its status field is taken as "none blocked", rather than leave the circuits out of service.
    const group = range && readGroup(cic, range, 0, meaning !== undefined || (type === "GRA" && range.length > 1));
    const first = circuit ?? (group && this.anyInRange(group));

    if (type === "CQM" && group && group.range < MAX_GROUP) this.firstTrunk.send(cic, [answerQuery(group, this)]);
    else if (type === "UPT") this.firstTrunk.send(cic, [encodeIsup(cic, "UPA")]);
    else if (!first) this.notEquipped(message, from);
    else if (meaning) this.blockingMessage(first, message, group, meaning);
    else if (group && (type === "GRS" || type === "GRA" || type === "CQR" || type === "CQM")) {
      this.groupMessage(first, message, group);
    } else if (circuit) this.circuitMessage(circuit, message);
  }

  private blockingMessage(
    first: Circuit,
    message: IsupMessage,
    group: Group | undefined,
    { blocking, acknowledgement }: Pick<BlockingMessage, "blocking" | "acknowledgement">,
  ): void {
    const { cic } = message;
    // Q.763 §3.13: the circuit group supervision message type.
    const reason = (["maintenance", "hardware"] as const)[message.octet(Code.groupSupervisionType) & 3];
    if (!reason) this.discard(first, "not-understood");
    else
      this.blockingReceived(first, {
        ...(group ?? { cic, range: 0, marked: [cic] }),
        blocking,
        acknowledgement,
        reason,
      });
  }

  private groupMessage(first: Circuit, message: IsupMessage, group: Group): void {
    const { type } = message;
    if (type === "CQM") this.discard(first, "bad-range");
    else if (type !== "CQR") {
      if (type === "GRS") for (const cic of rangeOf(group)) this.dropReassembly(cic);
      this.groupResetReceived(first, group, type === "GRA");
    } else if (!this.queries.responseReceived(group, message.find(Code.circuitState) as Buffer)) {
      this.runtime.monitor.unexpected("isup", type, first);
    }
  }

  private dropReassembly(cic: number): void {
    this.reassemblies.get(cic)?.handle("drop", undefined);
    this.reassemblies.delete(cic);
  }

  private circuitMessage(circuit: Circuit, message: IsupMessage): void {
    const dialect = dialectOf(circuit.trunk);
    const { type } = message;
    if (type === "UCIC") this.unequipped(circuit);
    else if (type === "CFN") {
      const cause = message.read(Code.cause, readCause)?.cause;
      this.runtime.monitor.log("warn", "the far end did not understand a message", circuit, { cause });
    } else if (type === "SGM") this.runtime.monitor.unexpected("isup", type, circuit);
    else if (awaitsSegment(message)) this.awaitSegment(circuit, dialect, message);
    else if (type !== "UPA" && type !== "LPA") receiveInCall(circuit, dialect, message);
  }

  private awaitSegment(circuit: Circuit, dialect: IsupDialect, first: IsupMessage): void {
    const deliver = (whole: IsupMessage): void => {
      this.reassemblies.delete(first.cic);
      receiveInCall(circuit, dialect, whole);
    };
    this.reassemblies.set(first.cic, new Reassembly(this.runtime, first, dialect.settings.timers.T34, deliver));
  }

  /** Q.764 2.12.1: a message for a circuit that we lack. The UCIC reply is for national use. */
  private notEquipped({ cic, type }: IsupMessage, from: Destination): void {
    const { reportUnequipped = from.networkIndicator >= NATIONAL_NETWORK } = dialectOf(this.firstTrunk).settings;
    this.runtime.monitor.dropped("isup", "unequipped-circuit", from, { circuit: cic, type });
    if (reportUnequipped && type !== "UCIC") this.firstTrunk.send(cic, [encodeIsup(cic, "UCIC")]);
  }
}
