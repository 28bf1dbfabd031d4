/** RFC 4666 §3.4 and §4.5: what the peer says of destinations, and the network appearance. */
import { expect, test } from "vitest";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { isCleared } from "../../../support/steps.js";
import {
  activeAck,
  affected,
  appearance,
  aspActive,
  aspUp,
  connecting,
  contexts,
  daud,
  dava,
  drst,
  duna,
  dupu,
  err,
  level,
  listening,
  parameter,
  rlc,
  rsc,
  scon,
  upAck,
  userCause,
} from "./raw-peer.js";

const available = ({ metric }) => metric("destination_available", { point_code: "200" });

test("a message for another network appearance is refused, and one without any is accepted", async () => {
  const started = await listening({ networkAppearance: 3, routingContext: 1 });
  const peer = started.activate();
  const scope = [appearance(3), contexts(1)];
  peer.sends(rsc(appearance(4), contexts(1)), duna(appearance(4), affected(200)), rsc(...scope), rsc());
  peer.receives(err(0x15, appearance(4)), err(0x15, appearance(4)), rlc(...scope), rlc(...scope));
  expect(await available(started)).toBe(1);
  expect(await started.metric("dropped_messages_total", { reason: "other-network-appearance" })).toBe(2);
});

test("DUNA holds for the context that it names, and is audited in it", async () => {
  const started = await connecting({ routingContext: [1, 2] });
  const { peer, activate, clock } = started;
  activate();
  peer.sends(duna(contexts(1), affected(200)), rsc(contexts(1)));
  clock.advance(30 * SECOND);
  peer.receives(rlc(contexts(2)), daud(contexts(1), affected(200)));
  peer.sends(duna(contexts(2), affected(200)));
  expect(await available(started)).toBe(0);
  peer.sends(dava(affected(200)));
  clock.advance(60 * SECOND);
  peer.receives();
  expect(await available(started)).toBe(1);
});

test("DUNA for the whole network counts even before ASP Active Ack", async () => {
  const started = await connecting();
  started.peer.sends(upAck(), duna(affected(0x0e000000)), activeAck());
  expect([started.up(), await available(started)]).toEqual([true, 0]);
});

test("an ASP that stands by cannot make a destination unavailable", async () => {
  const started = await listening();
  started.activate();
  const standby = started.peerAfter(aspUp());
  standby.sends(duna(affected(200)));
  standby.receives(err(6));
  expect(await available(started)).toBe(1);
});

test("DRST moves traffic to a link of equal priority, if there is one, and is audited", async () => {
  const { activate, dial, clock } = await listening(
    {},
    { links: { a2: { type: "m3ua", listen: "127.0.0.1:7", heartbeat: "0" } }, trunks: { a: { link: ["a", "a2"] } } },
  );
  const [first, second] = [activate(), dial(7)];
  second.sends(aspUp(), aspActive());
  second.inbox.length = 0;
  second.sends(drst(affected(200)), rsc());
  first.receives(rlc());
  first.sends(duna(affected(200)), rsc());
  clock.advance(30 * SECOND);
  second.receives(rlc(), daud(affected(200)));
});

test("DAUD is answered in its own contexts, and a range that holds us ends with our DAVA", async () => {
  const peer = (await listening({ routingContext: [1, 2] })).activate();
  peer.sends(daud(contexts(2), affected(0x03000060)), daud(affected(100)));
  peer.receives(
    duna(contexts(2), affected(0x03000060)),
    dava(contexts(2), affected(100)),
    dava(contexts(1, 2), affected(100)),
  );
});

test("SCON from an ASP, with its concerned destination, holds back calls, and leaves a DUNA standing", async () => {
  const started = await listening();
  const { activate, join, b } = started;
  const peer = activate();
  join("b");
  peer.sends(scon(affected(200), parameter("0206", "00000064"), level(2)));
  b.sends("IAM", { called: NUMBER.a });
  isCleared(b, { cause: 42 });
  peer.sends(duna(affected(200)), scon(affected(200), level(0)));
  expect(await available(started)).toBe(0);
});

test("DUPU reaches only the user part that it names, and its cause is logged", async () => {
  const { peer, activate, logs } = await connecting();
  activate();
  peer.sends(dupu(affected(200), userCause(0x00020003)), dupu(affected(201), userCause(0x00020005)));
  peer.receives();
  peer.sends(dupu(affected(200), userCause(0x00020005)));
  // Q.764 2.13: the user part test.
  peer.receives(/^01000101.*05000001010034/);
  expect(logs).toContainEqual(expect.objectContaining({ pointCode: 200, si: 5, cause: "inaccessible" }));
});

test.each([
  ["no user part", dupu(affected(200)), 0x16],
  ["a mask", dupu(affected(0x030000c8), userCause(5)), 0x11],
  ["a list", dupu(affected(200, 201), userCause(5)), 0x11],
])("DUPU with %s is refused", async (_, report, code) => {
  const { peer, activate } = await connecting();
  activate();
  peer.sends(report);
  peer.receives(err(code, parameter("0007", report)));
});
