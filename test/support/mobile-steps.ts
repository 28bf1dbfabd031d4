/** Steps that the tests of mobiles share. */
import { NUMBER } from "./bench.js";
import { settle } from "./mobiles.js";

export async function calls(exchange, handset, fields = {}) {
  exchange.sends("IAM", { called: handset.msisdn, ...fields });
  await settle();
}

export async function dials(handset, called = `+${NUMBER.a}`, fields = {}) {
  handset.sends("setup", { called, ...fields });
  await settle();
}

export async function ringsAt(exchange, handset, fields) {
  await calls(exchange, handset, fields);
  handset.receives("setup");
  handset.sends("alerting");
  exchange.receives("ACM");
}

export async function talksTo(exchange, handset, fields) {
  await ringsAt(exchange, handset, fields);
  handset.sends("connect");
  exchange.receives(exchange.system === "isup" ? "ANM" : "ANC");
}

/** Gives the circuit. */
export async function talksFrom(handset, exchange) {
  await dials(handset, `+${NUMBER[exchange.name]}`);
  const { cic } = exchange.receives(exchange.system === "isup" ? "IAM" : "IAI");
  exchange.sends("ACM", exchange.system === "isup" ? { status: 1 } : { charge: 1, free: true });
  handset.receives("alerting");
  exchange.sends(exchange.system === "isup" ? "ANM" : "ANC");
  handset.receives("connect");
  return cic;
}

/** Gathers what passes on a mobile access link, of the types given. */
export function watch(radio, ...types) {
  const seen = [];
  radio.observer = (_, __, signal) => types.includes(signal.type) && seen.push(signal);
  return seen;
}
