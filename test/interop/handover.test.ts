/** Wireshark's reading of handover's MAP, BSSMAP and call control. */
import { expect, test } from "vitest";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { Capture } from "../../gateway/lab/capture.js";
import { NUMBER } from "../support/bench.js";
import { centres } from "../support/centres.js";
import { folderWith } from "../support/files.js";
import { dials, ringsAt } from "../support/mobile-steps.js";
import { crossoffice } from "../support/processes.js";
import { clears, isCleared } from "../support/steps.js";
import { FAULTY, read } from "./tshark.js";

test("the lab hands a call from A to B, to B' and back, and the far party sees only its own call", async () => {
  const file = folderWith()("handover.pcap");
  expect(await crossoffice("lab", "--scenario", "handover", "--capture", file)).toMatchObject({ status: 0 });
  expect(read(file, FAULTY, "frame.number", "_ws.expert.message")).toEqual([]);
  const inCalls = "(gsm_map || isup.message_type in {1, 6, 9, 12, 16})";
  const rows = read(file, inCalls, "frame.number", "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "_ws.col.Info");
  const basic = (pc) => [
    `100 ${pc} invoke prepareHandover (BSSMAP) Handover Request`,
    `${pc} 100 returnResultLast prepareHandover (BSSMAP) Handover Request Acknowledge`,
    `100 ${pc} IAM`,
    `${pc} 100 ACM`,
  ];
  const completed = (pc) => [`${pc} 100 invoke sendEndSignal (BSSMAP) Handover Complete`, `${pc} 100 ANM`];
  const asks = (pc) => `${pc} 100 invoke prepareSubsequentHandover (BSSMAP) Handover Request`;
  const accepted = (pc) => `100 ${pc} returnResultLast prepareSubsequentHandover (BSSMAP) Handover Request Acknowledge`;
  const ended = (pc) => [`100 ${pc} returnResultLast`, `100 ${pc} REL`, `${pc} 100 RLC`];
  expect(rows.map((row) => row.replace(/^\d+ | \(CIC \d+\)/g, ""))).toEqual([
    ...["200 100 IAM", "100 200 ACM", "100 200 ANM"],
    ...[...basic(310), ...completed(310)],
    ...[asks(310), ...basic(320), accepted(310), ...completed(320), ...ended(310)],
    ...[asks(320), accepted(320), ...ended(320)],
    ...["200 100 REL", "100 200 RLC"],
  ]);
});

test("every other message of handover says what we meant", async () => {
  const { a, b, first, moves, gate, operator, C, pass } = await centres(
    {},
    { subscriptions: [{ services: "telephony digital-data" }] },
  );
  const forest = C.gateway.office.trunks.get("mobiles").cells;
  await ringsAt(a, first);
  await moves("quarry");
  first.sends("connect");
  a.receives("ANM");
  await moves("ridge");
  forest.set("forest", { blocked: true });
  await moves("forest");
  first.receives("handover-reject");
  forest.set("forest", { blocked: false });
  first.sends("release", { cause: 17 });
  isCleared(a);

  await dials(first, `+${NUMBER.b}`, { service: "digital-data" });
  b.receives("IAM");
  await moves("forest");
  b.sends("ACM");
  b.sends("CPG");
  b.sends("ANM");
  clears(b, { cause: 31, location: 3 });

  await dials(first, "112");
  a.receives("IAM");
  operator("C").block([1, 2]);
  await moves("forest", "quarry");
  first.sends("radio-failure");
  isCleared(a);
  await pass(0);
  first.inbox.length = 0;

  const file = folderWith()("handover.pcap");
  const capture = new Capture(file);
  const tap = capture.tap("sctp");
  for (const message of gate.transfers) tap(message.opc !== 100, encodeData(message));
  capture.close();
  expect(read(file, FAULTY, "frame.number", "_ws.expert.message")).toEqual([]);
  const requests = "gsm_old.localValue == 68 && gsm_a.bssmap.msgtype == 0x10";
  expect(
    read(file, requests, "gsm_a.bssmap.speech_data_ind", "gsm_a_bssmap.priority_level", "gsm_a.bssmap.cell_ci"),
  ).toEqual([
    "1 14 0x0001,0x0001,0x0001",
    "1 14 0xffff,0x0002,0xffff",
    "2 14 0xffff,0x0001,0xffff",
    "1 1 0xffff,0x0001,0xffff",
    "1 1 0x0001,0x0001,0x0001",
  ]);
  expect(read(file, `${requests} && m3ua.protocol_data_dpc == 320`, "e212.mcc", "e212.mnc")[0]).toMatch(/^310,.* 410,/);
  // The sender, the transaction's flag (TS 24.007 §11.2.3.1.3), the message and its cause.
  expect(
    read(
      file,
      "gsm_a.dtap",
      "m3ua.protocol_data_opc",
      "gsm_a.dtap.ti_flag",
      "gsm_a.dtap.msg_cc_type",
      "gsm_a.dtap.cause",
    ),
  ).toEqual([
    "310 1 0x07",
    "100 0 0x0f",
    "310 1 0x25 0x11",
    "100 1 0x03",
    "100 1 0x01",
    "100 1 0x07",
    "100 1 0x25 0x1f",
    "100 1 0x25 0x29",
  ]);
  // Handover Performed for a better cell, Failure for want of a channel, and Clear Request after a radio failure.
  expect(
    read(file, "gsm_a.bssmap.msgtype in {0x16, 0x17, 0x22}", "gsm_a.bssmap.msgtype", "gsm_a.bssmap.cause"),
  ).toEqual(["0x17 0x0c", "0x16 0x21", "0x22 0x01"]);
  expect(read(file, "tcap.abort_element", "gsm_map.dialogue.applicationProcedureCancellation")).toEqual(["0"]);
});
