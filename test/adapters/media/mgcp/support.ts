/** The SIP bench with trunks `a` and `b` on the media gateway `mg`. Its simulator is `mg`, and `wire` has what it is sent. */
import { LinkDiagnoser } from "../../../../gateway/monitoring/link-diagnosis.js";
import { merge, NUMBER } from "../../../support/bench.js";
import { sipBench, sipChanges } from "../../../support/sip.js";

export const AGENT = { host: "127.0.0.1", port: 2727 };
const on = (span) => ({
  circuits: "1-4",
  selection: "ascending",
  mediaGateway: "mg",
  endpoint: `ds/e1-${span}/{circuit}@mg`,
});

const withGateway = {
  mediaGateways: { mg: { type: "mgcp", connect: "127.0.0.1:2427", listen: "127.0.0.1:2727" } },
  trunks: { a: on(1), b: on(2) },
};

/** The name of the endpoint of a circuit of trunk `a`, and of trunk `b`. */
export const A = (circuit) => `ds/e1-1/${circuit}@mg`;
export const B = (circuit) => `ds/e1-2/${circuit}@mg`;

const changed = (changes = {}) => merge(withGateway, changes);

export async function gatewayBench(changes, options) {
  const bench = await sipBench(changed(changes), options);
  const wire = [];
  if (bench.mg) bench.mg.observer = (sent, text) => sent || wire.push(text);
  /** Takes the commands so far as "VERB endpoint", without audits, responses and repeats. */
  const commands = () =>
    [...new Set(wire.splice(0))]
      .filter((text) => !/^(AU|\d)/.test(text))
      .map((text) => text.replace(/ \d+ (\S+).*/s, " $1"));
  return { ...bench, wire, commands, reload: (next) => bench.reload(sipChanges(changed(next))) };
}

/** What `ctl media-gateways` gives as the last error of `mg`. */
export const lastError = ({ gateway }) => new LinkDiagnoser(gateway).lastErrorOf("mg")?.error;

/** `soft` calls `b`, which answers. Returns the 200. */
export function sipCallsIsup({ soft, b }, fields = {}) {
  soft.sends("INVITE", { called: NUMBER.b, ...fields });
  b.receives("IAM");
  b.sends("CON");
  const answer = soft.receives("200");
  soft.sends("ACK");
  return answer;
}

export function isupReleases(exchange, peer) {
  exchange.sends("REL");
  exchange.receives("RLC");
  const { call } = peer.receives("BYE");
  peer.sends("200", { call, method: "BYE" });
}

export function bothReleased(exchange, peer, cause) {
  exchange.sends("RLC", { cic: exchange.receives("REL", { cause }).cic });
  const { call } = peer.receives("BYE", { cause });
  peer.sends("200", { call, method: "BYE" });
}

/** Acknowledges the exchange's next blocking or unblocking, which must have these fields. */
export function acknowledges(exchange, type, fields) {
  const { cic, range, marked } = exchange.receives(type, fields);
  const reply = { BLO: "BLA", UBL: "UBA", CGB: "CGBA", CGU: "CGUA" }[type];
  exchange.sends(reply, range === undefined ? { cic } : { cic, range, marked });
}

/** What an idle endpoint reports of its signals and its notified entity. */
const QUIET = "S:\r\nN: ca@[127.0.0.1]:2727\r\n";

/**
 * A gateway whose every message the test writes out. It answers AUEP by itself with `audits`, a text or a function,
 * and `request`.
 */
export async function scriptedBench(changes, { audits = "I:\r\n", request = QUIET, ...options } = {}) {
  const one = { trunks: { a: { mediaGateway: null, endpoint: null }, b: { circuits: "1-2" } } };
  const bench = await gatewayBench(merge(one, changes ?? {}), { absent: ["mg"], ...options });
  const inbox = [];
  const mg = { audits, inbox, id: 0 };
  const socket = bench.network.udp.open({ host: "127.0.0.1", port: 2427 }, (bytes) => {
    const text = bytes.toString("latin1");
    const id = text.split(/\s/)[1];
    if (text.startsWith("AUEP")) mg.sends(`200 ${id} OK\r\n${mg.audits.call?.(mg, text) ?? mg.audits}${request}`);
    else inbox.push(text);
  });
  mg.sends = (text) => socket.send(Buffer.from(text, "latin1"), AGENT);
  /** Takes the next message. A command's identifier is kept for `replies`, and is shown as `#`. */
  mg.next = () =>
    inbox.shift()?.replace(/^([A-Z]{4}) (\d+)/, (_, verb, id) => {
      mg.id = id;
      return `${verb} #`;
    });
  mg.replies = (code, rest = "") => mg.sends(`${code} ${mg.id} OK\r\n${rest}`);
  // The audits of the start were sent before the socket was open.
  bench.clock.advance(200);
  return { ...bench, mg };
}

/** RFC 3435 F.3, with both G.711 laws and telephone events. */
export const CREATED = `I: FDE234C8

v=0
o=- 25678 753849 IN IP4 127.0.0.9
s=-
c=IN IP4 127.0.0.9
t=0 0
m=audio 3456 RTP/AVP 8 0 96
a=rtpmap:96 telephone-event/8000
`.replaceAll("\n", "\r\n");
