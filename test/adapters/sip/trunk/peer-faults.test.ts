/** What other makers' user agents do, as the interop suite has met it. */
import { expect, test } from "vitest";
import { NUMBER } from "../../../support/bench.js";
import { receivesBye, sipBench } from "../../../support/sip.js";

const sipI = (profile) => sipBench({ trunks: { soft: { isup: true, trusted: true, profile } } });

test("an INVITE whose optional ISUP gets 415 is sent again without it, once", async () => {
  const { a, soft } = await sipI("rfc3398");
  a.sends("IAM", { called: NUMBER.soft });
  const first = soft.receives("INVITE");
  soft.sends("415");
  soft.receives("ACK");
  const second = soft.receives("INVITE", { call: first.call });
  expect([first, second].map(({ isupBody }) => isupBody !== undefined)).toEqual([true, false]);
  expect([second.sdp.trim(), second.headers.cseq]).toEqual([first.sdp.trim(), "2 INVITE"]);
  soft.sends("415");
  soft.receives("ACK");
  a.receives("REL", { cause: 79 });
  a.sends("RLC");
});

test("required ISUP is never left out of an INVITE, but is left out of a BYE that gets 415", async () => {
  const { a, soft } = await sipI("q1912.5-2004");
  a.sends("IAM", { called: NUMBER.soft });
  soft.receives("INVITE");
  soft.sends("415");
  soft.receives("ACK");
  a.receives("REL");
  a.sends("RLC");

  a.sends("IAM", { called: NUMBER.soft });
  soft.receives("INVITE");
  soft.sends("200");
  soft.receives("ACK");
  a.receives("CON");
  a.sends("REL", { cause: 31 });
  a.receives("RLC");
  expect(soft.receives("BYE").isupBody).toBeDefined();
  soft.sends("415", { method: "BYE" });
  receivesBye(soft, { cause: 31, isupBody: undefined });
});

test("the codec that an UPDATE has agreed before the answer is not offered away after it", async () => {
  const { a, soft } = await sipBench();
  soft.sends("INVITE", { called: NUMBER.a, formats: "8 101", headers: { Require: "100rel" } });
  a.receives("IAM");
  a.sends("ACM", { extra: { 41: "01" } });
  expect(soft.receives("183").formats).toBe("8 101");
  soft.sends("PRACK");
  soft.receives("200", { method: "PRACK" });
  soft.sends("UPDATE", { sdp: true, formats: "0" });
  soft.receives("200", { method: "UPDATE", formats: "0" });
  a.sends("ANM");
  soft.receives("200", { method: "INVITE" });
  soft.sends("ACK");
  expect(soft.inbox).toEqual([]);
});
