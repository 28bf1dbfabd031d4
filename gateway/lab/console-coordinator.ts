/** Lets someone use the lab's console. A command runs between two stories, and the neighbours go along with it. */
import { setTimeout as sleep } from "node:timers/promises";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import { Exchange } from "./exchange.js";
import type { LabNetwork } from "./network.js";
import type { Peer } from "./peer.js";
import { R2Exchange } from "./r2-exchange.js";
import { ROAMING } from "./steps.js";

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

export class ConsoleCoordinator {
  readonly inTurn = oneAtATime();

  constructor(private readonly network: LabNetwork) {
    network.service.inTurn = (work) =>
      new Promise((resolve, reject) => this.inTurn(() => this.oblige(work().then(resolve, reject))));
  }

  /** Why the stories cannot go on, if they cannot. The ISUP and TUP exchanges move to circuits that are idle. */
  obstacle(): string | undefined {
    const { links, switchboard } = this.network.service.gateway;
    if (switchboard.admission.draining) return "the gateway is draining";
    const down = links.find(({ up }) => !up);
    if (down) return `link ${down.name} is down`;
    for (const [name, trunk] of switchboard.office.trunks) {
      const peer = this.network.peers.find((each) => each.name.startsWith(name));
      const idle = trunk.view().flatMap(({ status, circuit }) => (status === "idle" ? [circuit] : []));
      if (peer instanceof Exchange ? idle.length === 0 : trunk.circuits().unavailable > 0)
        return `circuits of ${name} are blocked`;
      if (peer instanceof Exchange && !idle.includes(peer.cic)) peer.cic = idle[0] as number;
    }
    return undefined;
  }

  private async oblige(command: Promise<void>): Promise<void> {
    let running = true;
    void command
      .then(() => this.network.join())
      .finally(() => {
        running = false;
      });
    for (let heard = Date.now(); running || Date.now() < heard + QUIET; await sleep(POLL)) {
      const spokenTo = this.network.hearers.find(({ inbox }) => inbox.length > 0);
      if (spokenTo) await this.reply(spokenTo).catch(() => undefined);
      if (spokenTo || running || this.network.service.gateway.switchboard.calls.size > 0) heard = Date.now();
    }
  }

  private async reply(peer: Peer): Promise<void> {
    if (peer instanceof R2Exchange && peer.inbox[0]?.type === "seizure") {
      const mexican = peer === this.network.monterrey;
      await peer.collects(mexican ? MEXICAN_DIGITS : undefined);
      peer.sends(mexican ? "B-1" : "B-6");
      await sleep(QUIET);
      return peer.sends("answer");
    }
    const { type, cic, range, marked } = await peer.next();
    if (type === "sendRoutingInfo") peer.sends("result", { roamingNumber: ROAMING });
    const system = peer instanceof Exchange ? peer.system : peer instanceof R2Exchange ? "r2" : "other";
    for (const reply of replies[system]?.[type] ?? []) peer.sends(reply, cic ? { cic, range, marked } : {});
  }
}
