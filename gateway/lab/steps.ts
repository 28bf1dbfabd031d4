/** The type of a lab scenario, and the call steps that scenarios and tests share. */
import type { Exchange } from "./exchange.js";
import type { LabNetwork } from "./network.js";
import { SHIP } from "./numbers.js";
import type { Fields } from "./peer.js";

export interface Scenario {
  readonly title: string;
  /** Set if the scenario waits for one of the gateway's timers to expire. */
  readonly slow?: true;
  run(network: LabNetwork): Promise<void>;
}

/** The exchange releases its call, and waits for the gateway to confirm. */
export async function clears(exchange: Exchange, fields: Fields = {}): Promise<void> {
  const [request, reply] = exchange.system === "isup" ? ["REL", "RLC"] : ["CLF", "RLG"];
  exchange.sends(request, fields);
  await exchange.awaits(reply);
}

/** The exchange waits for the gateway to release its call, and confirms. */
export async function isCleared(exchange: Exchange, fields: Fields = {}): Promise<void> {
  const [request, reply] = exchange.system === "isup" ? ["REL", "RLC"] : ["CLF", "RLG"];
  await exchange.awaits(request, fields);
  exchange.sends(reply);
}

/** A ship requests a channel and dials a number. Returns the call's reference. */
export async function shipDials({ coast }: LabNetwork, number: string, priority = "routine"): Promise<string> {
  coast.sends("access-request", { ses: SHIP.ses, priority, service: "telephone" });
  const { call } = await coast.awaits("channel-assignment");
  coast.sends("carrier-identifier");
  coast.sends("service-address", { digits: `${number}#` });
  return String(call);
}
