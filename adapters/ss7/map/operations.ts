/** MAP operations and errors (TS 29.002 §17.5 to §17.7), with the members that we use or show. */
import {
  address,
  choice,
  code,
  type Field,
  integer,
  listOf,
  octets,
  present,
  sequence,
  tbcd,
  type ValueOf,
  versions,
} from "./syntax.js";

const SEQUENCE = 0x30;
const OCTETS = 0x04;
const ENUMERATED = 0x0a;
const INTEGER = 0x02;

const imsi = tbcd(OCTETS);
const number = address(OCTETS);
const nothing = sequence(SEQUENCE, {});

/** §17.7.8, BasicServiceCode. */
const basicService = { bearerService: code(0x82), teleservice: code(0x83) };

/** §17.7.4, ForwardingFeature; and §17.7.1, Ext-ForwFeature, which holds CallBarringFeature too. */
const feature = sequence(SEQUENCE, {
  ...basicService,
  status: code(0x84),
  forwardedToNumber: address(0x85),
  forwardingOptions: code(0x86),
  noReplyTime: integer(0x87),
});
const features = { ssCode: code(OCTETS), features: listOf(SEQUENCE, feature) };
const serviceInformation = choice({
  forwarding: sequence(0xa0, features),
  barring: sequence(0xa1, features),
  other: sequence(0xa3, { ssCode: code(OCTETS), status: code(0x84) }),
  precedence: sequence(0xa4, { maximum: integer(INTEGER), usual: integer(INTEGER) }),
});
const serviceRequest = sequence(SEQUENCE, { ssCode: code(OCTETS), ...basicService });
const serviceChange = { argument: serviceRequest, result: serviceInformation };

const forwardingData = sequence(SEQUENCE, { forwardedToNumber: address(0x85), forwardingOptions: code(0x86) });
const routing = { roamingNumber: number, forwarding: forwardingData };

const triplet = sequence(SEQUENCE, { rand: octets(OCTETS), sres: octets(OCTETS), kc: octets(OCTETS) });
const quintuplet = sequence(SEQUENCE, {
  rand: octets(OCTETS),
  xres: octets(OCTETS),
  ck: octets(OCTETS),
  ik: octets(OCTETS),
  autn: octets(OCTETS),
});
const vectors = { triplets: listOf(0xa0, triplet), quintuplets: listOf(0xa1, quintuplet) };

const identity = { imsi, withLmsi: sequence(SEQUENCE, { imsi, lmsi: octets(OCTETS) }) };
const hlrReply = sequence(SEQUENCE, { hlrNumber: number, notReachable: present(0x05) });

/** §17.7.8, AccessNetworkSignalInfo. */
const accessPdu = (tag: number) => sequence(tag, { protocol: integer(ENUMERATED), signalInfo: octets(OCTETS) });
const accessSignalling = {
  context: 11,
  version: 3,
  argument: sequence(0xa3, { pdu: accessPdu(SEQUENCE) }),
  result: nothing,
} as const;

