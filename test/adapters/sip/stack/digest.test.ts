import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Authenticator } from "../../../../adapters/sip/auth/authenticator.js";
import { digestOf } from "../../../../adapters/sip/auth/digest.js";
import { CLEARING, sdp, stack } from "../../../support/sip-peer.js";

const credentials = { username: "gw", password: "sésame" };
const field = (value, name) => new RegExp(`\\b${name}="?([^",]+)`).exec(value)?.[1];

function response(hash, { password = credentials.password, realm, nonce, method, uri, nc, cnonce }) {
  const h = (text) => createHash(hash).update(text).digest("hex");
  return h([h(`gw:${realm}:${password}`), nonce, ...(nc ? [nc, cnonce, "auth"] : []), h(`${method}:${uri}`)].join(":"));
}

test("the example of RFC 2617 §3.5", () => {
  const who = { username: "Mufasa", password: "Circle Of Life", realm: "testrealm@host.com", algorithm: "MD5" };
  const what = { method: "GET", uri: "/dir/index.html", nonce: "dcd98b7102dd2f0e8b11d0f600bfb0c093" };
  expect(digestOf({ ...who, ...what, qop: "auth", nc: "00000001", cnonce: "0a4f113b" })).toBe(
    "6629fae49393a05397450978507c4ef1",
  );
});

test.each([
  ["MD5", "8ca523f5e9506fed4657c9700eebdbec"],
  ["SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"],
])("the example of RFC 7616 §3.9.1 with %s", (algorithm, expected) => {
  const who = { username: "Mufasa", password: "Circle of Life", realm: "http-auth@example.org", algorithm };
  const what = { method: "GET", uri: "/dir/index.html", nonce: "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v" };
  const cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
  expect(digestOf({ ...who, ...what, qop: "auth", nc: "00000001", cnonce })).toBe(expected);
});

describe("when we are challenged", () => {
  function expectAnswer(request, header, hash, realm, nonce) {
    const value = request.header(header);
    const [method, uri] = request.start.split(" ");
    const [nc, cnonce] = [field(value, "nc"), field(value, "cnonce")];
    expect(field(value, "response")).toBe(response(hash, { realm, nonce, method, uri, nc, cnonce }));
  }

  test("a proxy and the callee are both answered, in the INVITE and in its ACK; and so is a challenge to BYE", async () => {
    const { peer, dial } = await stack({ profile: { credentials } });
    const { session, user } = dial();
    peer.responds(peer.receives("INVITE"), 407, ['Proxy-Authenticate: Digest realm="p", nonce="1", opaque="o"']);
    peer.receives("ACK");
    const offers = ["Unheard-Of", "SHA-256", "MD5"].map(
      (name) => `WWW-Authenticate: Digest realm="u", nonce="2", qop="auth-int,auth", algorithm=${name}`,
    );
    peer.responds(peer.receives("INVITE"), 401, offers);
    peer.receives("ACK");
    const invite = peer.receives("INVITE");
    expectAnswer(invite, "Proxy-Authorization", "md5", "p", "1");
    expectAnswer(invite, "Authorization", "sha256", "u", "2");
    expect([invite.header("CSeq"), field(invite.header("Proxy-Authorization"), "opaque")]).toEqual(["3 INVITE", "o"]);
    peer.responds(invite, 200, [], sdp(5000));
    expect(peer.receives("ACK").header("Authorization")).toBe(invite.header("Authorization"));
    session.hangUp(CLEARING);
    peer.responds(peer.receives("BYE"), 401, ['WWW-Authenticate: Digest realm="u", nonce="3"']);
    const bye = peer.receives("BYE");
    expectAnswer(bye, "Authorization", "md5", "u", "3");
    peer.responds(bye, 200);
    expect(user.heard()).toEqual([["answered", sdp(5000)], ["closed"]]);
  });

  test("a server that takes each nonce once is answered again after a 422", async () => {
    const { peer, dial } = await stack({ profile: { credentials, sessionExpires: 90 } });
    dial();
    const challenge = (nonce) => [`Proxy-Authenticate: Digest realm="p", nonce="${nonce}", qop="auth"`];
    for (const [status, lines] of [
      [407, challenge(1)],
      [422, ["Min-SE: 1800"]],
      [407, challenge(2)],
    ]) {
      peer.responds(peer.receives("INVITE"), status, lines);
      peer.receives("ACK");
    }
    expectAnswer(peer.receives("INVITE"), "Proxy-Authorization", "md5", "p", "2");
  });

  test("a session algorithm keeps its cnonce, and is passed over without a qop", async () => {
    const { peer, dial } = await stack({ profile: { credentials, sessionExpires: 90 } });
    dial();
    peer.responds(peer.receives("INVITE"), 401, [
      'WWW-Authenticate: Digest realm="u", nonce="1", algorithm=SHA-256-sess',
      'WWW-Authenticate: Digest realm="u", nonce="1", algorithm=MD5-sess, qop="auth"',
    ]);
    peer.receives("ACK");
    const first = peer.receives("INVITE");
    peer.responds(first, 422, ["Min-SE: 1800"]);
    peer.receives("ACK");
    const second = peer.receives("INVITE").header("Authorization");
    expect(["algorithm", "nc", "cnonce"].map((name) => field(second, name))).toEqual([
      "MD5-sess",
      "00000002",
      field(first.header("Authorization"), "cnonce"),
    ]);
  });

  test("a password that is refused is not tried again, unless the nonce was stale", async () => {
    const { peer, endpoint, profile } = await stack({ profile: { credentials } });
    const series = endpoint.requester(
      { uri: "sip:r.example", from: "<sip:gw@r.example>", to: "<sip:gw@r.example>" },
      profile,
    );
    const outcomes = [];
    series.send("REGISTER", peer.target, undefined, ({ status }) => outcomes.push(status));
    const requests = ["", ", stale=TRUE", ""].map((stale, nonce) =>
      peer.responds(peer.receives("REGISTER"), 401, [`WWW-Authenticate: Digest realm="r", nonce="${nonce}"${stale}`]),
    );
    series.send("REGISTER", peer.target, undefined, () => {}).cancel();
    const next = peer.receives("REGISTER");
    expect([outcomes, next.header("CSeq"), next.header("Call-ID")]).toEqual([
      [401],
      "4 REGISTER",
      requests[0].header("Call-ID"),
    ]);
  });
});

