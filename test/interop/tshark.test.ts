/** Wireshark's reading of what the gateway sends. It has no TUP decoder. */
import { expect, test } from "vitest";
import { encodeData } from "../../adapters/ss7/m3ua/codec.js";
import { addressByTitle } from "../../adapters/ss7/sccp/address.js";
import { encodeUnitdata } from "../../adapters/ss7/sccp/segmentation.js";
import { element } from "../../adapters/ss7/tcap/ber.js";
import { encodeTcap } from "../../adapters/ss7/tcap/codec.js";
import { Capture } from "../../gateway/lab/capture.js";
import { scenarios } from "../../gateway/lab/scenarios.js";
import { bench, NUMBER, SECOND } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { crossoffice } from "../support/processes.js";
import { FAULTY, read } from "./tshark.js";

test("a lab run has nothing malformed, and says what we meant", async () => {
  const file = folderWith()("lab.pcap");
  const calls = String(Object.keys(scenarios).length);
  expect((await crossoffice("lab", "--calls", calls, "--capture", file)).status).toBe(0);
  expect(read(file, `(${FAULTY}) && !(sip && isup)`, "frame.number", "_ws.expert.message")).toEqual([]);
  // Wireshark reads a whole SIP message as a string too, and remarks on whatever follows a zero octet of an ISUP body.
  expect(read(file, "sip && isup && _ws.malformed", "frame.number")).toEqual([]);
  expect(read(file, `(${FAULTY}) && sip && isup`, "_ws.expert.message")).toEqual(["Trailing stray characters"]);
  expect(
    read(
      file,
      "m3ua.protocol_data_si == 5 && !isup || m3ua.protocol_data_si == 3 && !tcap && !bssap && !(sccp.message_type in {2, 4, 5})",
      "frame.number",
    ),
  ).toEqual([]);

  const fromGateway = "ip.src == 127.0.0.1 && rtp";
  expect(read(file, fromGateway, "rtp.version", "rtp.p_type").sort()).toEqual(["2 101", "2 8"]);
  // The line states idle, seized, acknowledged and answered; then A-1, and I-10 as the discriminating digit.
  const events = read(file, `${fromGateway} && rtpevent.end_of_event == 0`, "rtpevent.event_id", "rtpevent.volume");
  expect(events).toEqual(expect.arrayContaining(["153 0", "145 0", "157 0", "149 0", "191 8", "185 8"]));

  const sip = (filter, ...fields) => read(file, `ip.src == 127.0.0.1 && sip && ${filter}`, ...fields);
  expect(read(file, "(udp.port == 5060 || tcp.port == 5060) && !sip", "frame.number")).toEqual([]);
  expect(sip("sip.Method", "sip.Method").sort()).toEqual(["ACK", "BYE", "CANCEL", "INVITE"]);
  expect(sip('udp && sip.Method == "INVITE" && sip.pai.user', "sip.r-uri.user", "sip.pai.user")).toEqual([
    "+12125550123 +33199001234",
    "+12125550123 +390600000123",
  ]);
  // SIP-I: the IAM, REL and RLC, each in the message that RFC 3398 gives it.
  expect(sip("isup", "sip.CSeq.method", "sip.Status-Code", "isup.message_type", "isup.cause_indicator").sort()).toEqual(
    ["BYE 12 16", "BYE 200 16", "INVITE 1", "INVITE 486 12 17"],
  );
  expect(sip("isup.message_type == 1", "isup.called", "isup.calling")).toEqual([
    "493023125123 33199001234",
    "493023125123F 12125550123",
  ]);

  const ours = (filter, ...fields) => read(file, `m3ua.protocol_data_opc == 100 && ${filter}`, ...fields);
  expect(
    ours(
      "gsm_old.localValue == 22",
      "sccp.called.digits",
      "sccp.called.ssn",
      "tcap.application_context_name",
      "e164.msisdn",
    ),
  ).toEqual(["33639981234 6 0.4.0.0.1.0.5.3 33639981234,33699000001", "33639981234 6 0.4.0.0.1.0.5.2 33639981234"]);
  expect(
    ours("m3ua.protocol_data_dpc == 300 && isup.message_type == 1", "isup.called", "isup.original_called_number"),
  ).toEqual(["33699000123F 33639981234"]);
  expect(
    ours(
      "isup.satellite_indicator == 1",
      "isup.called",
      "isup.called_party_nature_of_address_indicator",
      "isup.calling",
      "isup.calling_partys_category",
    ),
  ).toEqual(["199001234F 3 870323456710 0x0a", "442079460999F 4 870323456710 0x0b"]);
  expect(ours("isup.redirecting", "isup.redirecting", "isup.redirection_counter", "isup.redirection_reason")).toEqual([
    "33639981234 1 3",
  ]);
  expect(
    ours("isup.message_type == 12", "isup.cause_indicator")
      .map(Number)
      .sort((a, b) => a - b),
  ).toEqual([16, 17, 20, 27, 41, 102]);
});

