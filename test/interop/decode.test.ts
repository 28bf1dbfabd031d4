import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { writeIsup } from "../../gateway/lab/isup-signals.js";
import { bytes, folderWith } from "../support/files.js";
import { crossoffice, MAIN } from "../support/processes.js";
import { shared } from "./shared.js";

const run = (program, ...args) =>
  execFileSync(program, args, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
const tshark = (file, fields, ...options) =>
  run("tshark", "-r", file, "-T", "fields", ...fields.flatMap((field) => ["-e", field]), ...options)
    .replace(/\n$/, "")
    .split("\n");

async function decoded(...words) {
  const { status, stdout, stderr } = await crossoffice("decode", "--json", ...words);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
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
  expect((await decoded(file)).map(({ cic }) => cic)).toEqual([1, 2, 3]);
});

test("reads the lab's MAP as tshark does, and its TUP, which tshark does not", async () => {
  const file = folderWith()("lab.pcap");
  await crossoffice("lab", "--calls", "6", "--capture", file);
  const all = await decoded(file);
  const frames = (filter) => tshark(file, ["frame.number"], "-Y", filter).map(Number);
  const ours = (layer) => all.filter((message) => message.layer === layer);
  expect(ours("tcap").map(({ frame }) => frame)).toEqual(frames("gsm_map"));
  expect(ours("tup").map(({ frame }) => frame)).toEqual(frames("m3ua.protocol_data_si == 4"));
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
