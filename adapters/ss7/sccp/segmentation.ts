/** Segmentation and reassembly of unitdata (Q.714 §4.1.1). */
import { seconds } from "../../common/settings/timers.js";
import type { Destination } from "../../contracts/mtp.js";
import type { Cancellable, Clock } from "../../contracts/runtime.js";
import { userDataLimit } from "../mtp/router.js";
import { encodeSccp, type SccpMessage, type Segmentation } from "./codec.js";

const MAX_SEGMENTS = 16;

const MAX_DATA_OCTETS = 255;
/** T(reassembly), Q.714 Annex C.4. */
const REASSEMBLY_TIMEOUT = seconds(10);
const MAX_REASSEMBLIES = 1024;

/** The message as one UDT, or undefined if that would not fit MTP. */
export function unsegmented(message: SccpMessage, to: Destination): Buffer | undefined {
  const whole = message.data.length <= MAX_DATA_OCTETS ? encodeSccp(message, to.pointCodeBits) : undefined;
  return whole && whole.length <= userDataLimit(to) ? whole : undefined;
}

/** One UDT if the message fits MTP, or else XUDT segments. */
export function encodeUnitdata(message: SccpMessage, to: Destination, reference: () => number): Buffer[] {
  const whole = unsegmented(message, to);
  return whole ? [whole] : encodeSegments(message, to, reference());
}

function encodeSegments(message: SccpMessage, to: Destination, reference: number): Buffer[] {
  const { data } = message;
  const encode = (part: SccpMessage): Buffer => encodeSccp(part, to.pointCodeBits);
  const segmentation = { first: true, inSequence: message.protocolClass === 1, remaining: 0, reference };
  const empty = encode({ ...message, type: "XUDT", data: data.subarray(0, 0), segmentation });
  // The pointer to the optional part, one octet, must reach past the data.
  const room = Math.min(userDataLimit(to), MAX_DATA_OCTETS + 13) - empty.length;
  const count = Math.ceil(data.length / room);
  if (room < 1 || count > MAX_SEGMENTS)
    throw new RangeError(`${data.length} octets do not fit ${MAX_SEGMENTS} segments`);
  const size = Math.ceil(data.length / count);
  return Array.from({ length: count }, (_, index) =>
    encode({
      ...message,
      type: "XUDT",
      protocolClass: 1,
      returnOnError: index === 0 && message.returnOnError,
      data: data.subarray(index * size, (index + 1) * size),
      segmentation: { ...segmentation, first: index === 0, remaining: count - 1 - index },
    }),
  );
}

interface Reassembly {
  readonly first: SccpMessage;
  readonly parts: Buffer[];
  readonly raw: Buffer[];
  readonly timer: Cancellable;
  remaining: number;
}

export class Reassembler {
  private readonly inProgress = new Map<string, Reassembly>();

  constructor(
    private readonly clock: Clock,
    /** `first` is the first segment, if it has come. */
    private readonly failed: (first: SccpMessage | undefined, from: Destination) => void,
  ) {}

  /** The whole message, once its last segment has come. */
  add(
    message: SccpMessage,
    bytes: Buffer,
    { first, remaining, reference }: Segmentation,
    from: Destination,
  ): { data: Buffer; raw: Buffer[] } | undefined {
    const key = `${from.remote}/${reference}/${JSON.stringify(message.calling)}`;
    const fail = (): void => this.failed(this.take(key)?.first, from);
    if (first) {
      if (this.inProgress.has(key)) fail();
      if (remaining === 0) return { data: message.data, raw: [bytes] };
      if (this.inProgress.size >= MAX_REASSEMBLIES) this.failed(message, from);
      else {
        const timer = this.clock.schedule(REASSEMBLY_TIMEOUT, fail);
        this.inProgress.set(key, { first: message, parts: [message.data], raw: [bytes], timer, remaining });
      }
      return undefined;
    }
    const reassembly = this.inProgress.get(key);
    if (!reassembly || remaining !== --reassembly.remaining) {
      fail();
      return undefined;
    }
    reassembly.parts.push(message.data);
    reassembly.raw.push(bytes);
    if (remaining > 0) return undefined;
    this.take(key);
    return { data: Buffer.concat(reassembly.parts), raw: reassembly.raw };
  }

  private take(key: string): Reassembly | undefined {
    const reassembly = this.inProgress.get(key);
    reassembly?.timer.cancel();
    this.inProgress.delete(key);
    return reassembly;
  }
}
