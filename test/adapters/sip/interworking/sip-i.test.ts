/** SIP-I through the whole gateway. The octets are written out from Q.763. */
import { describe, expect, test } from "vitest";
import { NUMBER } from "../../../support/bench.js";
import { callsIsup, callsSip, receivesBye } from "../../../support/sip.js";
import { isCleared } from "../../../support/steps.js";
import { benchWith, dialsSoft, digitsInHex, invites, refuses, SIP_I } from "./steps.js";

/** A parameter that no exchange knows. It holds a zero, line ends, octets above 7F, and our own multipart delimiter. */
const AWKWARD = Buffer.concat([Buffer.from("000a0d0a0d0a80ffc3", "hex"), Buffer.from("\r\n--boundary1--\r\n")]);
const UNKNOWN = `eb${AWKWARD.length.toString(16)}${AWKWARD.toString("hex")}`;
const CALLING = `0a088417${digitsInHex("33612345678")}`;

/** An IAM with spare bits set, a payphone as its restricted caller, user service information and a hop counter. */
const iam = (called, hops) =>
  `011020f10f00020a080410${digitsInHex(`${called}f`)}${CALLING}1d038090a3${UNKNOWN}3d01${hops}00`;
const hexOf = ({ isupBody }) => isupBody?.toString("hex");

describe("ISUP through SIP-I to ISUP", () => {
  /** `soft` hands each body back to the gateway in a second call, which leaves for `b`, as a far gateway would. */
  async function bridged(profile) {
    const routes = [{ prefix: "1212", length: 11, from: "carrier", trunk: "b" }];
    const world = await benchWith({ profile, ...SIP_I }, { trunks: { carrier: { profile, ...SIP_I } }, routes });
    const { a, b, soft, carrier } = world;
    a.sendsHex(iam(NUMBER.soft, "14"));
    const invite = soft.receives("INVITE");
    expect(hexOf(invite)).toBe(iam(NUMBER.soft, "13"));
    const copied = ["from", "p-asserted-identity", "privacy", "max-forwards"].map((name) => [
      name,
      invite.headers[name],
    ]);
    carrier.sends("INVITE", { uri: invite.uri, isup: invite.isupBody, headers: Object.fromEntries(copied) });
    b.receives("IAM", { hex: iam(NUMBER.soft, "12") });
    return world;
  }

  const passes = (from, to, hex, type, fields = {}) => {
    const received = from.receives(type);
    expect(hexOf(received)).toBe(hex);
    to.sends(type, { isup: received.isupBody, cause: received.cause, ...fields });
  };

  test.each(["rfc3398", "q1912.5-2004", "ts29.163"])(
    "in %s, every message of a call keeps its octets",
    async (profile) => {
      const { a, b, soft, carrier, expectIdle } = await bridged(profile);
      for (const [type, start, status] of [
        ["ACM", "06e23401", "183"],
        ["CPG", "2c8101", "180"],
        ["ANM", "0901", "200"],
      ]) {
        const hex = `${start}${UNKNOWN}00`;
        b.sendsHex(hex);
        passes(carrier, soft, hex, status, { sdp: true });
        a.receives(type, { hex });
      }
      soft.receives("ACK");
      carrier.sends("ACK");

      const inCall = [
        ["SUS", `0d0101${UNKNOWN}00`],
        ["RES", `0e0101${UNKNOWN}00`],
        ["USR", "2d020004000d0aff"],
        ["CRG", "31000d0aff"],
      ];
      for (const [near, from, to, far] of [
        [b, carrier, soft, a],
        [a, soft, carrier, b],
      ]) {
        for (const [type, hex] of near === b ? inCall : inCall.slice(2)) {
          near.sendsHex(hex);
          passes(from, to, hex, "INFO");
          from.sends("200");
          to.receives("200");
          far.receives(type, { hex });
        }
      }

      const release = `0c0205038290aa${UNKNOWN}00`;
      a.sendsHex(release);
      a.receives("RLC");
      passes(soft, carrier, release, "BYE");
      soft.sends("200");
      carrier.receives("200", { isup: "RLC" });
      isCleared(b, { hex: release });
      expectIdle();
    },
  );

  test("a refusal keeps its cause, location and diagnostic", async () => {
    const { a, b, soft, carrier } = await bridged("rfc3398");
    const release = `0c020503849181${UNKNOWN}00`;
    b.sendsHex(release);
    b.receives("RLC");
    passes(carrier, soft, release, "486");
    soft.receives("ACK");
    isCleared(a, { hex: release });
  });
});

