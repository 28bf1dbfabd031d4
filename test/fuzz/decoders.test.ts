/** Every decoder that we wrote, against damaged and random input. It may refuse in its own way, and nothing else. */
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DecodeError } from "../../adapters/common/codec/octets.js";
import { decodeBssap, encodeCallControl } from "../../adapters/gsm/bssap/codec.js";
import { commandIn, readRequest, writeAcknowledge, writeRequest } from "../../adapters/gsm/bssap/handover.js";
import { readMessage as readFromMobile } from "../../adapters/gsm/radio-link/messages.js";
import { readMessage as readFromStation } from "../../adapters/inmarsat-b/messages.js";
import { OsmoHlr } from "../../adapters/lookup/osmo-hlr.js";
import { readWav } from "../../adapters/media/tones/wav.js";
import { encodeData, encodeM3ua, words } from "../../adapters/ss7/m3ua/codec.js";
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import { readReferences, writeReferences } from "../../adapters/ss7/map/dialogue-portion.js";
import { operations } from "../../adapters/ss7/map/operations.js";
import { readParameter } from "../../adapters/ss7/map/syntax.js";
import { addressByTitle } from "../../adapters/ss7/sccp/address.js";
import { encodeManagement, encodeSccp } from "../../adapters/ss7/sccp/codec.js";
import { encodeUnitdata } from "../../adapters/ss7/sccp/segmentation.js";
import { Element } from "../../adapters/ss7/tcap/ber.js";
import { encodeTcap, salvageIdentifiers } from "../../adapters/ss7/tcap/codec.js";
import { LineReader } from "../../adapters/transport/line-link/lines.js";
import { Dissector } from "../../gateway/capture/dissector.js";
import { CaptureError, readFrames } from "../../gateway/capture/reader.js";
import { PcapWriter } from "../../gateway/capture/writer.js";
import { loadConfiguration } from "../../gateway/config/load.js";
import { Decoder } from "../../gateway/decode/decoder.js";
import { writeIsup } from "../../gateway/lab/isup-signals.js";
import { writeTup } from "../../gateway/lab/tup-signals.js";
import { InputError } from "../../mappings/problems.js";
import { event, linear, pcm, rtp, sound, wav } from "../support/audio.js";
import { bench } from "../support/bench.js";
import { bytes, folderWith } from "../support/files.js";
import { toneBench } from "../support/tones.js";
import { damaged, runs } from "./damage.js";

