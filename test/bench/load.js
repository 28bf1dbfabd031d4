/** Callers, callees and an HLR that keep a gateway busy, and the gateway's configuration for them. */
import { setTimeout as sleep } from "node:timers/promises";
import { tcp } from "../../dist/adapters/transport/tcp.js";
import { Hlr } from "../../dist/gateway/lab/hlr.js";
import { writeIsup } from "../../dist/gateway/lab/isup-signals.js";
import { AspLink } from "../../dist/gateway/lab/peer-link.js";
import { writeTup } from "../../dist/gateway/lab/tup-signals.js";
import { exchangesAt, GATEWAY, TUP, template } from "./exchanges.js";

const CIRCUITS = 4096;
const Type = { IAM: 0x01, ACM: 0x06, ANM: 0x09, REL: 0x0c, RLC: 0x10 };
const Heading = { IAM: 0x11, IAI: 0x21, CLF: 0x46 };
/** The first point code of the callers and of the callees, and those of the callees that do something else. */
const Point = { caller: 1000, callee: 2000, tup: 3000, busy: 3001, ringing: 3002, hlr: 400 };
const PRIORITY = 11;

const isup = (type, fields) => template(writeIsup(type, { cic: 0, ...fields }));
const tup = (type, fields) => template(writeTup(type, { cic: 0, ...fields }, 14), TUP);
const [ACM, ANM, REL, RLC] = [isup("ACM", { charge: 2, status: 1 }), isup("ANM"), isup("REL"), isup("RLC")];
const replies = {
  callee: { [Type.IAM]: [ACM, ANM], [Type.REL]: [RLC] },
  [Point.busy]: { [Type.IAM]: [isup("REL", { cause: 17 })] },
  [Point.ringing]: { [Type.IAM]: [ACM], [Type.REL]: [RLC] },
  [Point.tup]: { [Heading.IAI]: [tup("ACM", { charge: 1, free: true }), tup("ANC")], [Heading.CLF]: [tup("RLG")] },
};

const prefixOf = (pair) => `33699${String(pair).padStart(2, "0")}`;

/** What each kind of call dials from each pair of trunks, and how it should end. */
export const kinds = {
  transit: { called: (pair) => `${prefixOf(pair)}0123` },
  distress: { called: (pair) => `${prefixOf(pair)}0123`, category: PRIORITY, urgent: true },
  emergency: { called: () => "112F", urgent: true },
  interrogated: { called: () => "33639981234" },
  tup: { called: () => "30210000123" },
  busy: { called: () => "31210000123", refused: true },
  unallocated: { called: () => "99910000123", refused: true },
  abandoned: { called: () => "32210000123", abandoned: true },
};

/** Each pair of trunks carries 4,096 calls. */
export function configurationFor(pairs = 1, mixed = false) {
  const anyPort = { type: "m3ua", listen: "127.0.0.1:0" };
  const trunk = (link, pointCode, more) => ({
    signalling: "isup",
    link,
    pointCode,
    circuits: `0-${CIRCUITS - 1}`,
    resetAtStart: false,
    ...more,
  });
  const numbers = Array.from({ length: pairs }, (_, pair) => pair);
  const others = mixed ? { 30: "tup", 31: "busy", 32: "ringing" } : {};
  return {
    node: { pointCode: GATEWAY, globalTitle: "33699000001", countryCode: "33" },
    http: { listen: "127.0.0.1:0", token: "unused" },
    timers: { drain: "0" },
    links: { a: anyPort, b: anyPort, stp: anyPort },
    trunks: Object.fromEntries([
      ...numbers.map((pair) => [`a${pair}`, trunk("a", Point.caller + pair, { distress: true })]),
      ...numbers.map((pair) => [`b${pair}`, trunk("b", Point.callee + pair)]),
      ...Object.values(others).map((name) => [name, trunk("b", Point[name], name === "tup" && { signalling: name })]),
    ]),
    titles: [{ prefix: "336", link: "stp", pointCode: Point.hlr }],
    hlrs: { home: { type: "map" } },
    routes: [
      { prefix: "336", length: 11, interrogate: "home" },
      ...numbers.map((pair) => ({ prefix: prefixOf(pair), length: 11, trunk: `b${pair}` })),
      ...Object.entries(others).map(([prefix, name]) => ({ prefix, length: 11, trunk: name })),
    ],
  };
}

class PromptHlr extends Hlr {
  deliver() {
    this.sends("result", { roamingNumber: kinds.transit.called(0) });
  }
}

/** A queue of small integers. */
class Ring {
  #items = new Int32Array(2 ** 18);
  #first = 0;
  length = 0;

