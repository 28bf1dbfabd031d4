/** The layer 3 messages between a mobile station (MS) and the MSC, with their elements (TS 24.008 clause 9 and §10.4). */
import {
  bcdNumber,
  callState,
  cause,
  type Element,
  keypad,
  locationArea,
  mobileIdentity,
  octet,
  octets,
  present,
  progressIndicator,
} from "./elements.js";

/** Protocol discriminators (TS 24.007 §11.2.3.1.1). */
export const Protocol = { cc: 3, mm: 5, rr: 6, sms: 9, ss: 11 } as const;

/**
 * How an element is laid out (TS 24.007 §11.2.1.1). `low` and `high` are the two halves of one octet, in that order.
 * An element with an `iei` belongs to the non-imperative part.
 */
export interface Field<Value = unknown, Mandatory extends boolean = boolean> {
  readonly format: "low" | "high" | "V" | "LV" | "T" | "TV" | "TLV";
  readonly element: Element<Value>;
  readonly mandatory: Mandatory;
  readonly iei?: number;
  /** The length of a value that has no length octet. */
  readonly length?: number;
}

const low: Field<number, true> = { format: "low", element: octet, mandatory: true };
const high: Field<number, true> = { format: "high", element: octet, mandatory: true };
const v = <Value>(length: number, element: Element<Value>): Field<Value, true> => ({
  format: "V",
  length,
  element,
  mandatory: true,
});
const lv = <Value>(element: Element<Value>): Field<Value, true> => ({ format: "LV", element, mandatory: true });
const t = (iei: number): Field<true, false> => ({ format: "T", iei, length: 0, element: present, mandatory: false });
const tv = <Value>(iei: number, length: number, element: Element<Value>): Field<Value, false> => ({
  format: "TV",
  iei,
  length,
  element,
  mandatory: false,
});
const tlv = <Value>(iei: number, element: Element<Value>): Field<Value, false> => ({
  format: "TLV",
  iei,
  element,
  mandatory: false,
});
const mandatory = <Value>(field: Field<Value, false>): Field<Value, true> => ({ ...field, mandatory: true });

export interface Layout<Fields = Readonly<Record<string, Field>>, Discriminator extends number = number> {
  readonly protocol: Discriminator;
  readonly code: number;
  readonly fields: Fields;
}

const of =
  <Discriminator extends number>(protocol: Discriminator) =>
  <Fields extends Record<string, Field>>(code: number, fields: Fields): Layout<Fields, Discriminator> => ({
    protocol,
    code,
    fields,
  });
const mm = of(Protocol.mm);
const cc = of(Protocol.cc);

const identity = lv(mobileIdentity);
const classmark1 = v(1, octet);
const classmark2 = lv(octets(3));
const area = v(5, locationArea);
const rejectCause = v(1, octet);
/** The first octet of a bearer capability says what it is for (§10.5.4.5). */
const bearerValue = octets(1, 14);
const bearer = tlv(0x04, bearerValue);
const progress = tlv(0x1e, progressIndicator);
const optionalCause = tlv(0x08, cause);
const key = mandatory(tv(0x2c, 1, keypad));

const eitherWay = {
  "MM STATUS": mm(0x31, { cause: rejectCause }),
  ALERTING: cc(0x01, { progress }),
  CONNECT: cc(0x07, { progress }),
  "CONNECT ACKNOWLEDGE": cc(0x0f, {}),
  DISCONNECT: cc(0x25, { cause: lv(cause), progress }),
  RELEASE: cc(0x2d, { cause: optionalCause }),
  "RELEASE COMPLETE": cc(0x2a, { cause: optionalCause }),
  FACILITY: cc(0x3a, { components: lv(octets(0, 255)) }),
  STATUS: cc(0x3d, { cause: lv(cause), state: v(1, callState) }),
  "STATUS ENQUIRY": cc(0x34, {}),
};

