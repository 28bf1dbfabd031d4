/** TCAP's writer fills lengths in afterwards, and its reader remembers the last dialogue portion. */
import { expect, test } from "vitest";
import { element } from "../../../../adapters/ss7/tcap/ber.js";
import { decodeTcap, encodeTcap } from "../../../../adapters/ss7/tcap/codec.js";

const endWith = (octets) => ({
  type: "end",
  dtid: Buffer.of(1),
  components: [{ kind: "returnResultLast", invokeId: 1, code: 22, parameter: Buffer.alloc(octets, 0xee) }],
});

// X.690 §8.1.3: End, its transaction ID, the component portion, the component, its invoke ID, the result and its code.
test.each([
  [112, "647f 490101 6c7a a278 020101 3073 020116"],
  [113, "648180 490101 6c7b a279 020101 3074 020116"],
  [125, "64818f 490101 6c8189 a28186 020101 308180 020116"],
  [241, "64820103 490101 6c81fd a281fa 020101 3081f4 020116"],
  [253, "64820112 490101 6c82010b a2820107 020101 30820100 020116"],
])("each element around a parameter of %i octets has the shortest length", (octets, head) => {
  expect(encodeTcap(endWith(octets)).toString("hex")).toBe(head.replaceAll(" ", "") + "ee".repeat(octets));
});

test.each([70_000, 200_000])("a message of %i octets is refused, and leaves nothing in the next", (octets) => {
  expect(() => encodeTcap(endWith(octets))).toThrow(RangeError);
  expect(element(0x04, Buffer.of(7)).toString("hex")).toBe("040107");
});

test("each message gives its own dialogue portion, even if its buffer is used again", () => {
  const begin = (context) => encodeTcap({ type: "begin", otid: Buffer.of(1), dialogue: { kind: "request", context } });
  const buffer = begin("0.4.0.0.1.0.5.3");
  for (const context of ["0.4.0.0.1.0.5.3", "0.4.0.0.1.0.5.2", "0.4.0.0.1.0.5.2", "0.4.0.0.1.0.5.3"]) {
    begin(context).copy(buffer);
    expect(decodeTcap(buffer).dialogue.context).toBe(context);
  }
});
