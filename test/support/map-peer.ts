/**
 * Another maker's MAP node. It uses none of the gateway's SCCP, TCAP or MAP code: its messages are hex written from
 * Q.713, Q.773 and TS 29.002, in which `a1{...}` is an element whose length is filled in.
 */
import { expect } from "vitest";
import { settle } from "./mobiles.js";

const octet = (value) => value.toString(16).padStart(2, "0");

export function ber(text) {
  const hex = text.replace(/\s/g, "");
  const filled = hex.replace(
    /\{([\da-f]*)\}/g,
    (_, inner) => (inner.length < 256 ? "" : "81") + octet(inner.length / 2) + inner,
  );
  return filled === hex ? hex : ber(filled);
}

export const tbcd = (digits, filler = "f") =>
  (digits.length % 2 ? digits + filler : digits).toLowerCase().replace(/(.)(.)/g, "$2$1");
export const international = (digits) => `91${tbcd(digits)}`;
export const national = (digits) => `a1${tbcd(digits)}`;

export const invoke = (id, code, argument = "") => `a1{02 01 ${octet(id)} 02 01 ${octet(code)} ${argument}}`;
export const result = (id, code, value) => `a2{02 01 ${octet(id)} ${value ? `30{02 01 ${octet(code)} ${value}}` : ""}}`;
export const error = (id, code, value = "") => `a3{02 01 ${octet(id)} 02 01 ${octet(code)} ${value}}`;
export const reject = (id, problem) => `a4{02 01 ${octet(id)} 81 01 ${octet(problem)}}`;

const contextOid = (name) =>
  `a1{06{04 00 00 01 00 ${name
    .split(".")
    .map((arc) => octet(Number(arc)))
    .join("")}}}`;
const portion = (pdu) => `6b{28{06 07 00 11 86 05 01 01 01 a0{${pdu}}}}`;
const request = (context, user = "") => portion(`60{80 02 07 80 ${contextOid(context)} ${user}}`);
const response = (context, outcome = 0, why = 0) =>
  portion(`61{80 02 07 80 ${contextOid(context)} a2{02 01 0${outcome}} a3{a1{02 01 0${why}}}}`);
/** MAP-OPEN with an IMSI as its destination reference. */
export const forImsi = (imsi) => `be{28{06 07 04 00 00 01 01 01 01 a0{a0{80{96 ${tbcd(imsi)}}}}}}`;

const titleOf = (digits, subsystem) =>
  `12 ${octet(subsystem)} 00 1${digits.length % 2 ? 1 : 2} 04 ${tbcd(digits, "0")}`.replace(/ /g, "");
const sized = (hex) => octet(hex.length / 2) + hex;

/** The elements of a constructed value, each as `{ tag, value, whole }` in hex. */
export function elementsOf(hex) {
  const found = [];
  for (let at = 0; at < hex.length; ) {
    const long = hex.slice(at + 2, at + 4) === "81" ? 2 : 0;
    const start = at + 4 + long;
    const end = start + 2 * Number.parseInt(hex.slice(start - 2, start), 16);
    found.push({ tag: hex.slice(at, at + 2), value: hex.slice(start, end), whole: hex.slice(at, end) });
    at = end;
  }
  return found;
}

const TYPES = { 62: "begin", 64: "end", 65: "continue", 67: "abort" };

export class MapPeer {
  inbox = [];
  lastId = 0x100;

  constructor(link, { title, subsystem, gateway, pointCode = 402 }) {
    Object.assign(this, { link, title, subsystem, gateway, pointCode });
    link.serve(pointCode, 3, ({ data }) => this.inbox.push(data));
  }

  sendSccp(hex) {
    this.link.transfer({
      opc: this.pointCode,
      dpc: 100,
      si: 3,
      ni: 0,
      sls: 0,
      data: Buffer.from(hex.replace(/ /g, ""), "hex"),
    });
  }

  /** In a UDT, or with `long` in an LUDT. */
  send(tcap, { to, from = this.title, long = false }) {
    const [called, calling, data] = [sized(titleOf(this.gateway, to)), sized(titleOf(from, this.subsystem)), ber(tcap)];
    const [first, second] = [called.length / 2, calling.length / 2];
    const word = (value) => octet(value & 0xff) + octet(value >> 8);
    if (long)
      this.sendSccp(
        `13 81 0f ${word(7)} ${word(5 + first)} ${word(3 + first + second)} 0000 ${called}${calling}${word(data.length / 2)}${data}`,
      );
    else this.sendSccp(`09 81 03 ${octet(2 + first)} ${octet(1 + first + second)} ${called}${calling}${sized(data)}`);
  }

  /** Opens a dialogue with the gateway's subsystem `to`. */
  begins(context, components, { user, ...route }) {
    const id = (++this.lastId).toString(16).padStart(8, "0");
    this.send(`62{48{${id}} ${request(context, user)} 6c{${components}}}`, route);
    return { id, route };
  }

  /** The gateway's next message, which must be one UDT. */
  async receives(type) {
    await settle();
    const bytes = this.inbox.shift();
    expect(bytes?.[0], `a UDT with ${type}`).toBe(0x09);
    const [message] = elementsOf(bytes.subarray(5 + bytes[4]).toString("hex"));
    const part = (tag) => elementsOf(message.value).find((each) => each.tag === tag)?.value;
    const [, context, version] = /060704000001000?(..)(..)/.exec(part("6b")?.replace(/^.*?a109/, "") ?? "") ?? [];
    expect(TYPES[message.tag]).toBe(type);
    return {
      ...{ theirs: part("48"), ours: part("49"), components: part("6c") ?? "", from: bytes[3 + bytes[3] + 2] },
      context: context && `${Number.parseInt(context, 16)}.${Number(version)}`,
    };
  }

  /** Checks the components of the gateway's next message. */
  async gets(type, ...components) {
    const message = await this.receives(type);
    expect(message.components).toBe(ber(components.join("")));
    return message;
  }

  /** Replies to a message of the gateway's. The reply to a Begin accepts its context. */
  replies({ theirs, ours, context, from }, type, components = "") {
    const ids = `${type === "continue" ? `48{${ours ?? "0000beef"}}` : ""} 49{${theirs}}`;
    const tag = type === "continue" ? 65 : 64;
    this.send(`${tag}{${ids} ${ours ? "" : response(context)} ${components && `6c{${components}}`}}`, { to: from });
  }

  /** Refuses a Begin's context, and offers its version 2. */
  offersVersion2({ theirs, context, from }) {
    this.send(`67{49{${theirs}} ${response(context.replace(/\d$/, "2"), 1, 2)}}`, { to: from });
  }
}
