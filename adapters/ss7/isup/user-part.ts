/** ISUP towards one exchange: decodes each message and hands it to its circuit or to circuit supervision. */

import type { Setup } from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { Destination } from "../../contracts/mtp.js";
import type { Circuit } from "../circuits/circuit.js";
import type { BlockingMessage, Group } from "../circuits/dialect.js";
import { readGroup } from "../circuits/range.js";
import { CircuitRelation, rangeOf } from "../circuits/relation.js";
import { MAX_GROUP } from "../circuits/request.js";
import type { CircuitTrunk } from "../circuits/trunk.js";
import { BODY_OFFSET, cicOf, decodeIsup, encodeIsup, find, type IsupMessage, octetOf, typeCode } from "./codec.js";
import { Code, readAddress, readCause, signalsOf } from "./parameters.js";
import { answerQuery, CircuitQueries } from "./query.js";
import { receiveInCall } from "./receive.js";
import { awaitsSegment, Reassembly } from "./segmentation.js";
import type { IsupDialect } from "./send.js";
import { blockingSignals } from "./supervision.js";

const NATIONAL_NETWORK = 2;
/** Q.763 Table 32: the calling party's category follows the CIC, the message type and three octets of indicators. */
const CATEGORY_AT = 6;
const [IAM, RLC, SGM] = [typeCode("IAM"), typeCode("RLC"), typeCode("SGM")];

const dialectOf = (trunk: Pick<CircuitTrunk, "dialect">): IsupDialect => trunk.dialect as IsupDialect;

function isUrgent({ trunk }: Circuit, iam: Buffer): boolean {
  return (
    dialectOf(trunk).hasPriority(iam[CATEGORY_AT] as number) ||
    trunk.switch.dialsEmergency(trunk.name, () => calledIn(iam))
  );
}

/** Finds the called number by its pointer, which follows the category and the transmission medium (Q.763 Table 32). */
function calledIn(iam: Buffer): Pick<Setup, "called" | "complete"> | undefined {
  const pointerAt = CATEGORY_AT + 2;
  const lengthAt = pointerAt + (iam[pointerAt] ?? 0);
  const number = iam.subarray(lengthAt + 1, lengthAt + 1 + (iam[lengthAt] ?? 0));
  if (number.length <= 2) return undefined;
  const { digits, complete } = splitAtSt(signalsOf(number));
  return { called: readAddress(number, digits), complete };
}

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
    if (data[2] === IAM && this.sheds(data)) return;
    if (data[2] === RLC && this.completesRelease(data)) return;
    const error = attempt(() => {
      const part = data[2] === IAM ? "opens" : data[2] === SGM ? "continues" : "other";
      const circuit = this.circuits.get(cicOf(data));
      circuit?.traceReceived(data, part);
      this.route(decodeIsup(data, dialectOf(circuit?.trunk ?? this.firstTrunk).settings.acceptMissingPointer), from);
    });
    if (error instanceof DecodeError) this.runtime.monitor.malformed("isup", error, data, from);
  }

  /** In an overload, an ordinary IAM on a free circuit is refused without being decoded. */
  private sheds(iam: Buffer): boolean {
    const circuit = iam.length > CATEGORY_AT ? this.circuits.get(cicOf(iam)) : undefined;
    if (!circuit?.pooled || !circuit.trunk.switch.sheds(() => isUrgent(circuit, iam))) return false;
    circuit.handle("shed", undefined);
    return true;
  }

  /** Every call and every refusal ends with an RLC. An RLC without an optional part needs no decoding. */
  private completesRelease(rlc: Buffer): boolean {
    const circuit = rlc[BODY_OFFSET] === 0 && this.reassemblies.size === 0 && this.circuits.get(cicOf(rlc));
    if (!circuit) return false;
    circuit.traceReceived(rlc, "other");
    circuit.handle("RLC", undefined);
    return true;
  }

  private route(message: IsupMessage, from: Destination): void {
    const { cic, type, parameters } = message;
    if (this.reassemblies.size > 0 && this.reassemblies.get(cic)?.consumes(message)) return;
    const circuit = this.circuits.get(cic);
    const meaning = blockingSignals.meaningOf(type);
    const range = find(parameters, Code.rangeAndStatus);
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
    { cic, parameters }: IsupMessage,
    group: Group | undefined,
    { blocking, acknowledgement }: Pick<BlockingMessage, "blocking" | "acknowledgement">,
  ): void {
    // Q.763 §3.13: the circuit group supervision message type.
    const reason = (["maintenance", "hardware"] as const)[octetOf(parameters, Code.groupSupervisionType) & 3];
    if (!reason) this.discard(first, "not-understood");
    else
      this.blockingReceived(first, {
        ...(group ?? { cic, range: 0, marked: [cic] }),
        blocking,
        acknowledgement,
        reason,
      });
  }

  private groupMessage(first: Circuit, { type, parameters }: IsupMessage, group: Group): void {
    if (type === "CQM") this.discard(first, "bad-range");
    else if (type !== "CQR") {
      if (type === "GRS") for (const cic of rangeOf(group)) this.dropReassembly(cic);
      this.groupResetReceived(first, group, type === "GRA");
    } else if (!this.queries.responseReceived(group, find(parameters, Code.circuitState) as Buffer)) {
      this.runtime.monitor.unexpected("isup", type, first);
    }
  }

  private dropReassembly(cic: number): void {
    this.reassemblies.get(cic)?.handle("drop", undefined);
    this.reassemblies.delete(cic);
  }

  private circuitMessage(circuit: Circuit, message: IsupMessage): void {
    const dialect = dialectOf(circuit.trunk);
    const { cic, type, parameters } = message;
    if (type === "UCIC") this.unequipped(circuit);
    else if (type === "CFN") {
      const cause = readCause(find(parameters, Code.cause) as Buffer)?.cause;
      this.runtime.monitor.log("warn", "the far end did not understand a message", circuit, { cause });
    } else if (type === "SGM") this.runtime.monitor.unexpected("isup", type, circuit);
    else if (awaitsSegment(message)) {
      const deliver = (whole: IsupMessage): void => {
        this.reassemblies.delete(cic);
        receiveInCall(circuit, dialect, whole);
      };
      this.reassemblies.set(cic, new Reassembly(this.runtime, message, dialect.settings.timers.T34, deliver));
    } else if (type !== "UPA" && type !== "LPA") receiveInCall(circuit, dialect, message);
  }

  /** Q.764 2.12.1: a message for a circuit that we lack. The UCIC reply is for national use. */
  private notEquipped({ cic, type }: IsupMessage, from: Destination): void {
    const { reportUnequipped = from.networkIndicator >= NATIONAL_NETWORK } = dialectOf(this.firstTrunk).settings;
    this.runtime.monitor.dropped("isup", "unequipped-circuit", from, { circuit: cic, type });
    if (reportUnequipped && type !== "UCIC") this.firstTrunk.send(cic, [encodeIsup(cic, "UCIC")]);
  }
}
