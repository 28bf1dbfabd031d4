/** Other projects' messages, against Wireshark's reading of them. Every key of a record's `expect` is compared. */
import { describe, expect, test } from "vitest";
import { cicOf, decodeIsup, relayIsup } from "../../adapters/ss7/isup/codec.js";
import { Code, readCause, signalsOf } from "../../adapters/ss7/isup/parameters.js";
import {
  decodeM3ua,
  decodeParameters,
  encodeData,
  encodeM3ua,
  messageCodes,
  parameterOf,
  Tag,
  transferOf,
  wordsOf,
} from "../../adapters/ss7/m3ua/codec.js";
import { decodeManagement, decodeSccp, encodeSccp } from "../../adapters/ss7/sccp/codec.js";
import { Element } from "../../adapters/ss7/tcap/ber.js";
import { decodeTcap } from "../../adapters/ss7/tcap/codec.js";
import { decodeTup, encodeTup, slsOf } from "../../adapters/ss7/tup/codec.js";
import { describeTcap, findField } from "../../gateway/decode/tcap.js";
import { bytes } from "../support/files.js";
import { shared } from "./shared.js";

const records = shared("vectors/messages.jsonl")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

function readIsup(data) {
  const message = decodeIsup(data);
  const { cic, code, type, parameters } = message;
  const read = (wanted, how) => message.find(wanted) && how(message.find(wanted));
  const cause = read(Code.cause, readCause);
  return {
    ...{ type, typeCode: code, cic, parameterCodes: parameters.map((parameter) => parameter.code) },
    ...{ cause: cause?.cause, causeLocation: cause?.location },
    called: read(Code.calledNumber, signalsOf),
    calledNature: read(Code.calledNumber, ([first]) => first & 0x7f),
    calling: read(Code.callingNumber, signalsOf),
    connectedNumber: read(Code.connectedNumber, signalsOf),
    locationNumber: read(Code.locationNumber, signalsOf),
    redirectionNumber: read(Code.redirectionNumber, signalsOf),
    category: read(Code.category, ([first]) => first),
    event: read(Code.eventInformation, ([first]) => first & 0x7f),
    circuitsInRange: read(Code.rangeAndStatus, ([range]) => range + 1),
  };
}

const isIndefinite = (read) =>
  read.encoding[1] === 0x80 || ((read.encoding[0] & 0x20) !== 0 && read.children().some(isIndefinite));

function readTcap(data) {
  const { type, otid, dtid, pAbortCause, dialogue } = decodeTcap(data);
  const { components } = describeTcap(data);
  const described = components.map(({ kind, invokeId, opcode, opName, errorCode, errorName }) => ({
    kind,
    invokeId,
    opcode,
    opName,
    errorCode,
    errorName,
  }));
  const numbers = [
    "imsi",
    "msisdn",
    "gmscAddress",
    "forwardedToNumber",
    "mscNumber",
    "vlrNumber",
    "hlrNumber",
    "roamingNumber",
  ];
  return {
    ...{ type, otid: otid?.toString("hex"), dtid: dtid?.toString("hex"), pAbortCause, components: described },
    ...{ applicationContext: dialogue?.context, dialogueResult: dialogue?.result, abortSource: dialogue?.abortSource },
    ...{
      opcode: described[0]?.opcode,
      errorCode: described[0]?.errorCode,
      mapVersion: Number(dialogue?.context?.at(-1) ?? 1),
    },
    application: (dialogue?.context ?? "0.4.0.0.1.0.").startsWith("0.4.0.0.1.0.") ? "map" : "other",
    indefiniteLength: isIndefinite(Element.read(data)),
    ...Object.fromEntries(numbers.map((name) => [name, findField(components, name)])),
  };
}

function readSccp(data, expected) {
  const message = decodeSccp(data, 14);
  const party = (name, { routeOn, pointCode, subsystem, title }) =>
    Object.entries({
      Ri: Number(routeOn === "subsystem"),
      Pc: pointCode,
      Ssn: subsystem,
      Gti: title?.indicator ?? 0,
      Gt: title?.digits,
      Tt: title?.translationType,
      Np: title?.plan,
      Nai: title?.nature,
    }).map(([key, value]) => [name + key, value]);
  const tcap = "tcapType" in expected ? readTcap(message.data) : {};
  return {
    ...tcap,
    ...{
      tcapType: tcap.type,
      type: message.type,
      protocolClass: message.protocolClass,
      returnCause: message.returnCause,
      hopCounter: message.hops,
    },
    ...{ segmentFirst: Number(message.segmentation?.first), segmentsRemaining: message.segmentation?.remaining },
    ...Object.fromEntries([...party("called", message.called), ...party("calling", message.calling)]),
    scmg: message.called.subsystem === 1 && { SSA: "SubSystem Allowed" }[decodeManagement(message.data, 14).type],
  };
}

