/** The registers as another maker's equipment meets them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { writeReferences } from "../../../adapters/ss7/map/dialogue-portion.js";
import { addressByTitle } from "../../../adapters/ss7/sccp/address.js";
import { decodeSccp, encodeSccp } from "../../../adapters/ss7/sccp/codec.js";
import { decodeTcap, encodeTcap } from "../../../adapters/ss7/tcap/codec.js";
import { AspLink } from "../../../gateway/lab/peer-link.js";
import { bytes } from "../../support/files.js";
import { becomes, MSISDN, network, nodeConfiguration, TITLE } from "../../support/network.js";
import { eventually } from "../../support/processes.js";

const [NUMBER, IMSI] = ["07 91 3306991832f4", "08 00010121436587f9"];
const hexOf = (element) => element?.encoding.toString("hex");
const tidy = (hex) => hex.replaceAll(" ", "");

function stranger({ hlr, stp }) {
  const send = async (message, { from = TITLE.other, to = TITLE.hlr, link = hlr.link } = {}) => {
    const unitdata = { type: "UDT", protocolClass: 1, called: addressByTitle(to, 6), calling: addressByTitle(from, 8) };
    const data = encodeSccp({ ...unitdata, data: encodeTcap({ otid: bytes("0a0b"), ...message }) }, 14);
    link.transfer({ opc: 104, dpc: 101, si: 3, ni: 0, sls: 0, data });
    return decodeTcap(decodeSccp(await eventually(() => stp.toOther.shift().subarray()), 14).data);
  };
  const invoke = (code, hex) => [{ kind: "invoke", invokeId: 7, code, parameter: bytes(hex) }];
  const opening = (context) => ({ type: "begin", dialogue: { kind: "request", context: `0.4.0.0.1.0.${context}` } });
  return {
    send,
    invoke,
    opening,
    ask: (context, code, hex, route) => send({ ...opening(context), components: invoke(code, hex) }, route),
  };
}

const SRI = ["5.3", 22, `3015 80${NUMBER} 830100 8607 91947100000 0f1`];

test("sendRoutingInfo is answered in versions 3 and 2, by title or by number, and opened apart", async () => {
  const started = await network({}, ["hlr"]);
  const { ask, send, opening, invoke } = stranger(started);
  await started.provision({ forwardAlways: "4711" });
  const forwarding = "3008 8503917411 86014c";
  for (const to of [TITLE.hlr, MSISDN]) {
    const { type, dtid, dialogue, components } = await ask(...SRI, { to });
    expect([type, dtid, dialogue.result, components[0].invokeId]).toEqual(["end", bytes("0a0b"), 0, 7]);
    expect(hexOf(components[0].parameter)).toBe(tidy(`a314 89${IMSI} ${forwarding}`));
  }
  expect(hexOf((await ask("5.2", 22, `3009 80${NUMBER}`)).components[0].parameter)).toBe(
    tidy(`3014 04${IMSI} 3008 8503917411 86010c`),
  );
  expect((await ask("5.4", 22, "3000")).dialogue).toMatchObject({
    result: 1,
    diagnostic: 2,
    context: "0.4.0.0.1.0.5.3",
  });
  const { otid: dtid } = await send(opening("5.3"));
  expect((await send({ type: "continue", dtid, components: invoke(22, SRI[2]) })).components[0].kind).toBe(
    "returnResultLast",
  );
  expect(await started.hlr.metric("dialogues_active")).toBe(0);
});

test("each service has its number, and faults get their errors", async () => {
  const started = await network({}, ["hlr"]);
  const { ask } = stranger(started);
  await started.provision({ services: "none", faxNumber: "4711", forwardUnreachable: "4712" });
  const codes = [];
  for (const hex of [
    `3009 80${NUMBER}`,
    "3005 8003917411",
    `300e 80${NUMBER} a903830162`,
    `300e 80${NUMBER} a903820117`,
    "3010 8003917411 aa09 0a0104 0404 04028890",
    "3008 8003917411 820105",
    "3005 8003917431",
    "3000",
    "3003 800591",
  ])
    codes.push(await ask("5.3", 22, hex).then(({ components: [{ code, kind }] }) => code ?? kind));
  expect(codes).toEqual([11, 22, 22, 10, 10, 14, 1, "reject", "reject"]);
  // An operation outside its context.
  expect((await ask("5.3", 67, `a30a 04${IMSI}`)).components).toMatchObject([{ kind: "reject", problem: { code: 1 } }]);
});

test("only a covered title on its own link is served, and only with its operations", async () => {
  const titles = [
    ...nodeConfiguration("hlr").titles,
    { prefix: "491709", link: "stp", pointCode: 104, operations: "purgeMS" },
  ];
  const links = { side: { type: "m3ua", listen: "127.0.0.1:0", pointCodes: 104, priority: 1 } };
  const started = await network({ hlr: { titles, links } }, ["hlr", "east"]);
  const { ask, send, opening, invoke } = stranger(started);
  const side = new AspLink();
  await started.hlr.join("side", side);
  await becomes(() => started.hlr.metric('link_up{link="side"}'), 1);
  for (const route of [{ from: "8613000001" }, { from: TITLE.hlr }, { from: "4917090001" }, { link: side }])
    expect(await ask(...SRI, route)).toMatchObject({ type: "abort", components: [] });
  expect(await started.hlr.metric('dropped_messages_total{layer="tcap",reason="screened"}')).toBe(3);

  // It may purge, but not a mobile that is another VLR's; nor may it have or change that mobile's data.
  await started.registered();
  expect((await ask("27.3", 67, `a313 04${IMSI} 8007 913396080000f1`, { from: "4917090001" })).type).toBe("end");
  expect((await ask("1.3", 57, `300a 04${IMSI}`)).components).toMatchObject([{ kind: "returnError", code: 36 }]);
  const userInformation = writeReferences({
    destinationReference: { digits: "001010123456789", nature: "international", plan: 6 },
  });
  const dialogue = { ...opening("18.2").dialogue, userInformation };
  const diversion = await send({ type: "begin", dialogue, components: invoke(10, "3008 040121 8403917411") });
  expect(diversion.components).toMatchObject([{ kind: "returnError", code: 36 }]);
  expect(await started.subscriber()).toMatchObject({ vlr: TITLE.east, forwardAlways: null });
});

test("no damage to their messages faults the registers or leaves a dialogue open", async () => {
  const vlrs = { vlr: { timers: { map: "500ms" } } };
  const started = await network({
    hlr: { eir: {}, hlrs: { home: { timeout: "500ms" } } },
    vlrs,
    west: { vlr: { eir: TITLE.hlr } },
  });
  const { hlr, east, west, stp } = started;
  const mobile = await started.registered();
  await mobile.enters(west.radio, "1a");
  await mobile.requests("register", "forward-busy", { number: "4711" });
  await east.interrogate();
  await becomes(() => west.received("deleteSubscriberData"), 1);
  const samples = stp.passed.filter(({ message }) => decodeSccp(message.data, 14).data[0] === 0x62);
  const damage = fc.tuple(
    fc.constantFrom(...samples),
    fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { minLength: 1, maxLength: 3 }),
  );
  for (const [{ to, message }, changes] of fc.sample(damage, { seed: 29_002, numRuns: 4000 })) {
    const data = Buffer.from(message.data);
    for (const [back, value] of changes) data[data.length - 1 - back] = value;
    started[to].link.transfer({ ...message, data });
  }
  await eventually(async () => expect(await hlr.metric("malformed_messages_total")).toBeGreaterThan(100));
  for (const node of [hlr, east, west]) {
    await becomes(() => node.metric("dialogues_active"), 0);
    expect(await node.metric("faults_total")).toBe(0);
  }
});

test("a caller whose address leaves no room for a reply costs only that reply", async () => {
  const started = await network({}, ["hlr"]);
  const { ask } = stranger(started);
  ask(...SRI, { from: TITLE.other.padEnd(468, "0") }).catch(() => undefined);
  await becomes(() => started.hlr.metric('dropped_messages_total{layer="sccp",reason="too-long"}'), 1);
  expect(await started.hlr.metric("dialogues_active")).toBe(0);
});

test("the VLR takes a quintuplet from another maker's HLR, and falls back to its version 2", async () => {
  const { east, stp, mobile } = await network({ east: { vlr: { networks: [{ imsi: "00101", title: "49170" }] } } }, [
    "east",
  ]);
  const answers = async (context, reply) => {
    const { calling, data } = decodeSccp(await eventually(() => stp.toOther.shift().subarray()), 14);
    const { otid, dialogue } = decodeTcap(data);
    expect(dialogue.context).toBe(`0.4.0.0.1.0.${context}`);
    const message = encodeTcap({ type: "end", dtid: otid, dialogue: { ...dialogue, kind: "response" }, ...reply });
    const unitdata = {
      type: "UDT",
      protocolClass: 1,
      called: calling,
      calling: addressByTitle(TITLE.other, 6),
      data: message,
    };
    east.link.transfer({ opc: 104, dpc: 102, si: 3, ni: 0, sls: 0, data: encodeSccp(unitdata, 14) });
  };
  const result = (code, hex) => ({
    components: [{ kind: "returnResultLast", invokeId: 1, code, parameter: bytes(hex) }],
  });
  const filler = `0410${"00".repeat(16)}`;
  const entered = mobile().enters(east.radio, "1a");
  // RAND and RES of TS 35.208's first test set.
  await answers(
    "14.3",
    result(56, `a356 a154 3052 041023553cbe9637a89d218ae64dae47bf35 0408a54211d5e3ba50bf ${filler.repeat(3)}`),
  );
  await answers("1.3", {
    type: "abort",
    dialogue: { kind: "response", result: 1, diagnostic: 2, context: "0.4.0.0.1.0.1.2" },
  });
  await answers("1.2", result(2, "3009 0407 919471000000f1"));
  await entered;
  expect(await east.visitor()).toMatchObject({ hlr: TITLE.other, area: "east-1" });
});
