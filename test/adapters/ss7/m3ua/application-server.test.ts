/** RFC 4666 §4.3: application servers, routing contexts and IPSPs. */
import { describe, expect, test } from "vitest";
import { loadConfiguration } from "../../../../gateway/config/load.js";
import { merge, NUMBER, SECOND, standard } from "../../../support/bench.js";
import { folderWith } from "../../../support/files.js";
import { isCleared } from "../../../support/steps.js";
import {
  activeAck,
  alternate,
  asActive,
  asInactive,
  asPending,
  aspActive,
  aspDown,
  aspId,
  aspInactive,
  aspUp,
  connecting,
  contexts,
  downAck,
  err,
  inactiveAck,
  isupIn,
  listening,
  mode,
  rlc,
  rsc,
  upAck,
} from "./raw-peer.js";

/** Q.763: an ordinary call to 442079460123. */
const IAM = "01 00 2001 0a 00 02 00 08 0410 440297641032";
const [ACM, ANM, REL, CQM] = ["06", "09", "0c", "2a"].map((type) => new RegExp(`^01000101.*050000010100${type}`));
const ANY_IAM = /^01000101.*05000001010001/;

/** Has the peer on link `a` call exchange `b`. */
function calls(peer, { join, b }, ...scope) {
  join("b");
  peer.sends(isupIn(IAM, ...scope));
  b.receives("IAM", { called: `${NUMBER.b}F` });
}

describe("when the last active ASP goes", () => {
  const ways = {
    "is lost": [(peer) => peer.connection.close(), [], [aspId(7)]],
    "goes inactive": [(peer) => peer.sends(aspInactive()), [inactiveAck(), asPending(contexts(1))], []],
    "goes down": [(peer) => peer.sends(aspDown()), [downAck()], []],
    "comes up again": [(peer) => peer.sends(aspUp()), [upAck(), err(6), asPending(contexts(1))], []],
  };

  test.each(Object.entries(ways))("and %s, a standby gets the queue and the call", async (_, [go, told, failed]) => {
    const started = await listening({ routingContext: 1 });
    const { peerAfter, dial, b, clock, up } = started;
    const first = peerAfter(aspUp(aspId(7)), aspActive());
    const standby = dial();
    standby.sends(aspUp(aspId(8)));
    standby.receives(upAck(), asActive(contexts(1)));
    calls(first, started);
    go(first);
    first.receives(...told);
    standby.receives(asPending(...failed, contexts(1)));
    expect(up()).toBe(false);
    b.sends("ACM");
    b.sends("ANM");
    clock.advance(2 * SECOND - 1);
    standby.receives();
    standby.sends(aspActive(contexts(1)));
    standby.receives(activeAck(contexts(1)), asActive(contexts(1)), ACM, ANM);
    first.receives(...(told.length > 1 ? [asActive(contexts(1))] : []));
    clock.advance(5 * SECOND);
    expect([up(), b.inbox]).toEqual([true, []]);
  });

  test("and none takes over in T(r), the queue is counted and the call released", async () => {
    const started = await listening();
    const { activate, peerAfter, b, clock, metric } = started;
    const first = activate();
    const standby = peerAfter(aspUp());
    calls(first, started);
    first.connection.close();
    b.sends("ACM");
    clock.advance(2 * SECOND - 1);
    standby.receives(asPending());
    expect(b.inbox).toEqual([]);
    clock.advance(1);
    standby.receives(asInactive());
    isCleared(b, { cause: 41 });
    expect(await metric("dropped_messages_total", { layer: "m3ua", reason: "recovery-expired" })).toBe(1);
    standby.sends(aspActive());
    standby.receives(activeAck(), asActive(), REL);
  });

  test("an ASP that connects within T(r) hears that the server is pending, and gets a new call", async () => {
    const { activate, dial, join, b } = await listening();
    join("b");
    activate().connection.close();
    b.sends("IAM", { called: NUMBER.a });
    const next = dial();
    next.sends(aspUp(), aspActive());
    next.receives(upAck(), asPending(), activeAck(), asActive(), ANY_IAM);
  });

  test.each([500, 1500, 5000])("an answered call is queried when an ASP is back after %i ms", async (delay) => {
    const started = await listening();
    const { activate, dial, b, clock } = started;
    const first = activate();
    calls(first, started);
    b.sends("ACM");
    b.sends("ANM");
    first.connection.close();
    clock.advance(delay);
    const next = dial();
    next.sends(aspUp(), aspActive());
    clock.advance(SECOND);
    next.receives(upAck(), /^01000001/, activeAck(), asActive(), CQM);
  });

  test("another link takes the queue as soon as it is up, whatever its priority", async () => {
    const started = await listening(
      {},
      { links: { a2: { type: "m3ua", listen: "127.0.0.1:7", priority: 1 } }, trunks: { a: { link: ["a", "a2"] } } },
    );
    const { activate, dial, b } = started;
    const first = activate();
    calls(first, started);
    first.connection.close();
    b.sends("ACM");
    const other = dial(7);
    other.sends(aspUp(), aspActive());
    b.sends("ANM");
    other.receives(upAck(), asInactive(), activeAck(), asActive(), ACM, ANM);
  });

  test("a reload of the link ends the wait", async () => {
    const started = await listening();
    const { activate, link, b, gateway, network, metric } = started;
    const first = activate();
    calls(first, started);
    first.connection.close();
    b.sends("ACM");
    link.runtime.executor.run(() => link.restart({ settings: link.settings, point: link.point, transport: network }));
    isCleared(b, { cause: 41 });
    expect(await metric("dropped_messages_total", { reason: "recovery-expired" })).toBe(1);
    expect(gateway.links[0].downCause).toBe("no peer has connected");
  });
});