/** `cksn` is the ciphering key sequence number (§10.5.1.2). */
const uplink = {
  ...eitherWay,
  "IMSI DETACH INDICATION": mm(0x01, { classmark1, identity }),
  "LOCATION UPDATING REQUEST": mm(0x08, {
    updating: low,
    cksn: high,
    area,
    classmark1,
    identity,
    classmark2: tlv(0x33, octets(3)),
  }),
  "AUTHENTICATION RESPONSE": mm(0x14, { response: v(4, octets(4)), extension: tlv(0x21, octets(1, 12)) }),
  "AUTHENTICATION FAILURE": mm(0x1c, { cause: rejectCause, auts: tlv(0x22, octets(14)) }),
  "IDENTITY RESPONSE": mm(0x19, { identity }),
  "TMSI REALLOCATION COMPLETE": mm(0x1b, {}),
  "CM SERVICE ABORT": mm(0x23, {}),
  "CM SERVICE REQUEST": mm(0x24, { service: low, cksn: high, classmark2, identity }),
  "CM RE-ESTABLISHMENT REQUEST": mm(0x28, { cksn: low, classmark2, identity, area: tv(0x13, 5, locationArea) }),
  "MM NULL": mm(0x30, {}),
  /** TS 44.018 §9.1.25. It is the one radio resource message that reaches the MSC. */
  "PAGING RESPONSE": of(Protocol.rr)(0x27, { cksn: low, classmark2, identity }),
  SETUP: cc(0x05, {
    bearer: mandatory(bearer),
    called: mandatory(tlv(0x5e, bcdNumber)),
    clirSuppression: t(0xa1),
    clirInvocation: t(0xa2),
  }),
  "EMERGENCY SETUP": cc(0x0e, { bearer }),
  "CALL CONFIRMED": cc(0x08, { bearer, cause: optionalCause }),
  MODIFY: cc(0x17, { bearer: lv(bearerValue) }),
  HOLD: cc(0x18, {}),
  RETRIEVE: cc(0x1c, {}),
  "START DTMF": cc(0x35, { key }),
  "STOP DTMF": cc(0x31, {}),
  /** The messages that open a short message (TS 24.011 §7.2.1) and a supplementary service or USSD (TS 24.080 §2.4). */
  "CP-DATA": of(Protocol.sms)(0x01, { data: lv(octets(0, 255)) }),
  REGISTER: of(Protocol.ss)(0x3b, { components: tlv(0x1c, octets(0, 255)) }),
};

const downlink = {
  ...eitherWay,
  "LOCATION UPDATING ACCEPT": mm(0x02, { area, identity: tlv(0x17, mobileIdentity), followOn: t(0xa1) }),
  "LOCATION UPDATING REJECT": mm(0x04, { cause: rejectCause }),
  "AUTHENTICATION REJECT": mm(0x11, {}),
  "AUTHENTICATION REQUEST": mm(0x12, { cksn: low, rand: v(16, octets(16)), autn: tlv(0x20, octets(16)) }),
  "IDENTITY REQUEST": mm(0x18, { identityType: low }),
  "TMSI REALLOCATION COMMAND": mm(0x1a, { area, identity }),
  "CM SERVICE ACCEPT": mm(0x21, {}),
  "CM SERVICE REJECT": mm(0x22, { cause: rejectCause }),
  SETUP: cc(0x05, { bearer, progress, signal: tv(0x34, 1, octet), calling: tlv(0x5c, bcdNumber) }),
  "CALL PROCEEDING": cc(0x02, { bearer, progress }),
  PROGRESS: cc(0x03, { progress: lv(progressIndicator) }),
  "MODIFY REJECT": cc(0x13, { bearer: lv(bearerValue), cause: lv(cause) }),
  "HOLD REJECT": cc(0x1a, { cause: lv(cause) }),
  "RETRIEVE REJECT": cc(0x1e, { cause: lv(cause) }),
  "START DTMF ACKNOWLEDGE": cc(0x36, { key }),
  "START DTMF REJECT": cc(0x37, { cause: lv(cause) }),
  "STOP DTMF ACKNOWLEDGE": cc(0x32, {}),
  /** TS 24.011 §7.2.3 and TS 24.080 §2.5. */
  "CP-ERROR": of(Protocol.sms)(0x10, { cause: v(1, octet) }),
  "SS RELEASE COMPLETE": of(Protocol.ss)(0x2a, { cause: optionalCause }),
};

/** `uplink` is from the MS. */
export const layouts = { uplink, downlink };
export type Direction = keyof typeof layouts;

type ValueOf<Of> = Of extends Field<infer Value> ? Value : never;
type ValuesOf<Fields> = {
  readonly [Name in keyof Fields as Fields[Name] extends { mandatory: true } ? Name : never]: ValueOf<Fields[Name]>;
} & {
  readonly [Name in keyof Fields as Fields[Name] extends { mandatory: true } ? never : Name]?:
    | ValueOf<Fields[Name]>
    | undefined;
};

type MessagesOf<Table, Discriminator = number> = {
  [Type in keyof Table]: Table[Type] extends Layout<infer Fields, infer Own>
    ? Own extends Discriminator
      ? {
          readonly type: Type;
          /** The high half of the first octet: the transaction identifier with its flag. MM and RR have 0. */
          readonly ti?: number;
        } & ValuesOf<Fields>
      : never
    : never;
}[keyof Table];

export type Message<Way extends Direction> = MessagesOf<(typeof layouts)[Way]>;
export type Uplink<Type = string> = Extract<Message<"uplink">, { readonly type: Type }>;
export type Downlink<Type = string> = Extract<Message<"downlink">, { readonly type: Type }>;

/** The uplink messages of one protocol by type, as the inputs of a state machine. */
export type InputsOf<Discriminator> = {
  [Each in MessagesOf<typeof uplink, Discriminator> as Each["type"]]: Each;
};