  push(item) {
    this.#items[(this.#first + this.length++) % this.#items.length] = item;
  }

  shift() {
    this.length--;
    return this.#items[this.#first++ % this.#items.length];
  }
}

/** `kindOf` gives the kind of the nth call. The callers use `circuits` of each trunk. Each answer beyond `held` clears the oldest call. */
export async function startLoad({ kindOf, held, pairs = 1, circuits = CIRCUITS }, endpoints) {
  const iams = new Map(Object.values(kinds).map((kind) => [kind, []]));
  const iamOf = (kind, pair) => {
    const made = iams.get(kind) ?? [];
    made[pair] ??= isup("IAM", { called: kind.called(pair), calling: "33199001234", category: kind.category });
    return made[pair];
  };
  const [free, talking, kindAt] = [new Ring(), new Ring(), []];
  for (let slot = 0; slot < pairs * circuits; slot++) free.push(slot);
  const counts = { offered: 0, answered: 0, ended: 0, refused: 0, distressRefused: 0, settingUp: 0 };
  const hooks = { held, settled: () => undefined, reached: () => undefined };
  const send = (message, slot) => callers.send(message, Point.caller + (slot % pairs), Math.floor(slot / pairs));

  const offer = () => {
    const slot = free.shift();
    kindAt[slot] = kindOf(counts.offered++);
    counts.settingUp++;
    send(iamOf(kindAt[slot], slot % pairs), slot);
  };
  const callers = await exchangesAt(endpoints.a, (pointCode, cic, type) => {
    const slot = cic * pairs + pointCode - Point.caller;
    const kind = kindAt[slot];
    if (type === Type.ACM && !kind.abandoned) return;
    if (type === Type.ACM) send(REL, slot);
    if (type === Type.REL) send(RLC, slot);
    if (type === Type.REL && !kind.refused) counts[kind.urgent ? "distressRefused" : "refused"]++;
    if (type === Type.ANM) {
      counts.answered++;
      talking.push(slot);
      if (talking.length > hooks.held) send(REL, talking.shift());
    }
    if (type !== Type.RLC) counts.settingUp--;
    if (type === Type.REL || type === Type.RLC) {
      counts.ended++;
      free.push(slot);
    }
    hooks.settled();
  });
  const callees = await exchangesAt(endpoints.b, (pointCode, cic, type) => {
    if (type === Type.IAM) hooks.reached();
    for (const reply of (replies[pointCode] ?? replies.callee)[type] ?? []) callees.send(reply, pointCode, cic);
  });
  const { link } = new PromptHlr("hlr", { link: new AspLink(), pointCode: Point.hlr, gateway: GATEWAY }).placement;
  await new Promise((resolve) => {
    link.onManagement = ({ type }) => type === "ASPAC_ACK" && resolve();
    void link.connect(tcp, [endpoints.stp]);
  });
  const until = (done, step = () => undefined) =>
    new Promise((resolve) => {
      hooks.settled = () => (done() ? resolve() : step());
      hooks.settled();
      callers.flush();
    });

  return {
    counts,
    /** With this many being set up at a time. It resolves when the last has been answered or refused. */
    async place(calls, atOnce = 16) {
      const [last, refusedBefore] = [counts.offered + calls, counts.refused];
      await until(
        () => counts.offered === last && counts.settingUp === 0,
        () => {
          while (counts.settingUp < atOnce && counts.offered < last && free.length > 0) offer();
        },
      );
      if (counts.refused > refusedBefore)
        throw new Error(`the gateway refused ${counts.refused - refusedBefore} calls`);
    },
    /** At a rate, whatever the gateway does. It gives each IAM's milliseconds from caller to callee, if none was refused. */
    async offerAt(perSecond, seconds, { waitForAll = false } = {}) {
      const [start, first, sent, delays] = [performance.now(), counts.offered, [], []];
      hooks.settled = () => undefined;
      hooks.reached = () => delays.push(performance.now() - sent[delays.length]);
      for (let now = start; now < start + 1000 * seconds; now = await sleep(1).then(() => performance.now())) {
        for (const due = first + ((now - start) * perSecond) / 1000; counts.offered < due && free.length > 0; offer())
          sent.push(now);
        callers.flush();
      }
      if (waitForAll) await until(() => counts.settingUp === 0);
      hooks.reached = () => undefined;
      return delays;
    },
    async clearAll() {
      hooks.held = 0;
      while (talking.length > 0) send(REL, talking.shift());
      await until(() => counts.ended === counts.offered);
      hooks.held = held;
    },
    close: () => [callers, callees, link].map((each) => each.close()),
  };
}
