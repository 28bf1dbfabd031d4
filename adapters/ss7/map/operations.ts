/** MAP operations and errors (TS 29.002 §17.5 to §17.7), with the members that we use or show. */
import {
  address,
  bits,
  choice,
  code,
  type Field,
  integer,
  listOf,
  numericString,
  octets,
  present,
  sequence,
  sinceVersion3,
  tbcd,
  type ValueOf,
  versions,
} from "./syntax.js";

const SEQUENCE = 0x30;
const OCTETS = 0x04;
const ENUMERATED = 0x0a;
const INTEGER = 0x02;
const BITS = 0x03;
const NULL = 0x05;
const NUMERIC_STRING = 0x12;
/** The size of ODB-GeneralData in version 2, and its least in version 3. */
const [ODB_BITS, ODB_BITS_IN_VERSION_2] = [15, 6];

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
  closedUserGroups: sequence(0xa2, {}),
  other: sequence(0xa3, {
    ssCode: code(OCTETS),
    status: code(0x84),
    overrideCategory: integer(0x81),
    restrictionOption: integer(0x82),
    basicServices: listOf(SEQUENCE, choice(basicService)),
  }),
  precedence: sinceVersion3(sequence(0xa4, { maximum: integer(INTEGER), usual: integer(INTEGER) })),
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
/** §17.7.8, ExternalSignalInfo. */
const signalInfo = (tag: number) => sequence(tag, { protocol: integer(ENUMERATED), signalInfo: octets(OCTETS) });
const traceControl = {
  context: 17,
  version: 3,
  argument: sequence(SEQUENCE, { imsi: tbcd(0x80) }),
  result: nothing,
} as const;
const hlrReply = sequence(SEQUENCE, { hlrNumber: number, notReachable: present(NULL) });

/** §17.7.8, AccessNetworkSignalInfo. */
const accessPdu = (tag: number) => sequence(tag, { protocol: integer(ENUMERATED), signalInfo: octets(OCTETS) });
const accessSignalling = {
  context: 11,
  version: 3,
  argument: sequence(0xa3, { pdu: accessPdu(SEQUENCE) }),
  result: nothing,
} as const;

/** `context` is the n of an operation's application context 0.4.0.0.1.0.n.version, and we try `version` first.
 * Its timer is of class m, 15 to 30 s, unless `timer` says s, 3 to 10 s (§17.1.2). */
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
      gsmBearerCapability: signalInfo(0xa5),
      networkSignalInfo: signalInfo(0xa6),
      gmscAddress: sinceVersion3(address(0x88)),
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
      operatorBarring: sequence(0xa8, { general: bits(BITS, ODB_BITS), home: bits(BITS, 4) }),
      roamingRestricted: present(0x89),
      zoneCodes: listOf(0xaa, octets(OCTETS)),
      camel: sequence(0xad, {}),
      accessRestrictions: bits(0x93, 2),
      multicall: sequence(0xbc, {}),
    }),
    // The result lists what the VLR does not support.
    result: sequence(SEQUENCE, {
      teleservices: listOf(0xa1, code(OCTETS)),
      bearerServices: listOf(0xa2, code(OCTETS)),
      ssCodes: listOf(0xa3, code(OCTETS)),
      operatorBarring: versions(bits(0x84, ODB_BITS), bits(0x84, ODB_BITS_IN_VERSION_2)),
      regionalSubscription: integer(0x85),
    }),
  },
  deleteSubscriberData: {
    code: 8,
    context: 16,
    version: 3,
    argument: sequence(SEQUENCE, {
      imsi: tbcd(0x80),
      basicServices: listOf(0xa1, choice(basicService)),
      ssCodes: listOf(0xa2, code(OCTETS)),
      roamingRestricted: present(0x84),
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
  registerPassword: { code: 17, context: 18, version: 2, argument: choice({ ssCode: code(OCTETS) }), result: nothing },
  getPassword: {
    code: 18,
    context: 18,
    version: 2,
    argument: choice({ guidance: integer(ENUMERATED) }),
    result: choice({ password: numericString(NUMERIC_STRING) }),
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
      networkSignalInfo: signalInfo(0xaa),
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
  "forwardCheckSS-Indication": { code: 38, context: 1, version: 3, timer: "s", argument: nothing, result: nothing },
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
  activateTraceMode: { code: 50, ...traceControl },
  deactivateTraceMode: { code: 51, ...traceControl },
  sendIdentification: {
    code: 55,
    context: 15,
    version: 3,
    timer: "s",
    argument: versions(
      sequence(SEQUENCE, { tmsi: octets(OCTETS), requested: integer(INTEGER) }),
      choice({ tmsi: octets(OCTETS) }),
    ),
    result: versions(sequence(0xa3, { imsi, ...vectors }), sequence(SEQUENCE, { imsi })),
  },
  sendAuthenticationInfo: {
    code: 56,
    context: 14,
    version: 3,
    argument: versions(
      sequence(SEQUENCE, {
        imsi: tbcd(0x80),
        requested: integer(INTEGER),
        resynchronisation: sequence(SEQUENCE, { rand: octets(OCTETS), auts: octets(OCTETS) }),
      }),
      choice({ imsi }),
    ),
    result: versions(sequence(0xa3, vectors), choice({ triplets: listOf(SEQUENCE, triplet) })),
  },
  restoreData: {
    code: 57,
    context: 1,
    version: 3,
    argument: sequence(SEQUENCE, { imsi, lmsi: octets(OCTETS) }),
    result: hlrReply,
  },
  purgeMS: {
    code: 67,
    context: 27,
    version: 3,
    argument: versions(
      sequence(0xa3, { imsi, vlrNumber: address(0x80) }),
      sequence(SEQUENCE, { imsi, vlrNumber: number }),
    ),
    result: sinceVersion3(sequence(SEQUENCE, { freezeTmsi: present(0x80) })),
  },
  prepareHandover: {
    code: 68,
    context: 11,
    version: 3,
    argument: sequence(0xa3, {
      targetCell: octets(0x80),
      numberNotRequired: present(NULL),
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
    argument: sequence(SEQUENCE, {
      imsi: tbcd(0x80),
      lmsi: octets(0x81),
      requested: sequence(0xa2, { state: present(0x81) }),
    }),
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
  illegalSubscriber: 9,
  bearerServiceNotProvisioned: 10,
  teleserviceNotProvisioned: 11,
  illegalEquipment: 12,
  callBarred: 13,
  forwardingViolation: 14,
  "cug-Reject": 15,
  "illegalSS-Operation": 16,
  "ss-ErrorStatus": 17,
  "ss-NotAvailable": 18,
  "ss-SubscriptionViolation": 19,
  "ss-Incompatibility": 20,
  facilityNotSupported: 21,
  noHandoverNumberAvailable: 25,
  subsequentHandoverFailure: 26,
  absentSubscriber: 27,
  systemFailure: 34,
  dataMissing: 35,
  unexpectedDataValue: 36,
  "pw-RegistrationFailure": 37,
  "negativePW-Check": 38,
  noRoamingNumberAvailable: 39,
  "numberOfPW-AttemptsViolation": 43,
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
  // Before version 3, absentSubscriber carries no reason.
  choice({ cause: integer(ENUMERATED) }),
);
