/** Lets someone use the lab's console. A command runs between two stories, and the neighbours go along with it. */
import { setTimeout as sleep } from "node:timers/promises";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import { Exchange } from "./exchange.js";
import type { Party } from "./party.js";
import { R2Exchange } from "./r2-exchange.js";
import { ROAMING } from "./steps.js";
import type { World } from "./world.js";

/** The neighbours are obliging until they have heard nothing for this long. */
const QUIET = 400;
const POLL = 5;
const MEXICAN_DIGITS = 10;

type Replies = Readonly<Record<string, readonly string[]>>;
const blocking: Replies = { BLO: ["BLA"], UBL: ["UBA"], GRS: ["GRA"] };
const replies: Readonly<Record<string, Replies>> = {
  isup: { ...blocking, IAM: ["ACM", "ANM"], REL: ["RLC"], RSC: ["RLC"], CGB: ["CGBA"], CGU: ["CGUA"] },
  tup: {
    ...blocking,
    IAM: ["ACM", "ANC"],
    IAI: ["ACM", "ANC"],
    CLF: ["RLG"],
    RSC: ["RLG"],
    MGB: ["MBA"],
    MGU: ["MUA"],
  },
  r2: { "clear-forward": ["idle"] },
  other: {
    "call-announcement": ["carrier-identifier", "connect"],
    address: ["answer"],
    setup: ["alerting", "connect"],
  },
};

export class Operator {
  readonly inTurn = oneAtATime();

  constructor(private readonly world: World) {
    world.service.inTurn = (work) =>
      new Promise((resolve, reject) => this.inTurn(() => this.oblige(work().then(resolve, reject))));
  }

  /** Why the stories cannot go on, if they cannot. The ISUP and TUP exchanges move to circuits that are idle. */
  obstacle(): string | undefined {
    const { links, switchboard } = this.world.service.gateway;
    if (switchboard.admission.draining) return "the gateway is draining";
    const down = links.find(({ up }) => !up);
    if (down) return `link ${down.name} is down`;
    for (const [name, trunk] of switchboard.office.trunks) {
      const party = this.world.parties.find((each) => each.name.startsWith(name));
      const idle = trunk.view().flatMap(({ status, circuit }) => (status === "idle" ? [circuit] : []));
      if (party instanceof Exchange ? idle.length === 0 : trunk.circuits().unavailable > 0)
        return `circuits of ${name} are blocked`;
      if (party instanceof Exchange && !idle.includes(party.cic)) party.cic = idle[0] as number;
    }
    return undefined;
  }

  private async oblige(command: Promise<void>): Promise<void> {
    let running = true;
    void command
      .then(() => this.world.join())
      .finally(() => {
        running = false;
      });
    for (let heard = Date.now(); running || Date.now() < heard + QUIET; await sleep(POLL)) {
      const spokenTo = this.world.hearers.find(({ inbox }) => inbox.length > 0);
      if (spokenTo) await this.reply(spokenTo).catch(() => undefined);
      if (spokenTo || running || this.world.service.gateway.switchboard.calls.size > 0) heard = Date.now();
    }
  }

  private async reply(party: Party): Promise<void> {
    if (party instanceof R2Exchange && party.inbox[0]?.type === "seizure") {
      const mexican = party === this.world.monterrey;
      await party.collects(mexican ? MEXICAN_DIGITS : undefined);
      party.sends(mexican ? "B-1" : "B-6");
      await sleep(QUIET);
      return party.sends("answer");
    }
    const { type, cic, range, marked } = await party.next();
    if (type === "sendRoutingInfo") party.sends("result", { roamingNumber: ROAMING });
    const system = party instanceof Exchange ? party.system : party instanceof R2Exchange ? "r2" : "other";
    for (const reply of replies[system]?.[type] ?? []) party.sends(reply, cic ? { cic, range, marked } : {});
  }
}
