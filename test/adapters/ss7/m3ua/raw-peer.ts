/** A peer whose bytes are written out from RFC 4666 §3. It uses nothing of our codec. */
import { expect } from "vitest";
import { bench, merge } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";

const hex = (value, digits) => value.toString(16).padStart(digits, "0");
const octets = (text) => text.replace(/\s/g, "").length / 2;

/** §3.1: version 1, a spare octet, the class and type, and the length of the whole. */
export const message = (classAndType, ...parameters) =>
  `0100${classAndType} ${hex(8 + octets(parameters.join("")), 8)} ${parameters.join(" ")}`;
/** §3.2: the tag, the length with the tag but without the padding, the value, and the padding. */
export const parameter = (tag, value) =>
  `${tag}${hex(4 + octets(value), 4)} ${value}${"00".repeat(-octets(value) & 3)}`;
const wordList =
  (tag) =>
  (...values) =>
    parameter(tag, values.map((value) => hex(value, 8)).join(" "));

export const [contexts, mode, aspId, affected, appearance, userCause, level] = [
  ...["0006", "000b", "0011", "0012", "0200", "0204", "0205"],
].map(wordList);

const typed =
  (classAndType) =>
  (...parameters) =>
    message(classAndType, ...parameters);
export const [duna, dava, daud, scon, dupu, drst] = ["0201", "0202", "0203", "0204", "0205", "0206"].map(typed);
export const [aspUp, aspDown, upAck, downAck] = ["0301", "0302", "0304", "0305"].map(typed);
export const [aspActive, aspInactive, activeAck, inactiveAck] = ["0401", "0402", "0403", "0404"].map(typed);
export const err = (code, ...parameters) => message("0000", wordList("000c")(code), ...parameters);
/** §3.8.2. */
export const [asInactive, asActive, asPending, alternate] = ["00010002", "00010003", "00010004", "00020002"].map(
  (status) =>
    (...parameters) =>
      message("0001", parameter("000d", status), ...parameters),
);

/** §3.3.1: OPC, DPC, SI 5, NI 0, MP 0, SLS 1, then ISUP on circuit 1. */
const isup = (label, signal, scope) => message("0101", ...scope, parameter("0210", `${label} 05000001 0100 ${signal}`));
export const isupIn = (signal, ...scope) => isup("000000c8 00000064", signal, scope);
export const isupOut = (signal, ...scope) => isup("00000064 000000c8", signal, scope);
export const rsc = (...scope) => isupIn("12", ...scope);
export const rlc = (...scope) => isupOut("1000", ...scope);

/** One end of a connection that says and expects raw M3UA. */
export class RawPeer {
  inbox = [];
  /** All that it has ever received. */
  heard = [];
  closed = false;

  accept = (connection) => {
    Object.assign(this, { connection, closed: false });
    return {
      // The simulated network keeps the boundaries of messages.
      received: (chunk) => {
        this.inbox.push(chunk.toString("hex"));
        this.heard.push(chunk);
      },
      closed: () => Object.assign(this, { closed: true }),
    };
  };

  sends(...messages) {
    this.connection.send(bytes(messages.join("")));
  }

  receives(...expected) {
    const matchers = expected.map((one) =>
      typeof one === "string" ? one.replace(/\s/g, "") : expect.stringMatching(one),
    );
    expect(this.inbox.splice(0)).toEqual(matchers);
  }
}

/** Link `a` has its default T(r), and its trunk sends no reset. */
function benchWith(link, changes) {
  const a = { ...link, timers: { recovery: "2s", ...link.timers } };
  const own = {
    links: { a },
    trunks: { a: { resetAtStart: false, selection: "ascending" }, b: { resetAtStart: false } },
  };
  return bench(
    { ...changes, links: { ...own.links, ...changes.links }, trunks: merge(own.trunks, changes.trunks ?? {}) },
    { connect: false },
  );
}

export async function listening(link = {}, changes = {}) {
  const started = await benchWith(link, changes);
  const dial = (port = 1) => {
    const peer = new RawPeer();
    started.network.connect([{ port }], peer.accept);
    return peer;
  };
  /** A new peer that has said this much, and has an empty inbox. */
  const peerAfter = (...messages) => {
    const peer = dial();
    peer.sends(...messages);
    peer.inbox.length = 0;
    return peer;
  };
  const [own] = started.gateway.links;
  return { ...started, dial, peerAfter, link: own, activate: () => peerAfter(aspUp(), aspActive()), up: () => own.up };
}

export async function connecting(link = {}, changes = {}) {
  const started = await benchWith({ listen: null, connect: "127.0.0.1:9", ...link }, changes);
  const peer = new RawPeer();
  await started.network.listen([{ port: 9 }], peer.accept);
  started.clock.advance(250);
  const activate = () => {
    peer.sends(upAck(), activeAck());
    peer.inbox.length = 0;
  };
  const [own] = started.gateway.links;
  return { ...started, peer, activate, link: own, up: () => own.up };
}
