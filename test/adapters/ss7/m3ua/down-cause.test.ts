/** A link that is down says why. */
import { expect, test } from "vitest";
import { ErrorCode, encodeM3ua, Tag, words } from "../../../../adapters/ss7/m3ua/codec.js";
import { bench, SECOND } from "../../../support/bench.js";

async function unconnected(a = {}) {
  const started = await bench({ links: { a }, trunks: { a: { resetAtStart: false } } }, { connect: false });
  const peer = {
    accept(connection) {
      peer.connection = connection;
      return { received: () => undefined, closed: () => undefined };
    },
    sends: (type, parameters = []) => peer.connection.send(encodeM3ua(type, parameters)),
  };
  return {
    ...started,
    peer,
    cause: (name = "a") => started.gateway.links.find((link) => link.name === name).downCause,
  };
}

test("an M3UA link that connects", async () => {
  const { network, clock, peer, cause } = await unconnected({ listen: null, connect: "127.0.0.1:9" });
  expect(cause()).toBe("cannot connect: ECONNREFUSED");
  await network.listen([{ port: 9 }], peer.accept);
  clock.advance(SECOND);
  expect(cause()).toBe("the peer has not acknowledged ASP Up");
  peer.sends("ASPUP_ACK");
  expect(cause()).toBe("the peer has not acknowledged ASP Active");
  peer.sends("ERR", words(Tag.errorCode, ErrorCode.invalidRoutingContext));
  clock.advance(3 * SECOND);
  expect(cause()).toBe("the peer refused ASP Active: invalid routing context");
  peer.sends("ASPAC_ACK");
  expect(cause()).toBeUndefined();
  peer.connection.close();
  expect(cause()).toBe("the connection ended: closed by the peer");
});

test("an M3UA link that listens", async () => {
  const { network, peer, cause } = await unconnected({ routingContext: 7, allow: "127.0.0.1" });
  expect(cause()).toBe("no peer has connected");
  network.origin = "127.0.0.2";
  network.connect([{ port: 1 }], peer.accept);
  expect(cause()).toBe('a peer at 127.0.0.2 was refused, since "allow" does not list it');
  network.origin = "127.0.0.1";
  network.connect([{ port: 1 }], peer.accept);
  expect(cause()).toBe("the peer has not sent ASP Up");
  peer.sends("ASPUP");
  expect(cause()).toBe("the peer's ASP is inactive");
  peer.sends("ASPAC", words(Tag.routingContext, 8));
  expect(cause()).toBe("the peer's ASP Active was refused: invalid routing context");
});

test("a line link, which does not quote the secret", async () => {
  const { coast, join, cause } = await unconnected();
  expect(cause("coast")).toBe("no peer has connected");
  join("coast");
  expect(cause("coast")).toBe("the peer has not sent its hello");
  coast.sends("hello", { version: 1, secret: "guess" });
  expect(cause("coast")).toBe("the peer gave a wrong secret");
  join("coast");
  coast.sends("hello", { version: 1, secret: "s3cret" });
  coast.receives("welcome");
  expect(cause("coast")).toBeUndefined();
  coast.link.close();
  expect(cause("coast")).toBe("the connection ended: closed by the peer");
});
