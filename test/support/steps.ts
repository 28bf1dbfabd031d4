/** Steps that many ladders share, in the words of each exchange's own system. */
import { expect } from "vitest";
import { NUMBER, SES } from "./bench.js";

export const words = {
  isup: {
    answer: "ANM",
    release: "REL",
    released: "RLC",
    groupBlock: "CGB",
    groupBlocked: "CGBA",
    groupUnblock: "CGU",
    groupUnblocked: "CGUA",
  },
  tup: {
    answer: "ANC",
    release: "CLF",
    released: "RLG",
    groupBlock: "MGB",
    groupBlocked: "MBA",
    groupUnblock: "MGU",
    groupUnblocked: "MUA",
  },
};

/** The caller's exchange clears. */
export function clears(exchange, fields = {}) {
  exchange.sends(words[exchange.system].release, fields);
  exchange.receives(words[exchange.system].released, { cic: fields.cic ?? exchange.cic });
}

/** The gateway clears forward, or ISUP backward. `fields` are ISUP's. */
export function isCleared(exchange, fields = {}) {
  const { cic } = exchange.receives(words[exchange.system].release, exchange.system === "isup" ? fields : {});
  exchange.sends(words[exchange.system].released, { cic });
}

/** The gateway refuses the exchange's call: by `cause` on ISUP, by `signal` on TUP. */
export function isRefused(exchange, cause, signal) {
  if (exchange.system === "isup") return isCleared(exchange, { cause });
  clears(exchange, { cic: exchange.receives(signal).cic });
}

export function dials(caller, called, fields = {}) {
  caller.sends("IAM", { called: NUMBER[called.name], ...fields });
  return called.receives("IAM", { called: `${NUMBER[called.name]}F` });
}

export function rings(caller, called) {
  called.sends("ACM", called.system === "isup" ? { charge: 2, status: 1 } : { charge: 1, free: true });
  caller.receives("ACM");
}

export function answers(caller, called) {
  called.sends(words[called.system].answer);
  caller.receives(words[caller.system].answer);
}

export function connects(caller, called, fields = {}) {
  dials(caller, called, fields);
  rings(caller, called);
  answers(caller, called);
}

export function hangsUp(caller, called) {
  clears(caller);
  isCleared(called);
}

export function completes(caller, called) {
  rings(caller, called);
  answers(caller, called);
  hangsUp(caller, called);
}

/** TUP sends a request about a group twice. */
export function sendsGroup(exchange, type, fields) {
  exchange.sends(type, fields);
  if (exchange.system === "tup") exchange.sends(type, fields);
}

export function receivesGroup(exchange, type, fields) {
  if (exchange.system === "tup") exchange.receives(type, fields);
  return exchange.receives(type, fields);
}

/** Returns the ship's call. */
export function shipDials(coast, number, request = {}) {
  coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone", ...request });
  const { call } = coast.receives("channel-assignment", { call: coast.call });
  coast.sends("carrier-identifier");
  coast.sends("service-address", { digits: `00${number}#` });
  return call;
}

/** Passes `duration`, and checks that none of `parties` hears anything until its very end. */
export function waits(clock, duration, ...parties) {
  clock.advance(duration - 1);
  for (const party of parties) expect(party.inbox).toEqual([]);
  clock.advance(1);
}
