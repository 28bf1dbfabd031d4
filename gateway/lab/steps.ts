/** What the lab's stories share. */
import type { Exchange } from "./exchange.js";
import type { LabNetwork } from "./network.js";
import type { Fields } from "./peer.js";

export interface Scenario {
  readonly title: string;
  /** It waits for one of the gateway's timers. */
  readonly slow?: true;
  play(network: LabNetwork): Promise<void>;
}

// Numbers from ranges that are set aside for fiction, where the country has one.
export const PARIS = "33199001234";
export const LONDON = "442079460123";
export const ATHENS = "302100000123";
export const MOBILE = "33639981234";
export const ROAMING = "33699000123";
/** The built-in HLR's subscriber. Its keys are those of TS 35.208, test set 1. */
export const SUBSCRIBER = {
  imsi: "001010000000001",
  msisdn: "33639989001",
  k: "465b5ce8b199b49faa5f0a2ee238a6bc",
  opc: "cd63cb71954a9f4e48a5994e37a02baf",
};
export const SHIP = { number: "870323456710", ses: "0A1B2C" };
export const OTHER_SHIP = { number: "870323456720", ses: "0A1B2D" };

export async function clears(exchange: Exchange, fields: Fields = {}): Promise<void> {
  const [request, reply] = exchange.system === "isup" ? ["REL", "RLC"] : ["CLF", "RLG"];
  exchange.sends(request, fields);
  await exchange.awaits(reply);
}

export async function isCleared(exchange: Exchange, fields: Fields = {}): Promise<void> {
  const [request, reply] = exchange.system === "isup" ? ["REL", "RLC"] : ["CLF", "RLG"];
  await exchange.awaits(request, fields);
  exchange.sends(reply);
}

export async function shipDials({ coast }: LabNetwork, number: string, priority = "routine"): Promise<string> {
  coast.sends("access-request", { ses: SHIP.ses, priority, service: "telephone" });
  const { call } = await coast.awaits("channel-assignment");
  coast.sends("carrier-identifier");
  coast.sends("service-address", { digits: `${number}#` });
  return String(call);
}
