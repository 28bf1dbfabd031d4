/** The values of the information elements of TS 24.008 §10.5 that the MSC reads or writes. */
import { packDigits, splitAtSt, unpackDigits } from "../../common/codec/digits.js";
import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import type { LocationArea } from "../../contracts/msc.js";

export interface Element<Value> {
  /** Throws a DecodeError if the value is syntactically incorrect. Octets beyond those that it needs are ignored. */
  read(value: Buffer): Value;
  write(value: Value): Buffer;
}

export const octet: Element<number> = {
  read: (value) => octetAt(value, 0, "value"),
  write: (value) => Buffer.of(value),
};

/** A value that is kept as it came. */
export const octets = (min: number, max = min): Element<Buffer> => ({
  read: (value) => Buffer.from(octetsAt(value, 0, Math.max(min, Math.min(value.length, max)), "the value")),
  write: (value) => value,
});

/** An element that says all by being there. */
export const present: Element<true> = { read: () => true, write: () => Buffer.alloc(0) };

/** §10.5.1.3. A SIM that has no location area may hold any digits, so none are refused. */
export const locationArea: Element<LocationArea> = {
  read(value) {
    const digits = unpackDigits(octetsAt(value, 0, 5, "the location area"), 0, 6);
    const mnc = digits.slice(4) + (digits[3] === "F" ? "" : digits[3]);
    return { mcc: digits.slice(0, 3), mnc, lac: value.readUInt16BE(3) };
  },
  write: ({ mcc, mnc, lac }) =>
    Buffer.of(...packDigits(`${mcc}${mnc[2] ?? "F"}${mnc.slice(0, 2)}`, 0), lac >> 8, lac & 0xff),
};

/** §10.5.1.4. One key is set, or none for "no identity". A TMSI is eight hexadecimal digits. */
export type MobileIdentity = { readonly [Kind in "imsi" | "imei" | "imeisv" | "tmsi"]?: string | undefined };

/** The types of identity of §10.5.1.4 and §10.5.3.4. */
export const IdentityType = { imsi: 1, imei: 2, imeisv: 3, tmsi: 4 } as const;
const identityDigits = { imsi: /^\d{6,15}$/, imei: /^\d{14,15}$/, imeisv: /^\d{16}$/ } as const;
const decimalIdentities = ["imsi", "imei", "imeisv"] as const;
const ODD = 0x08;
const FILLER = 0x0f;

export const mobileIdentity: Element<MobileIdentity> = {
  read(value) {
    const type = octetAt(value, 0, "type of identity") & 0x07;
    if (type === 0) return {};
    if (type === IdentityType.tmsi) return { tmsi: octetsAt(value, 1, 4, "the TMSI").toString("hex") };
    const kind = decimalIdentities.find((name) => IdentityType[name] === type);
    if (!kind) throw new DecodeError(0, `the type of identity ${type} is reserved`);
    const signals = unpackDigits(value, 0, 2 * value.length).slice(1);
    const digits = (value[0] as number) & ODD ? signals : signals.slice(0, -1);
    if (!identityDigits[kind].test(digits)) throw new DecodeError(0, `the ${kind.toUpperCase()} has wrong digits`);
    return { [kind]: digits };
  },
  write(identity) {
    if (identity.tmsi) return Buffer.of((FILLER << 4) | IdentityType.tmsi, ...Buffer.from(identity.tmsi, "hex"));
    const kind = decimalIdentities.find((name) => identity[name]);
    if (!kind) return Buffer.of(FILLER << 4);
    const digits = identity[kind] as string;
    const first = IdentityType[kind] | (digits.length & 1 ? ODD : 0);
    return packDigits(first.toString(16).toUpperCase() + digits, FILLER);
  },
};

const LAST_OCTET = 0x80;
/** The bits of "standard defined for the GSM PLMNs" in a cause or a progress indicator. */
const GSM_CODING = 0x60;
const CAUSE_INTERWORKING = 127;

export interface Cause {
  readonly value: number;
  readonly location: number;
}

/** §10.5.4.11. Q.931's coding has the same values as GSM's. Any other stands for "interworking, unspecified". */
export const cause: Element<Cause> = {
  read(value) {
    const first = octetAt(value, 0, "location");
    const code = octetAt(value, first & LAST_OCTET ? 1 : 2, "cause value") & 0x7f;
    const known = (first & GSM_CODING) === GSM_CODING || (first & GSM_CODING) === 0;
    return { value: known ? code : CAUSE_INTERWORKING, location: first & 0x0f };
  },
  write: ({ value, location }) => Buffer.of(LAST_OCTET | GSM_CODING | location, LAST_OCTET | value),
};

/** The location "public network serving the local user". */
export const LOCAL_NETWORK = 2;

/** §10.5.4.21: the progress description. */
export const progressIndicator: Element<number> = {
  read: (value) => octetAt(value, 1, "progress description") & 0x7f,
  write: (description) => Buffer.of(LAST_OCTET | GSM_CODING | LOCAL_NETWORK, LAST_OCTET | description),
};

/** §10.5.4.5: the bearer capability of speech, as the network codes it. */
export const SPEECH: Buffer = Buffer.of(0xa0);

/** §10.5.4.6. */
export const callState: Element<number> = {
  read: (value) => octetAt(value, 0, "call state") & 0x3f,
  write: (state) => Buffer.of(0xc0 | state),
};

/** §10.5.4.17: one character of IA5. */
export const keypad: Element<string> = {
  read: (value) => String.fromCharCode(octetAt(value, 0, "key") & 0x7f),
  write: (key) => Buffer.from(key, "latin1"),
};

const natures = ["unknown", "international", "national"] as const;
const presentations = ["allowed", "restricted", "unavailable"] as const;

/** §10.5.4.7 and §10.5.4.9. Only a calling number has `presentation`. */
export interface BcdNumber {
  /** The types "network specific" and "short code" are read as `unknown`. */
  readonly nature: (typeof natures)[number];
  readonly digits: string;
  readonly presentation?: (typeof presentations)[number] | undefined;
}

const BCD_DIGITS = "0123456789*#abc";
const PLAN_E164 = 1;
const NETWORK_PROVIDED = 3;

export const bcdNumber: Element<BcdNumber> = {
  read(value) {
    const first = octetAt(value, 0, "type of number");
    const indicators = first & LAST_OCTET ? undefined : octetAt(value, 1, "presentation indicator");
    const start = indicators === undefined ? 1 : 2;
    const signals = splitAtSt(unpackDigits(value, start, 2 * (value.length - start))).digits;
    return {
      nature: natures[(first >> 4) & 0x07] ?? "unknown",
      digits: signals.replace(/[A-E]/g, (signal) => BCD_DIGITS[Number.parseInt(signal, 16)] as string),
      presentation: indicators === undefined ? undefined : (presentations[(indicators >> 5) & 0x03] ?? "restricted"),
    };
  },
  write({ nature, digits, presentation }) {
    const first = (natures.indexOf(nature) << 4) | PLAN_E164;
    const header = presentation
      ? [first, LAST_OCTET | (presentations.indexOf(presentation) << 5) | NETWORK_PROVIDED]
      : [LAST_OCTET | first];
    const signals = digits.replace(/[*#abc]/g, (digit) => BCD_DIGITS.indexOf(digit).toString(16).toUpperCase());
    return packDigits(signals, FILLER, header);
  },
};