describe("several ASPs", () => {
  test("each hears of every change, and the displaced one hears who took over", async () => {
    const { dial } = await listening();
    const [first, second] = [dial(), dial()];
    for (const [index, peer] of [first, second].entries()) {
      peer.sends(aspUp(aspId(index)));
      peer.receives(upAck(), asInactive());
    }
    first.sends(aspActive(mode(1)));
    first.receives(activeAck(mode(1)), asActive());
    second.receives(asActive());
    second.sends(aspActive(mode(1)));
    second.receives(activeAck(mode(1)));
    first.receives(alternate(aspId(1)));
    first.sends(aspInactive(), aspUp());
    first.receives(inactiveAck(), upAck());
    second.receives();
  });

  test("the first sets the traffic mode, and the server stays active while one is left", async () => {
    const { peerAfter, up } = await listening();
    const first = peerAfter(aspUp(), aspActive(mode(2), contexts(1)));
    const second = peerAfter(aspUp());
    second.sends(aspActive(mode(1), contexts(1)), aspActive(contexts(1)));
    second.receives(err(5, contexts(1)), activeAck(contexts(1)));
    first.sends(aspInactive());
    first.receives(inactiveAck());
    second.receives();
    expect(up()).toBe(true);
  });
});

describe.each([
  ["listed", { routingContext: [1, 2] }],
  ["learnt from the peer", {}],
])("routing contexts that are %s", (_, keys) => {
  test("deactivating 2 leaves 1, and a reply goes in the context of the request", async () => {
    const { peerAfter, clock, up } = await listening(keys);
    const peer = peerAfter(aspUp());
    peer.sends(aspActive(contexts(1, 2)));
    peer.receives(activeAck(contexts(1, 2)), asActive(contexts(1)), asActive(contexts(2)));
    peer.sends(rsc(contexts(1)));
    peer.sends(rsc(contexts(2)));
    peer.receives(rlc(contexts(1)), rlc(contexts(2)));
    peer.sends(aspInactive(contexts(2)), rsc(contexts(1)));
    peer.receives(inactiveAck(contexts(2)), asPending(contexts(2)), rlc(contexts(1)));
    clock.advance(2 * SECOND);
    peer.sends(rsc(contexts(2)), rsc(contexts(1)));
    peer.receives(asInactive(contexts(2)), err(6, contexts(2)), rlc(contexts(1)));
    expect(up()).toBe(true);
    peer.sends(aspInactive());
    peer.receives(inactiveAck(), asPending(contexts(1)));
    expect(up()).toBe(false);
  });

  test("an ASP overrides only in the context that it names", async () => {
    const { peerAfter } = await listening(keys);
    const first = peerAfter(aspUp(), aspActive(contexts(1, 2)));
    const second = peerAfter(aspUp(), aspActive(contexts(2)));
    first.sends(rsc(contexts(1)));
    first.receives(alternate(contexts(2)), rlc(contexts(1)));
    second.sends(rsc(contexts(2)));
    second.receives(rlc(contexts(2)));
  });

  test("the messages of a pending context wait for its standby, and do not stray into the other", async () => {
    const started = await listening(keys);
    const { peerAfter, b } = started;
    const one = peerAfter(aspUp(), aspActive(contexts(1)));
    const two = peerAfter(aspUp(), aspActive(contexts(2)));
    calls(two, started, contexts(2));
    two.connection.close();
    b.sends("ACM");
    const standby = peerAfter(aspUp());
    standby.sends(aspActive(contexts(2)));
    standby.receives(activeAck(contexts(2)), asActive(contexts(2)), ACM);
    one.receives(asActive(contexts(2)), asPending(contexts(2)), asActive(contexts(2)));
  });
});

