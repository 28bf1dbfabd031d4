/** Each system's way of doing the same things, so that one test can run for every pair. */
import { expect } from "vitest";
import { NUMBER, SES } from "./bench.js";
import { settle } from "./mobiles.js";
import { clears, isCleared, shipDials, words } from "./steps.js";
import { clearsForward, isClearedForward, no5Address, r2Address } from "./tones.js";

/** Before a ship's or No. 5's through-connection, a refusal may find the caller already told of progress. */
function ss7(exchange, refusals) {
  const { answer } = words[exchange.system];
  const isup = exchange.system === "isup";
  return {
    number: NUMBER[exchange.name],
    dials: (called) => exchange.sends("IAM", { called }),
    hearsRinging: () => exchange.receives("ACM"),
    hearsAnswer: () => exchange.receives(isup ? answer : exchange.upcoming().type.match(/^AN[CU]$/)[0]),
    hangsUp: () => clears(exchange),
    hearsClearBack: () => exchange.receives(isup ? "SUS" : "CBK"),
    /** Returns what it was told. */
    isReleased(afterClearBack) {
      if (exchange.inbox[0]?.type === "ACM") exchange.inbox.shift();
      if (!isup && afterClearBack) return clears(exchange);
      const { type, cause } = exchange.receives(exchange.upcoming().type);
      if (isup) exchange.sends("RLC");
      else clears(exchange);
      return isup ? `${type} ${cause}` : type;
    },

    isCalled(number) {
      expect(exchange.receives(exchange.upcoming().type.match(/^IA[MI]$/)[0]).called).toBe(`${number}F`);
      if (exchange.inbox[0]?.type === "COT") exchange.inbox.shift();
    },
    rings: () => exchange.sends("ACM", isup ? { charge: 2, status: 1 } : { charge: 1, free: true }),
    answers: () => exchange.sends(answer),
    refuses(why) {
      if (isup) return clears(exchange, { cause: refusals[why] });
      exchange.sends(refusals[why]);
      isCleared(exchange);
    },
    putsDown: () => (isup ? clears(exchange) : exchange.sends("CBK")),
    isCleared: () => isCleared(exchange),
  };
}

function r2(exchange, started) {
  return {
    number: NUMBER[exchange.name],
    dials: (called) => exchange.dials(r2Address(called)),
    hearsRinging: () => exchange.receives("B-6"),
    hearsAnswer: () => exchange.receives("answer"),
    hangsUp: () => clearsForward(exchange),
    hearsClearBack: () => exchange.receives("clear-back"),
    isReleased: () => toldInBand(exchange, started, "B-6"),

    isCalled: async (number) =>
      expect((await exchange.collects()).signals.slice(1)).toEqual([...r2Address(number).slice(1), 15]),
    rings: () => exchange.sends("B-6"),
    answers: () => exchange.sends("answer"),
    refuses(why) {
      exchange.sends({ busy: "B-3", unallocated: "B-5", congestion: "B-4" }[why]);
      isClearedForward(exchange);
    },
    putsDown: () => exchange.sends("clear-back"),
    isCleared: () => isClearedForward(exchange),
  };
}

function toldInBand(exchange, { far, clock }, progress) {
  clock.advance(500);
  const tone = far(exchange.name, exchange.cic).tone();
  const signals = exchange.inbox.splice(0).flatMap(({ type }) => (type === progress ? [] : [type]));
  clearsForward(exchange);
  return [...signals, ...(tone === "none" ? [] : [`${tone} tone`])].join();
}

function no5(exchange, started) {
  const signals = (type) => [exchange.sends(type), exchange.receives("acknowledgement")];
  return {
    number: NUMBER[exchange.name],
    dials: (called) => exchange.dials(no5Address(called)),
    hearsRinging: () => undefined,
    hearsAnswer: () => exchange.receives("answer"),
    hangsUp: () => clearsForward(exchange),
    hearsClearBack: () => exchange.receives("clear-back"),
    isReleased: () => toldInBand(exchange, started),

    isCalled: (number) => [exchange.receives("seizing"), exchange.receives("address", { digits: no5Address(number) })],
    rings: () => undefined,
    answers: () => signals("answer"),
    refuses: () => [signals("busy-flash"), isClearedForward(exchange)],
    putsDown: () => signals("clear-back"),
    isCleared: () => isClearedForward(exchange),
  };
}

/** Two ships share the station, so each takes only the messages of its own call. */
function ship({ coast, clock }) {
  let call = "";
  const sends = (type, fields) => coast.sends(type, { call, ...fields });
  const next = () => {
    const place = () => coast.inbox.findIndex((message) => message.call === call);
    clock.until(() => place() >= 0);
    return place() < 0 ? undefined : coast.inbox.splice(place(), 1)[0];
  };
  const receives = (type) => expect(next()?.type).toBe(type);
  return {
    number: NUMBER.otherShip,
    dials(called) {
      call = shipDials(coast, called);
    },
    hearsRinging: () => receives("through-connect"),
    hearsAnswer: () => receives("connect"),
    hangsUp: () => sends("channel-release"),
    hearsClearBack: () => undefined,
    isReleased() {
      const first = next();
      const { type, cause } = first.type === "through-connect" ? next() : first;
      return cause ?? type;
    },

    isCalled() {
      call = coast.receives("call-announcement", { ses: SES.other }).call;
    },
    rings: () => sends("carrier-identifier"),
    answers: () => sends("connect"),
    refuses: (why) => sends("call-failure", { code: { busy: "1811", unallocated: "18A1", congestion: "1851" }[why] }),
    putsDown: () => sends("channel-release"),
    isCleared: () => receives("channel-release"),
  };
}

function mobile({ handsets, gateway, clock }, end) {
  const handset = handsets[end];
  return {
    number: handset.roamingNumber,
    async dials(called) {
      handset.sends("setup", { called: `+${called}` });
      await settle();
    },
    hearsRinging: () => expect(["alerting", "progress"]).toContain(handset.receives(handset.upcoming().type).type),
    hearsAnswer() {
      if (handset.upcoming().type === "alerting") handset.inbox.shift();
      handset.receives("connect");
    },
    hangsUp: () => handset.sends("release"),
    hearsClearBack: () => undefined,
    isReleased() {
      if (handset.upcoming().type === "progress") handset.inbox.shift();
      return `release ${handset.receives("release").cause}`;
    },

    async isCalled() {
      clock.until(() => gateway.office.trunks.get("mobiles").legs.size > 0);
      await settle();
      handset.receives("setup");
    },
    rings: () => handset.sends("alerting"),
    answers: () => handset.sends("connect"),
    refuses: (why) => handset.sends("release", { cause: { busy: 17, unallocated: 1, congestion: 34 }[why] }),
    putsDown: () => handset.sends("release"),
    isCleared: () => handset.receives("release"),
  };
}

/** For each system, the phone of a caller and that of a called party. */
export const phones = {
  isup: (started, end) => ss7(started[end ? "b" : "a"], { busy: 17, unallocated: 1, congestion: 34 }),
  tup: (started, end) => ss7(started[end ? "u" : "t"], { busy: "SSB", unallocated: "UNN", congestion: "NNC" }),
  r2: (started, end) => r2(started[end ? "s" : "r"], started),
  no5: (started, end) => no5(started[end ? "m" : "n"], started),
  ship,
  mobile,
};
