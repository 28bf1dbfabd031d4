import { describe, expect, test } from "vitest";
import { readAddressString, writeAddressString } from "../../../../adapters/ss7/map/numbers.js";
import { addressByTitle, decodeAddress, encodeAddress } from "../../../../adapters/ss7/sccp/address.js";
import { decodeSccp } from "../../../../adapters/ss7/sccp/codec.js";
import { encodeUnitdata } from "../../../../adapters/ss7/sccp/segmentation.js";
import { Element, element, integer, objectId } from "../../../../adapters/ss7/tcap/ber.js";
import { bytes } from "../../../support/files.js";

describe("titles", () => {
  test.each([
    ["12 06 00 11 04 21 03", "123"],
    ["12 06 00 12 04 21 03", "1230"],
  ])("%s is %s: SCCP pads with 0", (hex, digits) => {
    expect(decodeAddress(bytes(hex), 14)).toEqual(addressByTitle(digits, 6));
    expect(encodeAddress(addressByTitle(digits, 6), 14)).toEqual(bytes(hex));
  });

  test.each([
    ["91 21 f3", "123"],
    ["91 21 03", "1230"],
  ])("%s is %s: MAP pads with F", (hex, digits) => {
    const address = { digits, nature: "international", plan: 1 };
    expect(readAddressString(bytes(hex))).toEqual(address);
    expect(writeAddressString(address)).toEqual(bytes(hex));
  });

  test.each([
    ["43 34 12 08", 14, { routeOn: "subsystem", pointCode: 0x1234, subsystem: 8 }],
    ["43 03 02 01 08", 24, { routeOn: "subsystem", pointCode: 0x010203, subsystem: 8 }],
    ["04 84 21 03", 14, { routeOn: "title", title: { indicator: 1, nature: 4, digits: "123" } }],
    ["08 09 21", 14, { routeOn: "title", title: { indicator: 2, translationType: 9, digits: "12" } }],
    ["0c 00 71 01", 14, { routeOn: "title", title: { indicator: 3, translationType: 0, plan: 7, digits: "1" } }],
  ])("%s", (hex, bits, address) => {
    expect(decodeAddress(bytes(hex), bits)).toEqual(address);
    expect(encodeAddress(address, bits)).toEqual(bytes(hex));
  });
});

describe("segmentation", () => {
  const address = addressByTitle("33612345678", 6);
  const split = (data, calling = address) =>
    encodeUnitdata(
      { type: "UDT", protocolClass: 1, returnOnError: true, called: calling, calling, data },
      { pointCodeBits: 14 },
      () => 7,
    );

  test.each([address, { routeOn: "subsystem", subsystem: 8 }])(
    "keeps every segment within MTP's 268 octets",
    (calling) => {
      for (const length of [238, 239, 255, 256, 456, 457, 494, 3000]) {
        const data = Buffer.from(Array.from({ length }, (_, index) => index));
        const sent = split(data, calling);
        const parts = sent.map((part) => decodeSccp(part, 14));
        expect(Math.max(...sent.map((part) => part.length))).toBeLessThanOrEqual(268);
        expect(Buffer.concat(parts.map((part) => part.data))).toEqual(data);
        if (parts.length > 1)
          expect(parts.map(({ segmentation }) => segmentation.remaining)).toEqual([...parts.keys()].reverse());
      }
    },
  );

  test("refuses what 16 segments cannot hold", () => {
    expect(() => split(Buffer.alloc(4000))).toThrow("do not fit 16 segments");
  });
});

describe("BER", () => {
  test.each([
    "30 03 020105",
    "30 8103 020105",
    "30 840000000302 01 05",
    "30 80 020105 0000",
    "30 80 02 820001 05 0000",
  ])("reads %s", (hex) => {
    const read = Element.read(bytes(hex));
    expect([read.children().map((child) => child.integer()), read.end]).toEqual([[5], bytes(hex).length]);
  });

  test("skips a long tag", () => {
    expect(Element.read(bytes("30 07 9f8122 00 020105")).child(2).integer()).toBe(5);
  });

  test.each([
    ["30 05 0201", 0],
    ["04 80 0000", 1],
    ["30 80 020105", 5],
    ["30 88 ffffffffffffffff", 0],
    ["3080".repeat(10_000), 66],
  ])("refuses bad input at its offset (%#)", (hex, offset) => {
    expect(() => Element.read(bytes(hex))).toThrow(expect.objectContaining({ name: "DecodeError", offset }));
  });

  test("writes the examples of X.690", () => {
    expect(objectId("2.999.3")).toEqual(bytes("06 03 883703"));
    expect(Element.read(bytes("06 03 883703")).objectId()).toBe("2.999.3");
    expect(element(4, Buffer.alloc(201)).subarray(0, 3)).toEqual(bytes("04 81 c9"));
    expect([127, 128, -128, -129].map((value) => integer(2, value).toString("hex"))).toEqual([
      "02017f",
      "02020080",
      "020180",
      "0202ff7f",
    ]);
  });
});
