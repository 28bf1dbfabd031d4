/** BSSAP between two MSCs: the BSSMAP messages of handover, and the call control (TS 24.008) that MSC-B relays. */
import { octetAt } from "../../common/codec/octets.js";
import type { CallControl } from "../../contracts/msc.js";
import { type Bssmap, encodeDtap, readBssap } from "./bssmap.js";

/** Call control message types (TS 24.008 §10.4). */
const callControlTypes = { alerting: 0x01, progress: 0x03, connect: 0x07, "connect-ack": 0x0f, release: 0x25 } as const;
const RELEASE = 0x2d;
const RELEASE_COMPLETE = 0x2a;
const CALL_CONTROL = 3;
const TO_ORIGINATOR = 0x80;
const MAIN_SIGNALLING_LINK = 0;
/** Octet 3 of a cause or a progress indicator: no extension, GSM coding (TS 24.008 §10.5.4.11, §10.5.4.21). */
const GSM_CODING = 0xe0;
const IN_BAND_FROM_OWN_NETWORK = [2, GSM_CODING | 2, 0x88];
const CAUSE_ID = 0x08;

export type Bssap =
  Bssmap | { readonly type: "call-control"; readonly message: CallControl } | { readonly type: "other" };

function messageNameOf<Name extends string>(types: Readonly<Record<Name, number>>, code: number): Name | undefined {
  return (Object.keys(types) as Name[]).find((name) => types[name] === code);
}

/** DISCONNECT, which carries our release, has a cause, and PROGRESS has a progress indicator. */
function mandatoryElementsOf(message: CallControl): readonly number[] {
  if (message.type === "release") return [2, GSM_CODING | message.location, 0x80 | message.cause];
  return message.type === "progress" ? IN_BAND_FROM_OWN_NETWORK : [];
}

/** An MS has only one call here, so the transaction identifier is always 0. */
export function encodeCallControl(message: CallControl, toOriginator: boolean): Buffer {
  const body = mandatoryElementsOf(message);
  const header = [(toOriginator ? TO_ORIGINATOR : 0) | CALL_CONTROL, callControlTypes[message.type]];
  return encodeDtap(Buffer.of(...header, ...body), MAIN_SIGNALLING_LINK);
}

export function decodeBssap(bytes: Buffer): Bssap {
  const read = readBssap(bytes);
  if (read.type === "dtap") return readCallControl(read.message);
  return read.type === "unknown" ? { type: "other" } : read;
}

function readCallControl(message: Buffer): Bssap {
  if ((octetAt(message, 0, "protocol") & 0x0f) !== CALL_CONTROL) return { type: "other" };
  // The two high bits of the message type are the MS's send sequence number.
  const code = octetAt(message, 1, "type") & 0x3f;
  const type = code === RELEASE || code === RELEASE_COMPLETE ? "release" : messageNameOf(callControlTypes, code);
  if (type !== "release") return type ? { type: "call-control", message: { type } } : { type: "other" };
  // The cause is mandatory in DISCONNECT. In RELEASE and RELEASE COMPLETE it is optional, and has an identifier.
  const causeAt = code === callControlTypes.release ? 3 : message[2] === CAUSE_ID ? 4 : message.length;
  const [first = GSM_CODING, ...rest] = message.subarray(causeAt);
  // If the extension bit of the cause's first octet is 0, a recommendation octet precedes the cause value.
  const cause = (rest[first & 0x80 ? 0 : 1] ?? 31) & 0x7f;
  return { type: "call-control", message: { type, cause, location: first & 0x0f } };
}
