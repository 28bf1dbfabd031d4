/** Wireshark's reading of each BSSMAP and connection-oriented SCCP message that the gateway can send. */
import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PcapWriter } from "../../gateway/capture/writer.js";
import { bssapFormat } from "../../gateway/decode/bssap-format.js";
import { aInterface, bssmap, CELL, IMSI, KEY, lv } from "../support/a-interface.js";
import { MINUTE } from "../support/bench.js";
import { bytes, folderWith } from "../support/files.js";
import { FAULTY, read } from "./tshark.js";

const COMMAND = "062b 3f67 0a6367 05 00";

function captureOfEverything(host, address) {
  const { town, country, bss, clock, inCall, capture, reports } = aInterface({ host });
  bss.page({ imsi: IMSI, tmsi: "57d42150" }, ["quarry", "forest"]);
  country.inbox.length = 0;
  const { connection, radio } = inCall();
  if (!connection.path) {
    connection.assign({ priority: 14, mayQueue: true });
    radio.says(bssmap(`02 7c${lv(address)}`));
  }
  connection.requestClassmark();
  connection.cipher(bytes(KEY), [1, 3], true);
  radio.says(bssmap("55 2c04"));
  radio.says(bssmap(`70 04010c 05${lv(CELL.quarry)} 7d0180`));
  radio.says(bssmap(`70 04010c 05${lv(CELL.market)} 7c${lv(address)} 7d0180`));
  radio.says(bssmap("14"));
  radio.says(bssmap("11 04010c 1a05 01 0009 0009"));
  radio.says(bssmap("11 04010c 1a05 01 0001 0003 3118 4001"));
  const target = country.isAsked();
  target.confirms(bssmap(`12 17${lv(COMMAND)} 7c${lv(address)}`));
  target.says(bssmap("14"));
  radio.says(bssmap("21"));
  target.says(bssmap("28 1800"));
  clock.advance(5 * MINUTE);
  country.sends(`04 ${target.ours} ${target.theirs} 00 00`);
  town.sends("10 777777 0a0b0c 02 0000 00");
  town.sends("01 0a0b0c 02 02 00 04 43b9008e");
  town.says(bssmap("3d 040120 8004 63000000"));
  town.says(bssmap("30 040120"));
  for (const list of [town.inbox, country.inbox, reports]) list.length = 0;

  const file = folderWith()("a.pcap");
  const tap = new PcapWriter((octets) => appendFileSync(file, octets)).tap("sctp");
  for (const { sent, relation, bytes } of capture)
    tap(!sent, bssapFormat.packet({ wire: { relation }, circuit: 0, sent, bytes }, 0));
  return (filter, ...fields) => read(file, `m3ua.protocol_data_opc == 185 && (${filter})`, ...fields);
}

const of = (type) => `gsm_a.bssmap.msgtype == ${type}`;
/** Wireshark has two prefixes for BSSMAP's fields. A name that starts with `_` has the second. */
const fields = (...names) =>
  names.map((name) => (name[0] === "_" ? `gsm_a_bssmap.${name.slice(1)}` : `gsm_a.bssmap.${name}`));

test("nothing is malformed, and each element says what we meant", () => {
  const ours = captureOfEverything("127.0.0.1", "7f000002 1388");
  expect(ours(`${FAULTY} || gsm_a_bssmap.extraneous_data`, "_ws.col.Info", "_ws.expert.message")).toEqual([]);
  expect(ours("sccp", "_ws.col.Info").sort()).toEqual([
    "CC",
    "CR (BSSMAP) Handover Request",
    "CREF",
    ...[
      "Assignment Request",
      "Cipher Mode Command",
      "Classmark Request",
      "Clear Command",
      "Common Id",
      "Confusion",
      "Handover Command",
      "Handover Required Reject",
      "Internal Handover Command",
      "Internal Handover Required Reject",
    ].map((name) => `DT1 (BSSMAP) ${name}`),
    ...["ERR", "IT", "RLC", "RLSD"],
    ...["Paging", "Reset", "Reset Acknowledge", "Reset IP Resource Acknowledge"].map((name) => `UDT (BSSMAP) ${name}`),
  ]);
  expect(ours(of(0x52), "e212.imsi", "gsm_a.tmsi", ...fields("cell_lac"))).toEqual([
    `${IMSI} ${0x57d42150} 0x0001,0x0002`,
  ]);
  expect(
    ours(
      `${of(0x01)} || ${of(0x10)} || ${of(0x72)}`,
      ...fields(
        "msgtype",
        "perm_speech_v_ind",
        "_priority_level",
        "qa",
        "aoip_trans_ipv4",
        "aoip_trans_port",
        "fi",
        "speech_codec",
        "callid",
      ),
    ),
  ).toEqual(["0x01 0x01 14 1 127.0.0.1 4102 1 0 1", "0x72 127.0.0.1 4102 1 0", "0x10 0x01 14 0 127.0.0.1 4102 1 0 1"]);
  expect(
    ours(
      `${of(0x53)} || ${of(0x10)}`,
      ...fields(
        "_no_encryption",
        "_gsm_a5_1",
        "_gsm_a5_2",
        "_gsm_a5_3",
        "_enc_info_key",
        "_imeisv_included",
        "_algorithm_identifier",
        "cell_ci",
      ),
    ),
  ).toEqual([`0 1 0 1 ${KEY}`, `0 1 0 1 ${KEY} 1`, `0 1 0 1 ${KEY} 4 0x0002,0x0003`]);
});

test("an IPv6 address is read as one", () => {
  const ours = captureOfEverything("2001:db8::1", "20010db8 0000 0000 0000 0000 0000 0002 1388");
  expect(ours(of(0x10), ...fields("aoip_trans_ipv6", "aoip_trans_port"))).toEqual(["2001:db8::1 4104"]);
});
