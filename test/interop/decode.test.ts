import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { traceToPcap } from "../../gateway/console/pcap.js";
import { Capture } from "../../gateway/lab/capture.js";
import { writeIsup } from "../../gateway/lab/isup-signals.js";
import { EntryKind, Trace } from "../../gateway/trace/trace.js";
import * as frames from "../gateway/decode/frames.js";
import { bytes, folderWith } from "../support/files.js";
import { crossoffice, MAIN } from "../support/processes.js";
import { shared } from "./shared.js";

const run = (program, ...args) =>
  execFileSync(program, args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
const tshark = (file, fields, ...options) =>
  run("tshark", "-r", file, "-T", "fields", ...fields.flatMap((field) => ["-e", field]), ...options)
    .replace(/\n$/, "")
    .split("\n");

async function decodedWithReport(...words) {
  const { status, stdout, stderr } = await crossoffice("decode", "--json", ...words);
  expect(status).toBe(0);
  return {
    messages: stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
    report: stderr,
  };
}

async function decoded(...words) {
  const { messages, report } = await decodedWithReport(...words);
  expect(report).toBe("");
  return messages;
}

test.each(["pcap", "pcapng", "nsecpcap"])("agrees with tshark on a real MTP2 capture saved as %s", async (format) => {
  const path = folderWith({ given: shared("vectors/isup_load_generator_first2000.pcap", null) });
  run("editcap", "-F", format, path("given"), path("saved"));
  const fields = {
    ...{ frame: "frame.number", seconds: "frame.time_epoch", opc: "mtp3.opc", dpc: "mtp3.dpc", sls: "mtp3.sls" },
    ...{ cic: "isup.cic", typeCode: "isup.message_type", called: "isup.called", calling: "isup.calling" },
    ...{ cause: "isup.cause_indicator", transmissionMedium: "isup.transmission_medium_requirement" },
  };
  const ours = (await decoded(path("saved"))).map((message) => {
    const all = { ...message, seconds: (Date.parse(message.time) / 1000).toFixed(3) };
    return Object.keys(fields)
      .map((name) => all[name])
      .join("\t");
  });
  expect(ours).toHaveLength(2000);
  expect(ours).toEqual(tshark(path("saved"), Object.values(fields)).map((line) => line.replace(/(\.\d{3})\d+/, "$1")));
});

const messages = [1, 2, 3].map((cic) =>
  encodeData({ opc: 1, dpc: 2, si: 5, ni: 0, sls: cic, data: writeIsup("IAM", { cic, called: "4711".repeat(cic) }) }),
);
const word = (value) => Buffer.of(value >> 8, value);
const ip = (protocol, ...payload) => {
  const length = word(20 + Buffer.concat(payload).length);
  return Buffer.concat([bytes("4500"), length, bytes(`0000 0000 40${protocol} 0000 7f000001 7f000002`), ...payload]);
};
const chunk = (data, index) =>
  Buffer.concat([bytes("0003"), word(16 + data.length), bytes(`0000000${index} 0001 000${index} 00000003`), data]);
const SACK = bytes("0300 0010 00000000 00010000 00000000");
const bundled = [ip("84", bytes("0b59 0b59 00000001 00000000"), SACK, ...messages.map(chunk))];
const segment = (from, to) =>
  ip(
    "06",
    bytes("0b59 c000 0000"),
    word(from),
    bytes("00000000 5018 ffff 0000 0000"),
    Buffer.concat(messages).subarray(from, to),
  );
const MACS = "020000000001 020000000002";

function capture(linkType, header, packets) {
  const path = folderWith({
    dump: packets
      .map(
        (packet) =>
          `0000 ${Buffer.concat([bytes(header), packet])
            .toString("hex")
            .replace(/../g, "$& ")}\n`,
      )
      .join(""),
  });
  run("text2pcap", "-l", String(linkType), path("dump"), path("file"));
  return path("file");
}

test.each([
  ["Ethernet", 1, `${MACS} 0800`],
  ["two VLAN tags", 1, `${MACS} 88a8 0001 8100 0002 0800`],
  ["Linux cooked", 113, "0000 0001 0006 020000000001 0000 0800"],
  ["Linux cooked v2", 276, "0800 0000 00000001 0001 00 06 020000000001 0000"],
])("reads bundled SCTP chunks behind %s, as tshark does", async (_, linkType, header) => {
  const file = capture(linkType, header, bundled);
  expect([(await decoded(file)).map(({ called }) => called).join()]).toEqual(tshark(file, ["isup.called"]));
  expect(await decoded(file)).toHaveLength(3);
});

test("reads an MTP3 capture, as tshark does", async () => {
  const file = capture(141, "85 02400070", [writeIsup("IAM", { cic: 7, called: "4711" })]);
  const ours = (await decoded(file)).map(({ opc, dpc, sls, called }) => [opc, dpc, sls, called].join("\t"));
  expect([ours, tshark(file, ["mtp3.opc", "mtp3.dpc", "mtp3.sls", "isup.called"])]).toEqual(
    Array(2).fill(["1\t2\t7\t4711"]),
  );
});

test("follows a TCP stream that is cut anywhere, repeated and out of order", async () => {
  const file = capture(1, `${MACS} 0800`, [segment(0, 30), segment(70), segment(0, 30), segment(20, 70)]);
  const { messages, report } = await decodedWithReport(file);
  expect(messages.map(({ cic }) => cic)).toEqual([1, 2, 3]);
  expect(report).toBe(`${file}: skipped 1 of 4 frames:\n  1  a TCP retransmission (first in frame 3)\n`);
});

test("reads the lab's MAP as tshark does, and its TUP, which tshark does not", async () => {
  const file = folderWith()("lab.pcap");
  await crossoffice("lab", "--calls", "6", "--capture", file);
  const all = (await decodedWithReport(file)).messages;
  const framesWith = (filter) => tshark(file, ["frame.number"], "-Y", filter).map(Number);
  const ours = (layer) => all.filter((message) => message.layer === layer);
  expect(ours("tcap").map(({ frame }) => frame)).toEqual(framesWith("gsm_map"));
  expect(ours("tup").map(({ frame }) => frame)).toEqual(framesWith("m3ua.protocol_data_si == 4"));
  expect(ours("tup").map(({ summary }) => summary)).toEqual(expect.arrayContaining(["ACM", "CLF", "RLG"]));
  expect(all.filter(({ error }) => error)).toEqual([]);

  writeFileSync(file, readFileSync(file).subarray(0, -9));
  const cut = await crossoffice("decode", file);
  expect(cut).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("IAM"),
    stderr: expect.stringMatching(/lab.pcap: /),
  });
});