test("the messages that the lab never sends are well formed too", async () => {
  const file = folderWith()("bench.pcap");
  const capture = new Capture(file);
  const changes = {
    routes: [{ prefix: "336", length: 11, interrogate: "home", service: "fax", redirect: true }],
    trunks: { b: { hopCounter: 9 } },
  };
  const { a, b, t, hlr, links, operator, clock } = await bench(changes);
  for (const name of ["a", "b", "stp"]) links[name].tap = capture.tap("sctp");

  operator("b").block([10, 11, 12]);
  operator("b").block([20], "hardware");
  operator("b").unblock([11]);
  operator("b").query([5, 6]);
  operator("b").checkContinuity(30);
  a.sends("BLO", { cic: 28 });
  a.sends("CQM", { cic: 28, range: 4 });
  a.sends("GRS", { cic: 9, range: 9 });
  a.sends("IAM", {
    cic: 2,
    called: NUMBER.b,
    calling: NUMBER.a,
    extra: { 115: "41".repeat(80), 192: "068313214305", 32: "04".repeat(128), 3: "7d029181".repeat(10) },
  });
  b.sends("INR", { request: 9 });
  t.sends("IAM", { called: NUMBER.b });
  a.sends("IAM", { cic: 3, called: NUMBER.mobile, medium: 3, extra: { 29: "9090a3", 19: "3332" } });
  hlr.sends("abort");
  hlr.sends("result", { roamingNumber: NUMBER.roaming });
  a.sends("IAM", { cic: 4, called: NUMBER.mobile });
  hlr.sends("continue");
  clock.advance(15 * SECOND);
  capture.close();
  for (const party of [a, b, t, hlr]) party.inbox.length = 0;

  const ours = (filter, ...fields) => read(file, `m3ua.protocol_data_opc == 100 && (${filter})`, ...fields);
  expect(ours(FAULTY, "frame.number", "_ws.expert.message")).toEqual([]);
  // IAM, INF, COT, REL, CCR, UBL, CGB, GRA, CQM, CQR, SGM.
  expect(ours("isup", "isup.message_type").map(Number)).toEqual(
    expect.arrayContaining([1, 4, 5, 12, 17, 20, 24, 41, 42, 43, 56]),
  );
  expect(ours("isup.message_type == 24", "isup.cic", "isup.cgs_message_type", "isup.range_indicator")).toEqual([
    "10 0 3",
    "20 1 2",
  ]);
  expect(ours("isup.cause_indicator == 23", "isup.redirection_number")).toEqual([NUMBER.roaming]);
  // Idle three times, then unequipped twice; circuit 28 is blocked by its exchange.
  expect(ours("isup.message_type == 43", "isup.call_processing_state", "isup.mtc_blocking_state")).toEqual([
    "3,3,3 2,0,0,3,3",
  ]);
  expect(
    ours(
      "isup.message_type == 4",
      "isup.calling_party_address_response_indicator",
      "isup.calling_partys_category_response_indicator",
    ),
  ).toEqual(["0x0003 1"]);
  expect(ours("isup.message_type == 1", "isup.simple_segmentation_ind")).toEqual(["1"]);
  expect(
    ours(
      "isup.message_type == 56",
      "isup.transit_at_intermediate_exchange_ind",
      "isup.Release_call_ind",
      "isup.Pass_on_not_possible_val",
    ),
  ).toEqual(["0 0 1"]);
  expect(ours("isup.hop_counter", "isup.hop_counter")).toEqual(["9"]);
  expect(
    ours(
      "gsm_map.ch.numberOfForwarding && gsm_map.ext_Teleservice",
      "gsm_map.ch.numberOfForwarding",
      "gsm_map.ext_Teleservice",
      "gsm_map.protocolId",
    ),
  ).toEqual(["2 98 4"]);
  expect(ours("tcap.abort_element", "tcap.dtid", "tcap.abort_source")).toEqual(["c0ffee01 0"]);
});

test("our XUDT segments are joined into the message that was split", () => {
  const file = folderWith()("segments.pcap");
  const capture = new Capture(file);
  const tap = capture.tap("sctp");
  const imsis = Array.from({ length: 50 }, () => element(0x04, Buffer.from("00010121436587f9", "hex")));
  const reset = element(0x30, element(0x04, Buffer.from("912143f5", "hex")), element(0x30, ...imsis));
  const dialogue = { kind: "request", context: "0.4.0.0.1.0.10.2" };
  const data = encodeTcap({
    type: "begin",
    otid: Buffer.of(7),
    dialogue,
    components: [{ kind: "invoke", invokeId: 1, code: 37, parameter: reset }],
  });
  const message = {
    type: "UDT",
    protocolClass: 1,
    called: addressByTitle("4711", 7),
    calling: addressByTitle("12345", 6),
    data,
  };
  for (const segment of encodeUnitdata(message, { pointCodeBits: 14 }, () => 9)) {
    tap(false, encodeData({ opc: 100, dpc: 400, si: 3, ni: 0, sls: 0, data: segment }));
  }
  capture.close();
  expect(read(file, FAULTY, "frame.number", "_ws.expert.message")).toEqual([]);
  expect(read(file, "gsm_map", "frame.number", "sccp.msg.reassembled.length", "gsm_old.localValue")).toEqual([
    `3 ${data.length} 37`,
  ]);
});