/** `context` is the n of an operation's application context 0.4.0.0.1.0.n.version, and we try `version` first. */
export const operations = {
  updateLocation: {
    code: 2,
    context: 1,
    version: 3,
    argument: sequence(SEQUENCE, {
      imsi,
      roamingNumber: address(0x80),
      mscNumber: address(0x81),
      vlrNumber: number,
      lmsi: octets(0x8a),
    }),
    result: versions(hlrReply, hlrReply, choice({ hlrNumber: number })),
  },
  cancelLocation: {
    code: 3,
    context: 2,
    version: 3,
    argument: versions(sequence(0xa3, { ...identity, cancellationType: integer(ENUMERATED) }), choice(identity)),
    result: nothing,
  },
  provideRoamingNumber: {
    code: 4,
    context: 3,
    version: 3,
    argument: sequence(SEQUENCE, {
      imsi: tbcd(0x80),
      mscNumber: address(0x81),
      msisdn: address(0x82),
      lmsi: octets(0x84),
      gmscAddress: address(0x88),
    }),
    result: versions(sequence(SEQUENCE, { roamingNumber: number }), choice({ roamingNumber: number })),
  },
  insertSubscriberData: {
    code: 7,
    context: 16,
    version: 3,
    argument: sequence(SEQUENCE, {
      imsi: tbcd(0x80),
      msisdn: address(0x81),
      category: code(0x82),
      subscriberStatus: integer(0x83),
      bearerServices: listOf(0xa4, code(OCTETS)),
      teleservices: listOf(0xa6, code(OCTETS)),
      services: listOf(0xa7, serviceInformation),
    }),
    result: nothing,
  },
  deleteSubscriberData: {
    code: 8,
    context: 16,
    version: 3,
    argument: sequence(SEQUENCE, {
      imsi: tbcd(0x80),
      basicServices: listOf(0xa1, choice(basicService)),
      ssCodes: listOf(0xa2, code(OCTETS)),
    }),
    result: nothing,
  },
  registerSS: {
    code: 10,
    context: 18,
    version: 2,
    argument: sequence(SEQUENCE, {
      ssCode: code(OCTETS),
      ...basicService,
      forwardedToNumber: address(0x84),
      noReplyTime: integer(0x85),
    }),
    result: serviceInformation,
  },
  eraseSS: { code: 11, context: 18, version: 2, ...serviceChange },
  activateSS: { code: 12, context: 18, version: 2, ...serviceChange },
  deactivateSS: { code: 13, context: 18, version: 2, ...serviceChange },
  interrogateSS: {
    code: 14,
    context: 18,
    version: 2,
    argument: serviceRequest,
    result: choice({
      status: code(0x80),
      basicServices: listOf(0xa2, choice(basicService)),
      features: listOf(0xa3, feature),
    }),
  },
  sendRoutingInfo: {
    code: 22,
    context: 5,
    version: 3,
    argument: sequence(SEQUENCE, {
      msisdn: address(0x80),
      numberOfForwarding: integer(0x82),
      interrogationType: integer(0x83),
      gmscAddress: address(0x86),
      basicService: sequence(0xa9, basicService),
      networkSignalInfo: sequence(0xaa, { protocol: integer(ENUMERATED), signalInfo: octets(OCTETS) }),
    }),
    result: versions(
      sequence(0xa3, { imsi: tbcd(0x89), ...routing, camel: sequence(0xa8, { forwarding: forwardingData }) }),
      sequence(SEQUENCE, { imsi, ...routing }),
    ),
  },
  sendEndSignal: { code: 29, ...accessSignalling },
  processAccessSignalling: { code: 33, ...accessSignalling },
  forwardAccessSignalling: { code: 34, ...accessSignalling },
  reset: {
    code: 37,
    context: 10,
    version: 2,
    argument: sequence(SEQUENCE, { hlrNumber: number, hlrList: listOf(SEQUENCE, imsi) }),
    result: nothing,
  },
  "forwardCheckSS-Indication": { code: 38, context: 1, version: 3, argument: nothing, result: nothing },
  checkIMEI: {
    code: 43,
    context: 13,
    version: 3,
    argument: versions(
      sequence(SEQUENCE, { imei: tbcd(OCTETS), requested: octets(0x03) }),
      choice({ imei: tbcd(OCTETS) }),
    ),
    result: versions(sequence(SEQUENCE, { status: integer(ENUMERATED) }), choice({ status: integer(ENUMERATED) })),
  },
  sendIdentification: {
    code: 55,
    context: 15,
    version: 3,
    argument: versions(sequence(SEQUENCE, { tmsi: octets(OCTETS) }), choice({ tmsi: octets(OCTETS) })),
    result: versions(sequence(0xa3, { imsi, ...vectors }), sequence(SEQUENCE, { imsi })),
  },
  sendAuthenticationInfo: {
    code: 56,
    context: 14,
    version: 3,
    argument: versions(sequence(SEQUENCE, { imsi: tbcd(0x80), requested: integer(INTEGER) }), choice({ imsi })),
    result: versions(sequence(0xa3, vectors), choice({ triplets: listOf(SEQUENCE, triplet) })),
  },
  restoreData: { code: 57, context: 1, version: 3, argument: sequence(SEQUENCE, { imsi }), result: hlrReply },
  purgeMS: {
    code: 67,
    context: 27,
    version: 3,
    argument: versions(
      sequence(0xa3, { imsi, vlrNumber: address(0x80) }),
      sequence(SEQUENCE, { imsi, vlrNumber: number }),
    ),
    result: nothing,
  },
  prepareHandover: {
    code: 68,
    context: 11,
    version: 3,
    argument: sequence(0xa3, {
      targetCell: octets(0x80),
      numberNotRequired: present(0x05),
      pdu: accessPdu(0xa2),
      imsi: tbcd(0x84),
    }),
    result: sequence(0xa3, { handoverNumber: address(0x80), pdu: accessPdu(0xa2) }),
  },
  prepareSubsequentHandover: {
    code: 69,
    context: 11,
    version: 3,
    argument: sequence(0xa3, { targetCell: octets(0x80), targetMsc: address(0x81), pdu: accessPdu(0xa3) }),
    result: accessSignalling.argument,
  },
  provideSubscriberInfo: {
    code: 70,
    context: 28,
    version: 3,
    argument: sequence(SEQUENCE, { imsi: tbcd(0x80), requested: sequence(0xa2, { state: present(0x81) }) }),
    result: sequence(SEQUENCE, {
      information: sequence(SEQUENCE, {
        state: sequence(0xa1, { idle: present(0x80), notReachable: integer(ENUMERATED) }),
      }),
    }),
  },
} as const;