test("reads hex as people paste it, and says where bad octets are", async () => {
  for (const hex of [["01 00 0C 02 00 02 80 91"], ["0x01,0x00,0x0c,0x02", "00:02:80:91"]])
    expect(await decoded("--layer", "isup", ...hex)).toMatchObject([{ type: "REL", cic: 1, cause: 17 }]);
  expect(await crossoffice("decode", "--layer", "isup", "01000c0200")).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/unreadable.*\n.*offset/),
  });
  expect(await crossoffice("decode", "package.json")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/pcap/),
  });
});

test("stops quietly when its reader goes away", () => {
  const file = folderWith({ given: shared("vectors/isup_load_generator_first2000.pcap", null) })("given");
  const { stdout, stderr } = spawnSync("sh", ["-c", '"$@" | head -1', "sh", process.execPath, MAIN, "decode", file]);
  expect([String(stdout), String(stderr)]).toEqual([expect.stringMatching(/^1 .*IAM/), ""]);
});

test.each(["a-interface", "a-interface-ciphered"])(
  "agrees with tshark on osmo-bsc and osmo-msc in %s",
  async (name) => {
    const file = folderWith({ given: shared(`vectors/${name}.pcap`, null) })("given");
    const { messages, report } = await decodedWithReport(file);
    const ours = messages.filter(({ si }) => si === 3);
    const theirs = tshark(file, ["frame.number", "sccp.slr", "sccp.dlr", "_ws.col.Info"], "-Y", "sccp").map((line) =>
      line.split("\t"),
    );
    const reference = (value) => (value === undefined ? "" : `0x${value.toString(16).padStart(6, "0")}`);
    const words = (text) => text.replace(/SACK \(.*?\)|\((BSSMAP|DTAP|MM|CC|RR)\)|UDT|cause \d+|\W/g, "").toLowerCase();
    expect(ours.length).toBeGreaterThan(50);
    expect(
      ours.map((message) => {
        const { sourceReference, destinationReference } = message.sccp ?? message;
        return [
          String(message.frame),
          reference(sourceReference),
          reference(destinationReference),
          words(message.summary),
        ];
      }),
    ).toEqual(theirs.map(([frame, source, destination, info]) => [frame, source, destination, words(info)]));
    const mgcp = tshark(file, ["frame.number", "mgcp.transid", "mgcp.req.verb", "mgcp.rsp.rspcode"], "-Y", "mgcp");
    expect(mgcp.length).toBeGreaterThan(20);
    expect(
      messages
        .filter(({ layer }) => layer === "mgcp")
        .map(({ frame, transaction, type }) => `${frame} ${transaction} ${type}`),
    ).toEqual(mgcp.map((line) => line.trim().replace(/\t+/g, " ")));
    expect(report).toBe("");
  },
);

/** A pcapng file with an interface for each carrier. text2pcap would add a pseudo-header of its own to MTP2. */
function pcapngOf(carriers) {
  const long = (value) => Buffer.concat([word(value >> 16), word(value)]);
  const block = (type, ...parts) => {
    const body = frames.join(...parts);
    const length = long(12 + ((body.length + 3) & ~3));
    return frames.join(long(type), length, body, Buffer.alloc(-body.length & 3), length);
  };
  return frames.join(
    block(0x0a0d0d0a, "1a2b3c4d 0001 0000 ffffffffffffffff"),
    ...carriers.map(([linkType]) => block(1, word(linkType), "0000 00000000")),
    ...carriers.flatMap(([, ...packets], index) =>
      packets.map((packet) =>
        block(6, long(index), "00000000 00000000", long(packet.length), long(packet.length), packet),
      ),
    ),
  );
}