const number = (digits) => ({ digits, nature: "international", plan: 1 });
const cell = { mcc: "001", mnc: "01", lac: 1, ci: 2 };
const bssap = [
  writeRequest({
    imsi: "001010000000001",
    classmark: bytes("331881"),
    speech: true,
    cause: "quality",
    from: cell,
    to: cell,
  }),
  writeAcknowledge(bytes("062b00010900010105")),
  encodeCallControl({ type: "release", cause: 16, location: 2 }, true),
  bytes("01 00 06 03 2d 08 02 e0 90"),
];
const feature = { status: 7, forwardedToNumber: number("4420"), noReplyTime: 10 };
const map = [
  [
    22,
    operations.sendRoutingInfo.argument.write({ msisdn: number("33612345678"), basicService: { teleservice: 0x11 } }),
  ],
  [
    7,
    operations.insertSubscriberData.argument.write({
      teleservices: [0x11],
      services: [{ forwarding: { ssCode: 0x2a, features: [feature] } }],
    }),
  ],
  [
    68,
    operations.prepareHandover.argument.write({
      targetCell: bytes("00f11000010002"),
      pdu: { protocol: 1, signalInfo: bssap[0] },
    }),
  ],
];
const references = writeReferences({ destinationReference: number("001010000000001") });
const tcap = [
  ...map.map(([code, parameter]) =>
    encodeTcap({
      ...{ type: "begin", otid: bytes("01020304"), components: [{ kind: "invoke", invokeId: 1, code, parameter }] },
      dialogue: { kind: "request", context: "0.4.0.0.1.0.5.3", userInformation: references },
    }),
  ),
  encodeTcap({
    type: "end",
    dtid: bytes("01"),
    dialogue: { kind: "response", context: "0.4.0.0.1.0.5.3" },
    components: [{ kind: "returnError", invokeId: 1, code: 27 }],
  }),
  bytes("64 80 49 01 01 6c 80 a2 80 02 01 01 30 80 02 01 16 a3 80 00 00 00 00 00 00 00 00 00 00"),
];
const addresses = {
  called: addressByTitle("33612345678", 6),
  calling: { routeOn: "subsystem", pointCode: 100, subsystem: 8 },
};
const sccp = [
  encodeSccp({ type: "UDT", protocolClass: 1, ...addresses, data: tcap[0] }, 14),
  encodeSccp(
    {
      type: "UDT",
      protocolClass: 0,
      ...addresses,
      called: { routeOn: "subsystem", subsystem: 1 },
      data: encodeManagement({ type: "SST", subsystem: 6, pointCode: 9 }, 14),
    },
    14,
  ),
  ...encodeUnitdata(
    { type: "UDT", protocolClass: 1, ...addresses, data: Buffer.concat(tcap) },
    { pointCodeBits: 14 },
    () => 1,
  ),
];
const party = { cic: 1, called: "442079460123F", calling: "33199001234", original: "33612345678" };
const isup = [
  writeIsup("IAM", { ...party, extra: { 19: "1321", 29: "8090a3", 57: "7dd0", 61: "05" } }),
  ...["SAM", "INR", "ACM", "CPG", "SUS", "REL"].map((type) =>
    writeIsup(type, { cic: 1, called: "12", newAddress: "4420" }),
  ),
  ...["CGB", "GRA"].map((type) => writeIsup(type, { cic: 1, range: 9, marked: [2] })),
  writeIsup("CQR", { cic: 1, range: 1, extra: { 38: "0c04" } }),
];
const tup = [
  ...["IAI", "SAM", "SAO", "GSM", "ACM"].map((type) =>
    writeTup(type, { ...party, called: type === "SAO" ? "1" : party.called }, 14),
  ),
  writeTup("MGB", { cic: 1, range: 9, marked: [2] }, 14),
];
const transfer = (si) => (data) => encodeData({ opc: 200, dpc: 100, si, ni: 0, sls: 1, data });
const m3ua = [
  ...isup.map(transfer(5)),
  ...sccp.map(transfer(3)),
  ...tup.map(transfer(4)),
  encodeM3ua("DUPU", [...words(0x12, 200), ...words(0x204, 5)]),
  encodeM3ua("NTFY", words(0x0d, 0x20002)),
];
const lines = [
  { type: "setup", ref: "1", cell: "a", imsi: "001010000000001", called: "+4420", classmark: "331881" },
  { type: "handover-required", ref: "1", cells: ["a", "b"] },
  { type: "service-request", ref: "1", cell: "a", action: "register", service: "forward-busy", noReplyTime: 5 },
  { type: "access-request", call: "1", ses: "0A1B2C", priority: "routine", service: "telephone" },
  { type: "service-address", call: "1", digits: "004420#" },
].map((message) => Buffer.from(`${JSON.stringify(message)}\n`));

function capturesOf(messages) {
  return ["sctp", "tcp"].map((protocol) => {
    const parts = [];
    const tap = new PcapWriter((part) => parts.push(Buffer.from(part))).tap(protocol);
    for (const message of messages) tap(true, message, 0);
    return Buffer.concat(parts);
  });
}

/** A section, an interface of raw MTP3 with a time resolution, and one packet. */
const pcapng = bytes(`0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000
  01000000 20000000 8d000000 00000000 09000100 06000000 00000000 20000000
  06000000 28000000 00000000 00000000 00000000 08000000 08000000 05640032 10010012 28000000`);

const byLayer = (layer, bits) => (input) => new Decoder(bits).decode(layer, input, 1);
const unless = (Refusal, decode) => (input) => {
  try {
    return decode(input);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { error };
  }
};
const inFile = (name, read, others) => {
  let path = null;
  return (input) => {
    path ??= folderWith(others);
    writeFileSync(path(name), input);
    return read(path);
  };
};

function readCapture(path) {
  const [descriptor, dissector] = [openSync(path("capture"), "r"), new Dissector(new Decoder())];
  try {
    return [...readFrames(descriptor)].flatMap((frame) => dissector.dissect(frame)).concat(dissector.finish());
  } finally {
    closeSync(descriptor);
  }
}

function readLines(input) {
  const found = [];
  new LineReader().push(input, (line) =>
    found.push(line instanceof Error ? line : [readFromMobile(line), readFromStation(line)].find(({ type }) => type)),
  );
  return { error: found.find((message) => !message || message instanceof Error) };
}

const example = Object.fromEntries(
  ["ships.csv", "isup-overrides.yaml", "example.yaml"].map((name) => [name, readFileSync(`config/${name}`, "utf8")]),
);
const loads = (name) =>
  unless(InputError, (path) =>
    loadConfiguration(path(name), { CROSSOFFICE_TOKEN: "0123456789abcdef", COAST_SECRET: "s3cret" }),
  );
const withFiles = JSON.stringify({
  node: {},
  ships: "ships.csv",
  mappings: "isup-overrides.yaml",
  trunks: {},
  routes: [],
});