test("only the contexts that the link lists are acknowledged", async () => {
  const { peerAfter, link } = await listening({ routingContext: [1, 2] });
  const peer = peerAfter(aspUp());
  peer.sends(aspActive(contexts(1, 8, 9)));
  peer.receives(activeAck(contexts(1)), err(0x19, contexts(8, 9)), asActive(contexts(1)));
  expect(link.impairment).toBe("routing context 2 is not active");
  peer.sends(aspInactive(contexts(8, 9)), aspActive());
  peer.receives(err(0x19, contexts(8)), err(0x19, contexts(9)), activeAck(), asActive(contexts(2)));
  expect(link.impairment).toBeUndefined();
});

test("a link learns at most 64 contexts, and forgets them with their peers", async () => {
  const { peerAfter, dial, clock } = await listening();
  const peer = peerAfter(aspUp(), aspActive(contexts(...Array(64).keys())));
  peer.sends(aspActive(contexts(64)));
  peer.receives(err(0x19, contexts(64)));
  peer.connection.close();
  clock.advance(2 * SECOND);
  const next = dial();
  next.sends(aspUp(), aspActive(contexts(64)));
  next.receives(upAck(), asInactive(), activeAck(contexts(64)), asActive(contexts(64)));
});

describe("our ASP", () => {
  test("asks for its contexts together, and again for each that is not acknowledged", async () => {
    const { peer, clock, link } = await connecting({ routingContext: [1, 2] });
    peer.sends(upAck(), activeAck(contexts(2)), err(0x19, contexts(1)), rsc(contexts(2)));
    clock.advance(2 * SECOND);
    peer.receives(aspUp(), aspActive(contexts(1, 2)), rlc(contexts(2)), aspActive(contexts(1)));
    expect([link.up, link.impairment]).toEqual([true, "routing context 1 is not active"]);
  });

  test("stands by in one context, and goes on in the other", async () => {
    const { peer, activate, clock, metric, up } = await connecting({ routingContext: [1, 2] });
    activate();
    peer.sends(alternate(contexts(1)), rsc(contexts(1)), rsc(contexts(2)), asPending(contexts(2)));
    clock.advance(10 * SECOND);
    peer.receives(rlc(contexts(2)));
    expect([up(), await metric("dropped_messages_total", { reason: "asp-inactive" })]).toEqual([true, 1]);
    peer.sends(asPending(contexts(1)));
    peer.receives(aspActive(contexts(1)));
  });

  test("without a list, is active until the peer has withdrawn each context that it named", async () => {
    const { peer, up } = await connecting();
    peer.sends(upAck(), activeAck(contexts(1, 2)), inactiveAck(contexts(2)));
    expect(up()).toBe(true);
    peer.sends(inactiveAck(contexts(1)));
    expect(up()).toBe(false);
  });

  test("keeps DATA that overtakes ASP Active Ack", async () => {
    const { peer } = await connecting();
    peer.sends(upAck(), rsc());
    peer.receives(aspUp(), aspActive());
    peer.sends(activeAck());
    peer.receives(rlc());
  });

  test("takes an ASP Up Ack that it did not ask for to mean that it is inactive", async () => {
    const { peer, activate, up } = await connecting();
    activate();
    peer.sends(upAck());
    peer.receives(err(6), aspActive());
    expect(up()).toBe(false);
  });

  test("has no T(r): the loss of its SGP releases a call at once", async () => {
    const started = await connecting();
    started.activate();
    calls(started.peer, started);
    started.peer.connection.close();
    isCleared(started.b, { cause: 41 });
  });
});

