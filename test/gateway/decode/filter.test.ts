import { expect, test } from "vitest";
import { asLine } from "../../../gateway/cli/decoded-text.js";
import { Decoder } from "../../../gateway/decode/decoder.js";
import { byCircuit, byNumber } from "../../../gateway/decode/filter.js";
import { folderWith } from "../../support/files.js";
import { crossoffice } from "../../support/processes.js";
import { begin, end, INVITE, iamOn, invoke, join, mtp3, RINGING, request, sip, udt } from "./frames.js";

const decode = (layer, ...parts) => new Decoder().decode(layer, join(...parts));
const forward = (hex) => decode("mtp3", mtp3(5, hex));
const backward = (hex) => decode("mtp3", mtp3(5, hex, true));
const OTHER = Buffer.from(
  String(sip("INVITE sip:99@4711.example.com SIP/2.0", { callId: "b" })).replace("sip:4711@", "sip:99@"),
);
const kept = (filter, messages) => messages.flatMap((message) => filter(message)).map(asLine);

test("a number picks its call on a circuit, to the end, and not the next call there", () => {
  const messages = [
    decode("mtp3", iamOn(1)),
    forward("0200 01 00 2001 0a 03 02 00 04 03 10 9999"),
    backward("0100 09 00"),
    backward("0200 09 00"),
    forward("0100 0c 02 00 02 8090"),
    backward("0100 10 00"),
    backward("0100 13"),
    forward("0100 01 00 2001 0a 03 02 00 04 03 10 9999"),
  ];
  expect(kept(byNumber("711"), messages)).toEqual([
    "1 > 2  ISUP  cic 1  IAM 4711",
    "2 > 1  ISUP  cic 1  ANM",
    "1 > 2  ISUP  cic 1  REL cause 16 (normal clearing)",
    "2 > 1  ISUP  cic 1  RLC",
  ]);
});

test("a number that is sent in overlap picks its call from the IAM", () => {
  const messages = [decode("mtp3", iamOn(1)), forward("0100 02 02 00 02 00 32"), backward("0100 09 00")];
  expect(kept(byNumber("1123"), messages).map((line) => line.slice(20))).toEqual(["IAM 4711", "SAM 23", "ANM"]);
  expect(kept(byNumber("1124"), messages)).toEqual([]);
});

test("a number picks a SIP call by its Call-ID, and is not found in a host", () => {
  const messages = [INVITE, OTHER, RINGING].map((bytes) => decode("sip", bytes));
  expect(messages.flatMap(byNumber("4711")).map(({ type }) => type)).toEqual(["INVITE", "180"]);
});

test("a number picks a MAP dialogue by its transaction", () => {
  const decoder = new Decoder();
  const carried = (data, back) => decoder.decode("mtp3", mtp3(3, udt(6, 8, data), back));
  const asks = (id, number) => begin(id, request("04000001000502"), invoke(22, `3005 8003 91 ${number}`));
  const messages = [carried(asks(1, "7411")), carried(asks(2, "9999")), carried(end(2), true), carried(end(1), true)];
  expect(messages.flatMap(byNumber("4711")).map(({ otid, dtid }) => [otid, dtid])).toEqual([
    ["01", undefined],
    [undefined, "01"],
  ]);
});

test("a circuit picks its messages, and the group messages that cover it", () => {
  const messages = [
    decode("mtp3", iamOn(1)),
    decode("mtp3", iamOn(5)),
    forward("0100 17 01 01 07"),
    decode("sip", INVITE),
  ];
  expect(messages.flatMap(byCircuit([5])).map(({ type, cic }) => `${type} ${cic}`)).toEqual(["IAM 5", "GRS 1"]);
});

test("the command prints a line for each message that matches, and says how many did", async () => {
  const file = folderWith({ "calls.txt": `${RINGING}${OTHER}` })("calls.txt");
  expect(await crossoffice("decode", file, "--brief")).toMatchObject({
    stdout: "SIP  180 Ringing (INVITE)\nSIP  INVITE sip:99@4711.example.com\n",
  });
  expect(await crossoffice("decode", file, "--number", "+47 (0)11")).toMatchObject({
    stdout: expect.stringMatching(/^SIP {2}180/),
    stderr: expect.stringMatching(/1 of 2 messages match/),
  });
  expect(await crossoffice("decode", file, "--circuit", "x")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/such as 5 or 1-15/),
  });
});

test("M3UA's codes are named", () => {
  expect(decode("m3ua", "01000000 00000010 000c 0008 00000019")).toMatchObject({
    summary: "ERR (invalid routing context)",
    errorCode: 25,
  });
  expect(decode("m3ua", "01000001 00000010 000d 0008 00010004").statusName).toBe("AS pending");
  expect(decode("m3ua", "01000401 00000010 000b 0008 00000002").trafficModeName).toBe("loadshare");
  expect(decode("m3ua", "01000205 00000018 0012 0008 000000c8 0204 0008 00010005").userCauseName).toBe(
    "ISUP: unequipped remote user",
  );
});

test("the screening indicator and a generic number's qualifier are shown", () => {
  expect(decode("isup", "0100 01 00 2001 0a 03 02 06 04 03 10 7411 0a 03 03 13 21 c0 04 06 03 10 43 00")).toMatchObject(
    {
      callingScreening: "network provided",
      genericNumber: "34",
      genericNumberQualifier: "additional calling party number",
      genericNumberScreening: "user provided, not verified",
    },
  );
});