function readM3ua(data, expected) {
  const message = decodeM3ua(data);
  const word = (tag) => wordsOf(message, tag)[0];
  const transfer = message.type === "DATA" ? transferOf(message) : {};
  const sccp = "sccpType" in expected ? readSccp(transfer.data, expected) : {};
  const tagsOf = ({ tag, value }) =>
    tag === Tag.routingKey ? [tag, ...decodeParameters(value).flatMap(tagsOf)] : [tag];
  return {
    ...sccp,
    ...transfer,
    ...{
      sccpType: sccp.type,
      type: message.type,
      class: messageCodes[message.type] >> 8,
      typeCode: messageCodes[message.type] & 0xff,
    },
    ...{
      parameterTags: message.parameters.flatMap(tagsOf),
      userData: transfer.data?.toString("hex"),
      info: parameterOf(message, Tag.info)?.toString(),
    },
    ...{
      routingContexts: wordsOf(message, Tag.routingContext),
      affectedPointCodes: wordsOf(message, Tag.affectedPointCode).map((entry) => entry & 0xffffff),
    },
    ...{
      trafficMode: word(Tag.trafficMode),
      aspId: word(Tag.aspIdentifier),
      networkAppearance: word(Tag.networkAppearance),
      errorCode: word(Tag.errorCode),
    },
    ...{ statusType: word(Tag.status) >> 16, statusInfo: word(Tag.status) & 0xffff },
  };
}

const readers = { isup: readIsup, tcap: readTcap, sccp: readSccp, m3ua: readM3ua };

test("there are 126 messages", () => {
  expect(records).toHaveLength(126);
});

test.each(records)("$id", ({ id, layer, hex, expect: { typeName: _, ...expected } }) => {
  // typeName is Wireshark's prose for typeCode. Wireshark 4.0 does not look inside SDN, whose one parameter we do read.
  if (expected.type === "SDN") expected.parameterCodes = [Code.subsequentNumber];
  // Wireshark takes operation 55 for MAP's, but this message has no context, and CAMEL's activityTest looks the same.
  if (id === "jss7-tcap-013") expected.components[0].opName = undefined;
  const read = readers[layer](bytes(hex), expected);
  expect(Object.fromEntries(Object.keys(expected).map((key) => [key, read[key]]))).toEqual(expected);
});

describe("our encoders write other stacks' bytes", () => {
  // SCCP leaves a writer choices. These records made ours: parts in order, filler 0, no importance.
  const sccpAsOurs = /^(jss7-sccp-0(12|16|22)|(osmosig|osmoss7|pcapmaker|pycrate|wswiki)-sccp)/;

  test.each(records.filter(({ id, layer }) => layer === "isup" || layer === "m3ua" || sccpAsOurs.test(id)))(
    "$id",
    ({ layer, hex }) => {
      const data = bytes(hex);
      const write = {
        isup: () => relayIsup(cicOf(data), decodeIsup(data)),
        sccp: () => encodeSccp(decodeSccp(data, 14), 14),
        m3ua: () => encodeM3ua(decodeM3ua(data).type, decodeM3ua(data).parameters),
      };
      expect(write[layer]().toString("hex")).toBe(hex);
    },
  );

  test("2,000 frames of a load generator's capture", () => {
    const capture = shared("vectors/isup_load_generator_first2000.pcap", null);
    const messages = [];
    for (let at = 24; at < capture.length; at += 16 + capture.readUInt32LE(at + 8)) {
      // After the record's header: three octets of MTP2, the SIO and the label. Two check octets end it.
      messages.push(capture.subarray(at + 24, at + 14 + capture.readUInt32LE(at + 8)));
    }
    expect(messages).toHaveLength(2000);
    for (const data of messages) expect(relayIsup(cicOf(data), decodeIsup(data))).toEqual(data);
  });
});

describe("the worked TUP messages", () => {
  const worked = [...shared("protocols/tup.md").matchAll(/^\| (.+?) \| `((?:[\dA-F]{2} ){6,}[\dA-F]{2})` \|$/gm)].map(
    ([, what, hex]) => ({ what, hex }),
  );
  const meanings = [
    { type: "IAM", category: 10, indicators: 0x003, signals: "871323456710F" },
    { type: "IAM", category: 11, indicators: 0x066, signals: "145678901F" },
    {
      type: "IAI",
      category: 10,
      indicators: 0x047,
      signals: "4722334455F",
      calling: { flags: 3, signals: "871323456710" },
    },
    { type: "SAM", signals: "10F" },
    { type: "SAO", signals: "7" },
    { type: "GRQ", indicators: 3 },
    { type: "GSM", category: 10, calling: { flags: 6, signals: "1234567" } },
    { type: "ACM", indicators: 5 },
    { type: "ANC" },
    { type: "CLF" },
    { type: "RLG" },
    { type: "EUM", body: bytes("01 3412") },
    { type: "GRS", cic: 33, group: { cic: 33, range: 14, marked: [] } },
    { type: "GRA", cic: 33, group: { cic: 33, range: 14, marked: [33, 42] } },
    { type: "MGB", cic: 33, group: { cic: 33, range: 3, marked: [33, 34, 36] } },
    { type: "SLB" },
  ];

  test.each(meanings.map((meaning, index) => ({ ...worked[index], meaning })))("$what", ({ what, hex, meaning }) => {
    const message = { cic: 293, ...meaning };
    const signal = bytes(hex);
    const [bits, sls, data] = what.startsWith("Chinese")
      ? [24, signal[7], signal.subarray(8)]
      : [14, signal[4] >> 4, signal.subarray(5)];
    expect(decodeTup(data, sls, bits)).toMatchObject(message);
    expect([encodeTup(message, bits), slsOf(message.cic, bits)]).toEqual([data, sls]);
  });

  test("CLF as a whole M3UA message", () => {
    const data = encodeTup({ cic: 293, type: "CLF" }, 14);
    expect(worked).toHaveLength(meanings.length + 1);
    expect(encodeData({ opc: 2748, dpc: 4660, si: 4, ni: 0, sls: slsOf(293, 14), data })).toEqual(
      bytes(worked.at(-1).hex),
    );
  });
});
