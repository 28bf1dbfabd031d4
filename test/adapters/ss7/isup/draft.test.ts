/** Reading a message in place, and changing it in the draft. The octets are written out from Q.763. */
import { expect, test } from "vitest";
import { decodeIsup, withoutParameters } from "../../../../adapters/ss7/isup/codec.js";
import { draftFrom } from "../../../../adapters/ss7/isup/draft.js";
import { Code } from "../../../../adapters/ss7/isup/parameters.js";

const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const draftOf = (hex) => draftFrom(decodeIsup(bytes(hex)));

/** The called number is 1234; then come an unknown parameter, the hop counter, and the unknown one again. */
const IAM = "0100 01 00 2001 0a 03 02 06 04 0310 2143 ee02abcd 3d0109 ee00 00";

test("a parameter is found in each part of a message, and the first of two counts", () => {
  const iam = decodeIsup(bytes(IAM));
  expect([iam.word(Code.forwardIndicators), iam.octet(Code.category), iam.octet(Code.hopCounter)]).toEqual([
    0x120, 10, 9,
  ]);
  expect([iam.find(Code.calledNumber), iam.find(0xee), iam.find(0xef)]).toEqual([
    bytes("0310 2143"),
    bytes("abcd"),
    undefined,
  ]);
});

test("an empty or short parameter is not read from the octets that follow it", () => {
  const answer = decodeIsup(bytes("0100 09 01 3d00 110102 2901ff 00"));
  expect([answer.octet(Code.hopCounter, -1), answer.word(Code.backwardIndicators)]).toEqual([-1, 2]);
});

test("a parameter that grows, shrinks or goes leaves the others in their order, and the template as it was", () => {
  const received = bytes(IAM);
  const draft = draftFrom(decodeIsup(received));
  draft.put(Code.calledNumber, bytes("0310 2143 65"));
  draft.put(0xee, bytes("11"));
  draft.remove(Code.hopCounter);
  draft.putOctet(Code.collectCallRequest, 1);
  expect(draft.encode(0x234, "IAM")).toEqual(
    bytes("3402 01 00 2001 0a 03 02 07 05 0310 2143 65 ee0111 ee00 790101 00"),
  );
  expect(received).toEqual(bytes(IAM));
});

test("the type decides which parameters are mandatory, and a fixed one gets its proper length", () => {
  expect(draftOf("0100 06 1604 01 24020155 00").encode(1, "CPG")).toEqual(bytes("0100 2c 01 01 11021604 00"));
  expect(draftOf("0100 06 1604 01 2400 00").encode(1, "CPG")).toEqual(bytes("0100 2c 00 01 11021604 00"));
  expect(() => draftOf("0100 09 00").encode(1, "CON")).toThrow("CON needs parameter 17");
});

test("a message that is made from a draft outlasts it, however long the next one is", () => {
  const kept = withoutParameters(decodeIsup(bytes(IAM)), [0xee]);
  const long = `0100 09 01 ${`20ff${"5a".repeat(255)}`.repeat(20)} 00`;
  expect(draftOf(long).encode(1, "ANM")).toEqual(bytes(long));
  expect(draftFrom(kept).encode(1, "IAM")).toEqual(bytes("0100 01 00 2001 0a 03 02 06 04 0310 2143 3d0109 00"));
});