/** Sound samples, the decoder, and what share of the runs it gets. */
const decoders = {
  M3UA: [m3ua, byLayer("m3ua", 14)],
  "M3UA's framing": [[Buffer.concat(m3ua)], (input) => ({ error: new Framer().push(input, byLayer("m3ua", 14)) })],
  MTP3: [isup.map((message) => Buffer.concat([bytes("05 64 00 32 10"), message])), byLayer("mtp3", 14)],
  ISUP: [isup, byLayer("isup")],
  TUP: [tup, (input) => [byLayer("tup", 24)(input), byLayer("tup", 14)(input)][1]],
  SCCP: [sccp, (input) => [byLayer("sccp", 24)(input), byLayer("sccp", 14)(input)][1]],
  TCAP: [tcap, (input) => [salvageIdentifiers(input), byLayer("tcap")(input)][1]],
  "MAP, as every operation": [
    map.map(([, parameter]) => parameter),
    unless(DecodeError, (input) =>
      Object.values(operations).map(({ argument, result }) =>
        [argument, result].map((field) => unless(DecodeError, () => readParameter(field, Element.read(input)))()),
      ),
    ),
    0.1,
  ],
  "MAP's opening": [[references], unless(DecodeError, readReferences)],
  BSSAP: [
    bssap,
    unless(DecodeError, (input) =>
      ((message) => [commandIn(message), message.elements && readRequest(message)])(decodeBssap(input)),
    ),
  ],
  "our own links": [lines, readLines],
  WAV: [
    [wav(pcm(linear([[1000, -10]], 5))), wav(sound([[1000, -10]], 5), { format: 6, bits: 8, rate: 16_000 })],
    (input) => ({ error: typeof readWav(input) === "string" }),
    0.2,
  ],
  "pcap and pcapng": [
    [...capturesOf(m3ua.slice(0, 3)), pcapng],
    inFile("capture", unless(CaptureError, readCapture)),
    0.1,
  ],
  "a configuration": [[readFileSync("config/registers.yaml")], inFile("g.yaml", loads("g.yaml")), 0.02],
  "a list of ships": [
    [Buffer.from(example["ships.csv"])],
    inFile("ships.csv", loads("g.yaml"), { ...example, "g.yaml": withFiles }),
    0.02,
  ],
  "a mapping file": [
    [Buffer.from(example["isup-overrides.yaml"])],
    inFile("isup-overrides.yaml", loads("g.yaml"), { ...example, "g.yaml": withFiles }),
    0.02,
  ],
};

test.each(Object.entries(decoders))("%s", (_, [samples, decode, share = 1]) => {
  expect(samples.map((sample) => decode(sample).error).filter(Boolean)).toEqual([]);
  fc.assert(
    fc.property(damaged(samples), (input) => void decode(input)),
    runs(3000 * share),
  );
});

test("RTP, its events and its audio, on every kind of circuit", async () => {
  const header = { sequence: 1, timestamp: 160 };
  const samples = [
    rtp(header, sound([[2400, -9]], 20)),
    ...[121, 145, 153, 176].map((code) => rtp({ ...header, type: 101 }, event(code, 160))),
  ];
  for (const tones of ["events", "inband"]) {
    const { far, clock, parties, gateway } = await toneBench(tones);
    const ends = ["a", "r", "n"].map((name) => far(name));
    const property = fc.property(damaged(samples), fc.nat(2), (input, end) => {
      ends[end].send(input);
      clock.advance(2);
      return gateway.monitor.faults === 0;
    });
    fc.assert(property, runs(1500));
    for (const { inbox } of parties) inbox.length = 0;
  }
});

test("osmo-hlr's control interface: each question is answered once", async () => {
  const { gateway, clock } = await bench();
  const reply = Buffer.from(
    "\0GET_REPLY 1 subscriber.by-msisdn-4420.info \nid\t1\nnam_cs\t1\nvlr_number\tmsc\nms_purged_cs\t0",
  );
  const frame = Buffer.concat([Buffer.of(0, reply.length, 0xee), reply]);
  const outcomesOf = (input) => {
    const [outcomes, receivers] = [[], []];
    const connect = (_, accept) =>
      clock.schedule(0, () => receivers.push(accept({ send: () => undefined, close: () => undefined })));
    const hlr = new OsmoHlr("home", { connect: [], timeout: 5000, mscs: { msc: ["b"] } }, gateway.runtime, { connect });
    hlr.interrogate({ number: number("4420") }, ({ kind }) => outcomes.push(kind));
    clock.advance(0);
    receivers[0].received(input);
    clock.advance(5000);
    return outcomes;
  };
  expect(outcomesOf(frame)).toEqual(["direct"]);
  fc.assert(
    fc.property(damaged([frame]), (input) => outcomesOf(input).length === 1),
    runs(1500),
  );
});
