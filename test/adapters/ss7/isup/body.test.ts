/** ISUP as the body of a SIP-I message. The octets are laid out from Q.763. */
import { describe, expect, test } from "vitest";
import { DecodeError } from "../../../../adapters/common/codec/octets.js";
import { isupSchema, RELEASE_COMPLETE_BODY, readBody, writeBody } from "../../../../adapters/ss7/isup/body.js";
import { loadMapping } from "../../../../mappings/load.js";
import { Findings } from "../../../../mappings/problems.js";
import { INTERNATIONAL, iam, message, number } from "../../../support/ss7-octets.js";

const mapping = loadMapping(isupSchema, [], new Findings());
const read = (hex, options) => readBody(Buffer.from(hex.replaceAll(" ", ""), "hex"), mapping, undefined, options);
const write = (event, options) => writeBody(event, { direction: "backward", ...options }, mapping)?.toString("hex");

const called = number("4420F");
const CALLING = `0a ${number("3312345", INTERNATIONAL, 0x11)}`;
const FORWARDED = ["28 04 14 3321", "0b 04 10 3343", "13 13 52"];
const ADDITIONAL = "c0 06 04 10 3365";
const UNKNOWN = "f0 000a0d0aff";
const plain = { kind: "progress", stage: "other", status: "unknown", charge: "unknown", payphone: false, tone: "none" };

describe("what is read is written again, octet for octet", () => {
  test.each([
    [
      iam({
        connection: "f1",
        forward: "f7ff",
        category: "e0",
        called,
        optional: [UNKNOWN, CALLING, ...FORWARDED, ADDITIONAL],
      }),
    ],
    [iam({ called: number("4420"), optional: ["0a 00 0b", "13 03"] })],
    [iam({ called, optional: ["0a 04 1f 3321", "0b 04 10 3343", "13 04 f1"] })],
    [message("06 d6fe", UNKNOWN, "29 0b", "12 8491"), true],
    [message("07 1614", UNKNOWN), true],
    [message("2c 84", "2c fb", UNKNOWN)],
    [message("2c 03")],
    [message("2c 02", "2c f9")],
    [message("09", UNKNOWN)],
    [message("0d 01", UNKNOWN)],
    [message("0e 00")],
    ["0c020503849181f0010100"],
    ["2d0200026869"],
    ["f50138019000"],
  ])("%s", (hex, first = false) => expect(write(read(hex), { first })).toBe(hex));
});

describe("the IAM", () => {
  const setup = read(
    iam({ connection: "04", forward: "a901", called, optional: [CALLING, ...FORWARDED, ADDITIONAL, UNKNOWN] }),
  );

  test("is read into neutral terms, with no continuity check to wait for", () => {
    expect(setup).toMatchObject({
      ...{ continuity: "not-checked", source: "international", interworked: true, isupAllTheWay: true, isdn: true },
      ...{ isupPreference: "required", forwardings: 2 },
      calling: { digits: "3312345", screening: "verified", restricted: false, incomplete: false },
      additionalCalling: { digits: "3356", screening: "unverified" },
      original: { digits: "3312", restricted: true },
      redirecting: { digits: "3334", restricted: false },
      diversion: { reason: "deflection-immediate", originalReason: "busy", restricted: false },
    });
  });

  test("is overwritten by the event's fields", () => {
    const changes = { called: { ...setup.called, digits: "491" }, calling: { ...setup.calling, restricted: true } };
    expect(write({ ...setup, ...changes, original: undefined, additionalCalling: undefined })).toBe(
      iam({ forward: "a901", called: number("491F"), optional: ["0a 84 15 33214305", ...FORWARDED.slice(1), UNKNOWN] }),
    );
    const none = { calling: undefined, original: undefined, redirecting: undefined, forwardings: 0 };
    expect(write({ ...setup, ...none })).toBe(iam({ forward: "a901", called, optional: [ADDITIONAL, UNKNOWN] }));
  });

  test("is made from the fields alone", () => {
    expect(write({ ...setup, carried: undefined, hops: 5 })).toBe(
      iam({ forward: "a901", called, optional: [CALLING, ADDITIONAL, "3d 04", ...FORWARDED] }),
    );
  });

  test.each([
    [
      ["0a 04 17 3321", "0b 03 10 21", "28 04 10 3343", ADDITIONAL, UNKNOWN, "03 6d028031", "1d 8090a3"],
      ["28 04 10 3343", "1d 8090a3"],
    ],
    [
      [CALLING, "28 04 10 3321", "0b 04 10 3343", "13 04 01"],
      [CALLING, "13 04 01"],
    ],
    [
      [CALLING, UNKNOWN],
      [CALLING, UNKNOWN],
    ],
  ])("withholds a restricted number and what could repeat it: %j", (optional, kept) => {
    expect(write(read(iam({ called, optional })), { withhold: true })).toBe(iam({ called, optional: kept }));
  });
});

describe("backward messages", () => {
  test.each([
    [{ stage: "forwarded", forwardedOn: "no-reply" }, false, message("2c 05", "11 0001")],
    [{ stage: "forwarded" }, false, message("2c 06", "11 0001")],
    [{ notification: "hold" }, false, message("2c 02", "2c f9")],
    [{ notification: "retrieve" }, false, message("2c 02", "2c fa")],
    [{ inBand: true, cause: { cause: 17, location: 10 } }, true, message("06 0001", "29 01", "12 8a91")],
    [
      { status: "free", charge: "charge", ordinary: true, interworked: false, isupAllTheWay: true },
      true,
      message("06 1604"),
    ],
  ])("%j is written, and read back", (fields, first, hex) => {
    expect(write({ ...plain, ...fields }, { first })).toBe(hex);
    expect(read(hex)).toMatchObject(fields);
  });

  test("progress that says nothing has no body", () => expect(write(plain)).toBeUndefined());

  test("a restricted connected or redirection number is withheld", () => {
    expect(write(read(message("09", "21 04 17 3321")), { withhold: true })).toBe(message("09"));
    expect(write(read(message("2c 06", "0c 04 10 3321", "40 01")), { withhold: true })).toBe(message("2c 06", "40 01"));
  });

  test("a national connected number gains its country", () => {
    expect(write(read(message("09", "21 03 13 21"), { country: "44" }))).toBe(message("09", "21 04 13 4421"));
  });
});

test.each(["1000", "0501", "12", "13", "170101 1f"])("%s means nothing without a circuit", (hex) => {
  expect(read(hex)).toBeUndefined();
});

test("the reply to a REL is RLC", () => expect(RELEASE_COMPLETE_BODY.toString("hex")).toBe("1000"));

test.each([
  ["nothing", ""],
  ["a short IAM", "01 00 2000"],
  ["an empty called number", "01 00 2000 0a 00 02 00 00"],
  ["a multirate call", iam({ medium: "08", called })],
  ["more than MTP carries", iam({ called, optional: [`f0 ${"00".repeat(200)}`, `f1 ${"00".repeat(200)}`] })],
])("%s is refused", (_, hex) => expect(() => read(hex)).toThrow(DecodeError));
