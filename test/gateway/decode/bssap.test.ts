/** BSSMAP's and DTAP's elements as fields. The values are Wireshark's reading of osmo-bsc's and osmo-msc's octets. */
import { expect, test } from "vitest";
import { describeBssap } from "../../../gateway/decode/bssap.js";
import { byNumber } from "../../../gateway/decode/filter.js";
import { SccpDecoder } from "../../../gateway/decode/sccp.js";
import { bssmap, CELL, dtap, lv, SERVICE_REQUEST } from "../../support/a-interface.js";
import { bytes } from "../../support/files.js";

const SETUP = dtap("0385 04022080 5e07813336990800f2");

test.each([
  [bssmap("30 040120"), { cause: 32, causeName: "equipment failure" }],
  [
    bssmap("57 05080000f11000010001 171205087200f110fffe50080910100000000010 7d0180"),
    {
      cell: "001-01-1-1",
      codecs: ["GSM FR"],
      layer3: { type: "Location Updating Request", imsi: "001010000000001", area: "001-01-65534" },
    },
  ],
  [bssmap("52 08080910100000000020 090457d42150 1a03050001"), { imsi: "001010000000002", tmsi: "57d42150", lacs: [1] }],
  [bssmap("53 0a090a15584fee9bc43f9f 2301"), { algorithms: ["A5/1", "A5/3"], key: "15584fee9bc43f9f" }],
  [
    bssmap("01 0b03010801 06013a 7c067f0000011006 7d05 835702 82 80 7f01000000"),
    {
      channelUse: "speech",
      priority: 14,
      mayQueue: true,
      rtpAddress: "127.0.0.1:4102",
      codecs: ["FR_AMR", "GSM EFR", "GSM FR"],
      callIdentifier: 1,
    },
  ],
  [
    bssmap("02 1500 2198 2c04 4001 7c067f000001100e 7e0180"),
    { chosenAlgorithm: "A5/3", codec: "GSM FR", rtpAddress: "127.0.0.1:4110" },
  ],
  [bssmap("11 04010c 1a09 01 00010003 00020004"), { cells: ["?-?-1-3", "?-?-2-4"] }],
  [bssmap(`10 05${lv(CELL.harbour)} 05${lv(CELL.forest)}`), { cell: "001-01-1-1", targetCell: "001-01-2-4" }],
  [bssmap("02 7c027f00 e501ff"), { rtpAddress: "7f00", "element 229": "ff" }],
  [SETUP, { type: "Setup", called: "33639980002", calledNature: "unknown" }],
  [dtap("0305 04022080 5c07803336990800f1"), { type: "Setup", calling: "33639980001" }],
  [dtap("0325 02e090"), { type: "Disconnect", cause: 16, causeLocation: 0 }],
])("%s", (hex, fields) => {
  expect(describeBssap(bytes(hex))).toMatchObject(fields);
});

test("--number follows a connection from the message that names the number, and no other connection", () => {
  const [decoder, filter] = [new SccpDecoder(14), byNumber("33639980002")];
  const [up, down] = [
    { opc: 187, dpc: 185 },
    { opc: 185, dpc: 187 },
  ];
  const first = lv(bssmap(`57 05${lv(CELL.harbour)} 17${lv(SERVICE_REQUEST)}`));
  const shown = [
    ...["01", "02"].flatMap((n) => [
      [`01 ${n}0000 02 02 06 04 43b900fe 0f ${first} 00`, up],
      [`02 ${n}0000 ${n}00aa 02 00`, down],
    ]),
    [`06 0100aa 00 01 ${lv(SETUP)}`, up],
    [`06 020000 00 01 ${lv(dtap("8301"))}`, down],
    [`06 010000 00 01 ${lv(dtap("8302"))}`, down],
    ["04 010000 0100aa 00 00", down],
  ].flatMap(([hex, label]) => filter(decoder.describe(bytes(hex), label)));
  expect(shown.map(({ summary }) => summary)).toEqual(["DT1: Setup", "DT1: Call Proceeding", "RLSD cause 0"]);
});