describe("a body from the peer", () => {
  const body = { type: "IAM", called: NUMBER.t, calling: "33698765432", category: 15 };

  test("is the template, and the Request-URI and P-Asserted-Identity overwrite it", async () => {
    const world = await benchWith(SIP_I);
    expect(invites(world, { isup: body })).toMatchObject({
      called: `${NUMBER.b}F`,
      calling: body.calling,
      category: 15,
    });
    const headers = { "P-Asserted-Identity": "<tel:+33612345678>", Privacy: "id" };
    expect(invites(world, { isup: body, headers })).toMatchObject({ calling: "33612345678", restricted: true });
  });

  test("keeps its restriction though the headers show the number", async () => {
    const fields = { isup: { ...body, restricted: 1 }, calling: body.calling, headers: { Privacy: "none" } };
    expect(invites(await benchWith(SIP_I), fields).restricted).toBe(true);
  });

  const typed = (type) => ({
    sdp: false,
    body: Buffer.from(iam(NUMBER.soft, "14"), "hex").toString("latin1"),
    headers: { "Content-Type": type, "Content-Disposition": "signal;handling=optional" },
  });

  test.each([
    ["isup-untrusted", { isup: true }, { isup: body }],
    ["isup-not-enabled", { trusted: true }, { isup: body }],
    ["isup-foreign", SIP_I, typed("application/isup;version=ansi00")],
    ["isup-malformed", SIP_I, { isup: { ...body, medium: 8 } }],
    ["isup-unexpected", SIP_I, { isup: "12" }],
  ])("is counted as %s, and the call goes on as plain SIP", async (reason, keys, fields) => {
    const world = await benchWith(keys);
    expect(invites(world, fields)).toMatchObject({ category: 10 });
    world.b.sends("ACM", { status: 1 });
    expect(world.soft.receives("180").isup).toBeUndefined();
    expect(await world.metric("dropped_messages_total", { layer: "sip", reason })).toBe(1);
  });

  test("can forbid its call to leave ISUP, by the instruction for an unknown parameter", async () => {
    const world = await benchWith(SIP_I);
    const isup = { ...body, extra: { 57: "f080", 240: "0102" } };
    expect(invites(world, { isup })["0xf0"]).toBe("0102");
    world.soft.sends("INVITE", { called: NUMBER.u, isup });
    world.soft.receives("500", { cause: 99, isup: "REL" });
  });

  test("that is not trusted decides no cause", async () => {
    const world = await benchWith({ isup: true });
    dialsSoft(world);
    refuses(world.soft, 486, { isup: { type: "REL", cause: 1 } });
    isCleared(world.a, { cause: 17 });
  });

  test.each(["12", "13", "0501", "1701011e"])(
    "that is %s, which concerns a circuit, never reaches one",
    async (isup) => {
      const { soft, b } = await benchWith(SIP_I);
      callsIsup(soft, b, { isup: body });
      soft.sends("INFO", { isup });
      soft.receives("200");
      const headers = { "Content-Type": "application/isup;version=itu-t92+" };
      soft.sends("INFO", { headers, body: Buffer.from(isup, "hex").toString("latin1") });
      soft.receives("415");
      expect(b.inbox).toEqual([]);
    },
  );
});

describe("a body to the peer", () => {
  test.each([
    [{}, "version=itu-t92+", "optional"],
    [{ profile: "q1912.5-2004", isupVersion: "etsi356" }, "version=etsi356", "required"],
  ])("on a trunk with %j has %s and is %s", async (keys, version, handling) => {
    const { text } = dialsSoft(await benchWith({ ...SIP_I, ...keys }));
    expect(text).toMatch(
      `Content-Type: application/ISUP;${version}\r\nContent-Disposition: signal;handling=${handling}\r\n`,
    );
  });

  test("is made for a call from another system", async () => {
    const { t, soft } = await benchWith(SIP_I);
    t.sends("IAM", { called: NUMBER.soft, category: 15 });
    expect(hexOf(soft.receives("INVITE"))).toMatch(
      new RegExp(`^01.{6}0f03020.080410${digitsInHex(`${NUMBER.soft}f`)}`),
    );
  });

  test("asks for no continuity check, and a CANCEL has none", async () => {
    const { a, soft } = await benchWith(SIP_I);
    a.sends("IAM", { called: NUMBER.soft, continuity: 2 });
    a.sends("COT");
    expect(hexOf(soft.receives("INVITE"))).toMatch(/^0100/);
    soft.sends("100");
    a.sends("REL", { cause: 31 });
    a.receives("RLC");
    soft.receives("CANCEL", { cause: 31, isup: undefined });
  });

  test("that is not trusted has nothing of a restricted call but what the events say", async () => {
    const { a, soft } = await benchWith({ isup: true });
    const repeated = { 32: digitsInHex("33612345678") };
    const invite = callsSip(a, soft, { calling: "33612345678", restricted: 1, category: 15, extra: repeated });
    expect(hexOf(invite)).toBe(`010020010f000200080410${digitsInHex(`${NUMBER.soft}f`)}`);
    a.sends("REL", { extra: repeated });
    a.receives("RLC");
    expect(hexOf(soft.inbox[0])).toBe("0c0200028090");
    receivesBye(soft);
  });
});