test("finds an IAM behind every link layer, tunnel and kind of fragment, in the same frames as tshark", async () => {
  const carriers = Object.values(frames.carriers);
  const file = folderWith({ all: pcapngOf(carriers) })("all");
  const options = ["-o", "sctp.reassembly:TRUE", "-o", "sctp.tsn_analysis:FALSE", "-Y", "isup"];
  const ours = (await decoded(file)).map(({ frame, called }) => `${frame}\t${called}`);
  expect(ours).toEqual(tshark(file, ["frame.number", "isup.called"], ...options));
  expect(ours).toHaveLength(carriers.length);
});

test("tshark reads the same fields in each connection-oriented message, and in LUDT", () => {
  const names = {
    destinationReference: "dlr",
    sourceReference: "slr",
    protocolClass: "class",
    credit: "credit",
    importance: "importance",
    hops: "hops",
  };
  const causes = ["release", "refusal", "reset", "error"].map((kind) => `sccp.${kind}_cause`);
  const file = capture(
    142,
    "",
    frames.connectionMessages.map(([, hex]) => bytes(hex)),
  );
  const theirs = tshark(file, ["_ws.col.Info", ...Object.values(names).map((name) => `sccp.${name}`), ...causes]).map(
    (line) => {
      const [info, ...values] = line.split("\t");
      return [info.split(" ")[0], ...values.filter(Boolean).map(Number)];
    },
  );
  const long = capture(142, "", [frames.ludt(frames.begin(1, frames.invoke(22)))]);
  expect(tshark(long, ["sccp.called.ssn", "gsm_old.localValue"])).toEqual(["6\t22"]);
  expect(theirs).toEqual(
    frames.connectionMessages.map(([type, , fields]) => [
      type,
      ...[...Object.keys(names), "cause"].flatMap((name) => fields[name] ?? []),
    ]),
  );
});

test("says what a short snapshot length has cut, and fails on a link type that it cannot read", async () => {
  const file = capture(101, "", bundled);
  run("editcap", "-s", "60", file, `${file}.cut`);
  expect((await decodedWithReport(`${file}.cut`)).report).toMatch(/skipped 1 of 1 frame:\n.*snapshot length/);
  expect(await crossoffice("decode", capture(105, "", bundled))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("link type 105"),
  });
});

const SIP_FIELDS = ["sip.Method", "sip.Status-Code", "sdp.media.port", "isup.called", "_ws.malformed"];
const SIP_ROWS = ["INVITE\t\t4000\t4711\t", "\t180\t\t\t"];

test.each(["udp", "tcp", "tls"])("tshark reads the pcap of a SIP-I call over %s", async (transport) => {
  const trace = new Trace();
  trace.message(0, EntryKind.received, 0, 0, frames.INVITE);
  trace.message(1, EntryKind.sent, 0, 0, frames.RINGING);
  const file = folderWith({ call: traceToPcap(trace.bytes, [{ name: "a", format: "sip", transport }], systemClock) })(
    "call",
  );
  expect(tshark(file, SIP_FIELDS)).toEqual(SIP_ROWS);
  expect(await decoded(file)).toMatchObject([{ isup: { called: "4711" } }, { status: 180 }]);
});

test("tshark reads the SIP that the lab's taps capture", async () => {
  const file = folderWith()("lab.pcap");
  const taps = new Capture(file);
  const sockets = { bind: async (_, received) => ({ send: () => received(frames.RINGING, "127.0.0.1", 5060) }) };
  (await taps.datagrams(sockets, 5060).bind({}, () => {})).send(frames.INVITE, {});
  const [sent, received] = [[], []];
  const transport = { connect: (_, accept) => accept({ send: (data) => sent.push(data) }).received(frames.RINGING) };
  taps.streams(transport, 5060).connect([], (connection) => {
    connection.send(frames.INVITE);
    return { received: (data) => received.push(data) };
  });
  taps.close();
  expect([sent, received]).toEqual([[frames.INVITE], [frames.RINGING]]);
  expect(tshark(file, SIP_FIELDS)).toEqual([...SIP_ROWS, ...SIP_ROWS]);
});

test("reads a text file of SIP", async () => {
  const path = folderWith({
    valid: shared("vectors/rfc4475/wsinv.dat", null),
    faulty: shared("vectors/rfc4475/ncl.dat", null),
  });
  expect(await decoded(path("valid"))).toMatchObject([{ type: "INVITE", cseq: 9, sdp: { address: "192.0.2.4" } }]);
  expect(await crossoffice("decode", path("faulty"))).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("Content-Length is not one number"),
  });
});