describe("when we challenge", () => {
  async function guarded() {
    const bench = await stack();
    const { peer, door, clock, profile } = bench;
    const authenticator = new Authenticator(clock);
    door.screen = (request) => authenticator.check(request, "gw.example", credentials) ?? { profile };
    peer.starts("OPTIONS");
    const challenges = peer.receives(401).all("WWW-Authenticate");
    function attempt({ algorithm = "MD5", nc = "00000001", nonce = field(challenges[0], "nonce"), password }) {
      const uri = "sip:200@192.0.2.1";
      const hash = algorithm === "MD5" ? "md5" : "sha256";
      const digest = response(hash, { password, realm: "gw.example", nonce, method: "INVITE", uri, nc, cnonce: "c" });
      const fields = `username="gw", realm="gw.example", nonce="${nonce}", uri="${uri}", qop=auth, nc=${nc}, cnonce="c"`;
      peer.starts(
        "INVITE",
        [`Authorization: Digest ${fields}, algorithm=${algorithm}, response="${digest}"`],
        sdp(5000),
      );
      const [reply] = peer.inbox.splice(0);
      return reply.header("WWW-Authenticate")?.includes("stale=true") ? "stale" : reply.name;
    }
    return { ...bench, challenges, attempt };
  }

  test("either algorithm passes, and each count of a nonce passes once", async () => {
    const { challenges, attempt } = await guarded();
    expect(challenges.map((value) => field(value, "algorithm"))).toEqual(["MD5", "SHA-256"]);
    expect([attempt({}), attempt({}), attempt({ nc: "00000002", algorithm: "SHA-256" })]).toEqual([100, "stale", 100]);
  });

  test("the empty credentials of a client that has had no challenge yet get one", async () => {
    const { peer } = await guarded();
    const empty =
      'Authorization: Digest username="gw", realm="gw.example", nonce="", uri="sip:gw.example", response=""';
    peer.starts("INVITE", [empty], sdp(5000));
    expect(peer.receives(401).header("WWW-Authenticate")).not.toContain("stale");
  });

  test("a wrong password gets 403, and a nonce that is old or not ours gets a new one", async () => {
    const { clock, challenges, attempt } = await guarded();
    const forged = field(challenges[0], "nonce").replace(".0.", ".9.");
    expect([attempt({ password: "guess" }), attempt({ nonce: forged })]).toEqual([403, "stale"]);
    clock.advance(60_000);
    expect(attempt({})).toBe("stale");
  });
});