export type Operations = typeof operations;
export type OperationName = keyof Operations;
export type ArgumentOf<Name extends OperationName> = ValueOf<Operations[Name]["argument"]>;
/** A result may be absent, or come in segments, so any member may be missing. */
export type ResultOf<Name extends OperationName> = Partial<ValueOf<Operations[Name]["result"]>>;

/** The same table, typed so that an operation named by a type parameter keeps its own argument and result. */
export const operationSyntax: {
  readonly [Name in OperationName]: {
    readonly argument: Field<ArgumentOf<Name>>;
    readonly result: Field<ResultOf<Name>>;
  };
} = operations;

export const operationNames: ReadonlyMap<number, OperationName> = new Map(
  Object.entries(operations).map(([name, operation]) => [operation.code, name as OperationName]),
);

export const errorCodes = {
  unknownSubscriber: 1,
  unknownMSC: 3,
  unidentifiedSubscriber: 5,
  absentSubscriberSM: 6,
  unknownEquipment: 7,
  roamingNotAllowed: 8,
  bearerServiceNotProvisioned: 10,
  teleserviceNotProvisioned: 11,
  callBarred: 13,
  forwardingViolation: 14,
  "cug-Reject": 15,
  "illegalSS-Operation": 16,
  "ss-ErrorStatus": 17,
  "ss-NotAvailable": 18,
  "ss-SubscriptionViolation": 19,
  facilityNotSupported: 21,
  noHandoverNumberAvailable: 25,
  subsequentHandoverFailure: 26,
  absentSubscriber: 27,
  systemFailure: 34,
  dataMissing: 35,
  unexpectedDataValue: 36,
  noRoamingNumberAvailable: 39,
  numberChanged: 44,
  busySubscriber: 45,
  noSubscriberReply: 46,
  "or-NotAllowed": 48,
} as const;
export type ErrorName = keyof typeof errorCodes;

export const errorNames: Readonly<Record<number, ErrorName>> = Object.fromEntries(
  Object.entries(errorCodes).map(([name, errorCode]) => [errorCode, name as ErrorName]),
);

/** The enumeration that qualifies an error, in whichever place its parameter has it. */
export const errorParameter = versions(
  sequence(SEQUENCE, { cause: integer(ENUMERATED), absence: integer(0x80) }),
  choice({ cause: integer(ENUMERATED) }),
);
