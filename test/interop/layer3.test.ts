/** The TS 24.008 codec beside Wireshark: on osmo-msc's captures, and on each message that the MSC can send. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decode, encode } from "../../adapters/gsm/dtap/codec.js";
import { layouts } from "../../adapters/gsm/dtap/messages.js";
import { bytes, folderWith } from "../support/files.js";
import { downlinkSamples, uplinkSamples } from "../support/layer3-samples.js";
import { shared } from "./shared.js";
import { FAULTY, read } from "./tshark.js";

/** Each layer 3 message of a capture: its octets, and every field that Wireshark has found in it. */
function dissect(file) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, stdio: ["ignore", "pipe", "ignore"] };
  const frames = JSON.parse(execFileSync("tshark", ["-r", file, "-T", "json", "-x", "--no-duplicate-keys"], options));
  const leaves = (tree) =>
    Object.entries(tree).flatMap(([name, value]) => (typeof value === "object" ? leaves(value) : [[name, value]]));
  return frames.flatMap(({ _source: { layers } }) => {
    const found = [];
    const visit = (tree) => {
      const trees = [tree["gsm_a.dtap"] ?? []].flat();
      const raws = trees.length > 1 ? tree["gsm_a.dtap_raw"] : [tree["gsm_a.dtap_raw"]];
      for (const [at, each] of trees.entries())
        found.push({ octets: bytes(raws[at][0]), fields: Object.fromEntries(leaves(each)), layers });
      for (const value of Object.values(tree)) if (value && typeof value === "object") visit(value);
    };
    visit(layers);
    return found;
  });
}

/** The values that both decoders name. Those that are absent are left out. */
const present = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
const numeric = (text) => (text === undefined ? undefined : Number(text));
const plain = (text) => text?.replaceAll(":", "");

const wiresharks = (fields) =>
  present({
    code: numeric(["mm", "cc", "rr", "sms", "ss"].flatMap((name) => fields[`gsm_a.dtap.msg_${name}_type`] ?? [])[0]),
    imsi: fields["e212.imsi"],
    imei: fields["gsm_a.imei"] ?? fields["gsm_a.imeisv"],
    tmsi: numeric(fields["3gpp.tmsi"]),
    lac: numeric(fields["gsm_a.lac"]),
    mnc: numeric(fields["e212.lai.mnc"]),
    rand: plain(fields["gsm_a.dtap.rand"]),
    autn: plain(fields["gsm_a.dtap.autn"]),
    response: plain(fields["gsm_a.dtap.sres"]),
    number: (fields["gsm_a.dtap.clg_party_bcd_num"] ?? fields["gsm_a.dtap.cld_party_bcd_num"]) || undefined,
    cause: numeric(fields["gsm_a.dtap.cause"] ?? fields["gsm_a.dtap.rej_cause"] ?? fields["gsm_a.dtap.cp_cause"]),
    progress: numeric(fields["gsm_a.dtap.progress_description"]),
  });

const ours = ({ type, identity, area, rand, autn, response, calling, called, cause, progress }, direction) =>
  present({
    code: layouts[direction][type].code,
    imsi: identity?.imsi,
    imei: identity?.imei ?? identity?.imeisv,
    tmsi: identity?.tmsi && Number.parseInt(identity.tmsi, 16),
    lac: area?.lac,
    mnc: numeric(area?.mnc),
    rand: rand?.toString("hex"),
    autn: autn?.toString("hex"),
    response: response?.toString("hex"),
    number: (calling ?? called)?.digits || undefined,
    cause: cause?.value ?? cause,
    progress,
  });

/** The point code of osmo-msc in the captures. */
const MSC = "185";

test.each(["a-interface.pcap", "a-interface-ciphered.pcap"])("%s reads as it does in Wireshark", (name) => {
  const file = folderWith()(name);
  writeFileSync(file, shared(`vectors/${name}`, null));
  const messages = dissect(file);
  expect(messages.length).toBeGreaterThan(30);
  for (const { octets, fields, layers } of messages) {
    const direction = JSON.stringify(layers.m3ua).includes(`"m3ua.protocol_data_opc":"${MSC}"`) ? "downlink" : "uplink";
    const message = decode(octets, direction);
    expect(message).not.toBeInstanceOf(Error);
    expect(ours(message, direction), message.type).toEqual(wiresharks(fields));
  }
});

/** A pcap file of link type 252, in which each packet names its dissector. */
function captureOf(messages) {
  const header = bytes("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 000000fc");
  const tags = Buffer.concat([bytes("000c 000c"), Buffer.from("gsm_a_dtap\0\0"), bytes("0000 0000")]);
  const packets = messages.flatMap((message) => {
    const length = (tags.length + message.length).toString(16).padStart(8, "0");
    return [bytes(`00000000 00000000 ${length} ${length}`), tags, message];
  });
  const file = folderWith()("layer3.pcap");
  writeFileSync(file, Buffer.concat([header, ...packets]));
  return file;
}

test.each([
  ["downlink", downlinkSamples],
  ["uplink", uplinkSamples],
])("Wireshark reads every %s message as it was meant", (direction, samples) => {
  const messages = samples.map(({ message }) => message);
  expect(new Set(messages.map(({ type }) => type))).toEqual(new Set(Object.keys(layouts[direction])));
  const file = captureOf(messages.map((message) => encode(message, direction)));
  expect(read(file, FAULTY, "frame.number", "_ws.col.Info", "_ws.expert.message")).toEqual([]);
  expect(dissect(file).map(({ fields }) => wiresharks(fields))).toEqual(messages.map((each) => ours(each, direction)));
});
