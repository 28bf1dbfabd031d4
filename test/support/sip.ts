/** The bench with two SIP trunks, `soft` and `carrier`, each with a simulated softswitch of that name. */
import { bench, merge, NUMBER } from "./bench.js";

const trunk = (port) => ({ signalling: "sip", link: "sip", peer: `127.0.0.1:${port}`, ping: "0", rtpTimeout: "0" });

/** A softswitch's SDP gives its own port plus 1000 for RTP. */
export const withSip = {
  media: { address: "127.0.0.1", ports: "20000-20099" },
  links: { sip: { type: "sip", listen: "127.0.0.1:5060" } },
  trunks: { soft: trunk(5080), carrier: trunk(5090) },
  routes: [
    { prefix: "1212", length: 11, trunk: "soft" },
    { prefix: "49", length: 12, trunk: "carrier" },
  ],
};

/** `changes` go on top of `withSip`. A route replaces the one with the same prefix. */
export function sipChanges({ routes = [], ...changes } = {}) {
  const kept = withSip.routes.filter(({ prefix }) => !routes.some((route) => route.prefix === prefix && !route.from));
  return { ...merge(withSip, changes), routes: [...kept, ...routes] };
}

export const sipBench = (changes, options) => bench(sipChanges(changes), options);

/** An ISUP exchange calls a softswitch, which answers at once. Returns the INVITE. */
export function callsSip(exchange, peer, fields = {}) {
  exchange.sends("IAM", { called: NUMBER[peer.name], ...fields });
  const invite = peer.receives("INVITE");
  peer.sends("200");
  peer.receives("ACK");
  exchange.receives("CON");
  return invite;
}

/** A softswitch calls an ISUP exchange, which answers at once. Returns the 200. */
export function callsIsup(peer, exchange, fields = {}) {
  peer.sends("INVITE", { called: NUMBER[exchange.name], ...fields });
  exchange.receives("IAM");
  exchange.sends("CON");
  const answer = peer.receives("200");
  peer.sends("ACK");
  return answer;
}

/** One softswitch calls another. Returns the INVITE and the 200 as they arrive. */
export function callsPeer(caller, called, fields = {}, answerFields = {}) {
  caller.sends("INVITE", { called: NUMBER[called.name], ...fields });
  const invite = called.receives("INVITE");
  called.sends("200", answerFields);
  called.receives("ACK");
  const answer = caller.receives("200");
  caller.sends("ACK");
  return { invite, answer };
}

export function sendsBye(peer, fields) {
  peer.sends("BYE", fields);
  peer.receives("200", { method: "BYE" });
}

export function receivesBye(peer, fields) {
  const { call } = peer.receives("BYE", fields);
  peer.sends("200", { call, method: "BYE" });
}