describe("IPSPs", () => {
  test("§5.6.1: in single exchange, the peer may activate what we brought up", async () => {
    const { peer, up } = await connecting({ role: "ipsp", routingContext: 2 });
    peer.sends(upAck(), aspActive(contexts(2)), rsc(contexts(2)));
    peer.receives(aspUp(), aspActive(contexts(2)), activeAck(contexts(2)), rlc(contexts(2)));
    peer.sends(aspInactive(contexts(2)), aspDown());
    peer.receives(inactiveAck(contexts(2)), downAck());
    expect(up()).toBe(false);
  });

  const double = { role: "ipsp", routingContext: 10, peerRoutingContext: 20 };
  const ends = {
    connects: () => connecting(double),
    listens: () => listening(double).then((started) => ({ ...started, peer: started.dial() })),
  };

  describe.each(Object.entries(ends))("§5.6.2: double exchange, on a link that %s", (_, start) => {
    test("DATA carries the context of the end that receives it", async () => {
      const { peer, link } = await start();
      peer.sends(aspUp(), upAck());
      peer.receives(aspUp(), upAck(), asInactive(contexts(20)), aspActive(contexts(10)));
      peer.sends(activeAck(contexts(10)), aspActive(contexts(10)));
      peer.receives(err(0x19, contexts(10)));
      expect(link.downCause).toBe("the peer's ASP Active was refused: invalid routing context");
      peer.sends(aspActive(contexts(20)), rsc(contexts(10)));
      peer.receives(activeAck(contexts(20)), asActive(contexts(20)), rlc(contexts(20)));
      expect(link.up).toBe(true);
    });

    test("one exchange of ASP Up is enough, and the link waits for both activations", async () => {
      const { peer, link } = await start();
      peer.sends(upAck(), aspActive(contexts(20)));
      peer.receives(aspUp(), aspActive(contexts(10)), activeAck(contexts(20)), asActive(contexts(20)));
      expect(link.downCause).toBe("the peer has not acknowledged ASP Active");
      peer.sends(activeAck(contexts(10)));
      expect(link.up).toBe(true);
    });

    test("the peer's ASP Inactive stops only what we send", async () => {
      const { peer } = await start();
      peer.sends(aspUp(), upAck(), activeAck(contexts(10)), aspActive(contexts(20)));
      peer.inbox.length = 0;
      peer.sends(aspInactive(contexts(20)), rsc(contexts(10)));
      peer.receives(inactiveAck(contexts(20)), asPending(contexts(20)));
      peer.sends(aspActive(contexts(20)));
      peer.receives(activeAck(contexts(20)), asActive(contexts(20)), rlc(contexts(20)));
    });
  });

  test("in double exchange, a call outlasts a new connection whose peer activates first", async () => {
    const started = await listening(double);
    const { peerAfter, b, clock } = started;
    const first = peerAfter(upAck(), activeAck(), aspActive());
    calls(first, started, contexts(10));
    first.connection.close();
    const next = peerAfter(aspUp(), aspActive());
    clock.advance(SECOND);
    next.sends(upAck(), activeAck());
    clock.advance(2 * SECOND);
    b.sends("ACM");
    next.receives(aspActive(contexts(10)), ACM);
  });
});

test.each([
  [{ peerRoutingContext: 2 }, 'needs "role: ipsp"'],
  [{ routingContext: [1, 2, 1] }, "routing context 1 is listed twice"],
  [{ routingContext: [] }, "the list is empty"],
  [{ role: "ipsp", peerRoutingContext: [...Array(65).keys()] }, "at most 64"],
])("check refuses a link's contexts: %#", (a, error) => {
  const file = folderWith({ "gateway.yaml": merge(standard, { links: { a } }) })("gateway.yaml");
  expect(() => loadConfiguration(file)).toThrow(error);
});
