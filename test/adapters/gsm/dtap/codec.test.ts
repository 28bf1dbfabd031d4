/** The layer 3 codec, against octets written out from TS 24.008. */
import { describe, expect, test } from "vitest";
import { decode, encode } from "../../../../adapters/gsm/dtap/codec.js";
import { bytes } from "../../../support/files.js";
import { downlinkSamples, uplinkSamples } from "../../../support/layer3-samples.js";

describe.each([
  ["uplink", uplinkSamples],
  ["downlink", downlinkSamples],
])("%s", (direction, samples) => {
  test.each(samples)("$message.type", ({ octets, message }) => {
    expect(decode(octets, direction)).toEqual(message);
    expect(encode(message, direction)).toEqual(octets);
  });
});

test.each([
  ["the send sequence number is no part of the type", "03e5 02e090", { type: "DISCONNECT" }],
  ["a cause may have a recommendation and diagnostics", "0325 04 0080 91 ff", { cause: { value: 17, location: 0 } }],
  ["a cause of a national standard is 127", "0325 02c091", { cause: { value: 127, location: 0 } }],
  ["no identity", "0519 03f0ffff", { identity: {} }],
  ["the first of a repeated element counts", "0305 d1 0401a0 0401a2 5e028121 5e028143", { called: { digits: "12" } }],
  [
    "unknown elements are skipped",
    "0305 0401a0 1c02a100 5e028121 15020100 a3 400400021f00 a1",
    { clirSuppression: true },
  ],
  ["another codeset is skipped", "0305 0401a0 9e 5e028143 5e028121 96 0e0100", { called: { digits: "12" } }],
])("%s", (_, hex, expected) => {
  expect(decode(bytes(hex), "uplink")).toMatchObject(expected);
});

test.each([
  ["", "ignored", 0],
  ["1521", "ignored", 0],
  ["730805", "ignored", 0],
  ["738805", "extended-ti", 0],
  ["0521", "unknown-type", 1],
  ["0524 01 025318 05f400000000", "mandatory", 4],
  ["0519 03f40000", "mandatory", 3],
  ["0519 020910", "mandatory", 3],
  ["0519 0107", "mandatory", 3],
  ["0305 0400 5e028121", "mandatory", 8],
  ["030e 0d00", "mandatory", 2],
])("%s is %s, at octet %i", (hex, fault, offset) => {
  expect(decode(bytes(hex), "uplink")).toMatchObject({ fault, offset });
});
