/**
 * Lets a user operate the lab's console while scenarios run. A command that changes something waits for the current
 * scenario to end, and the simulated peers then respond automatically to the signalling that it causes.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { oneAtATime } from "../../adapters/common/runtime/turns.js";
import { Refusal } from "../console/command.js";
import { Exchange } from "./exchange.js";
import type { LabNetwork } from "./network.js";
import { MSRN } from "./numbers.js";
import type { Peer } from "./peer.js";
import { R2Exchange } from "./r2-exchange.js";
import { SipPeer } from "./sip-peer.js";

/** After a command, the peers keep responding until there has been no signal and no call for this long. */
const QUIET_PERIOD = 400;
const POLL_INTERVAL = 5;
const MEXICAN_DIGITS = 10;

/** The signals that a peer sends in reply, keyed by the signal that it received. */
type Replies = Readonly<Record<string, readonly string[]>>;
const maintenanceReplies: Replies = { BLO: ["BLA"], UBL: ["UBA"], GRS: ["GRA"] };
const replies: Readonly<Record<string, Replies>> = {
  isup: { ...maintenanceReplies, IAM: ["ACM", "ANM"], REL: ["RLC"], RSC: ["RLC"], CGB: ["CGBA"], CGU: ["CGUA"] },
  tup: {
    ...maintenanceReplies,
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

function repliesOf(peer: Peer): Replies | undefined {
  if (peer instanceof Exchange) return replies[peer.system];
  return peer instanceof R2Exchange ? replies.r2 : replies.other;
}

export class ConsoleCoordinator {
  /** Runs scenarios and console commands one at a time. */
  readonly exclusively = oneAtATime();
  private responding = false;

  constructor(private readonly network: LabNetwork) {
    network.service.inTurn = (work, command) => this.run(work, command);
  }

  /** A command about a live call cannot wait for its turn, which comes only when that call has ended. */
  private run<Result>(work: () => Promise<Result>, command: string): Promise<Result> {
    if (command === "release" && !this.responding && this.network.service.gateway.switchboard.calls.size > 0)
      throw new Refusal(
        409,
        "a scenario of the lab must end its own call; make a test call with a hold, and release that",
      );
    if (command === "release" || command === "malicious") return work();
    return new Promise((resolve, reject) =>
      this.exclusively(() => this.autoRespondDuring(work().then(resolve, reject))),
    );
  }

  /**
   * Returns the reason why no scenario can run, such as a link that is down, or undefined if one can. It also moves
   * each ISUP and TUP exchange to an idle circuit, in case its own has been blocked.
   */
  prepareForCall(): string | undefined {
    const { links, switchboard, sccp } = this.network.service.gateway;
    if (switchboard.admission.draining) return "the gateway is draining";
    const down = links.find(({ up }) => !up);
    if (down) return `link ${down.name} is down`;
    const unreset = sccp.bss.bscs.find(({ obstacle }) => obstacle);
    if (unreset) return `BSC ${unreset.name} is out of service`;
    const closed = this.network.gsm.bscs
      .flatMap(({ cells }) => Object.keys(cells))
      .find((cell) => !sccp.bss.user?.admits(cell));
    if (closed) return `cell ${closed} is blocked`;
    for (const [name, trunk] of switchboard.office.trunks) {
      if (trunk.sessions?.blocked) return `trunk ${name} is blocked`;
      const peer = this.network.peers.find((each) => each.name.startsWith(name));
      const idle = trunk.view().flatMap(({ status, circuit }) => (status === "idle" ? [circuit] : []));
      if (peer instanceof Exchange ? idle.length === 0 : trunk.circuits().unavailable > 0)
        return `circuits of ${name} are blocked`;
      if (peer instanceof Exchange && !idle.includes(peer.cic)) peer.cic = idle[0] as number;
    }
    return undefined;
  }

  private async autoRespondDuring(command: Promise<void>): Promise<void> {
    let running = true;
    this.responding = true;
    void command
      .then(() => this.network.connectLinks())
      .finally(() => {
        running = false;
      });
    let lastActivity = performance.now();
    while (running || performance.now() < lastActivity + QUIET_PERIOD) {
      const recipient = this.network.receivers.find(({ inbox }) => inbox.length > 0);
      if (recipient) await this.respond(recipient).catch(() => undefined);
      if (recipient || running || this.network.service.gateway.switchboard.calls.size > 0)
        lastActivity = performance.now();
      await sleep(POLL_INTERVAL);
    }
    this.responding = false;
  }

  private async respond(peer: Peer): Promise<void> {
    if (peer instanceof SipPeer) return this.respondBySip(peer);
    if (peer instanceof R2Exchange && peer.inbox[0]?.type === "seizure") {
      const mexican = peer === this.network.monterrey;
      await peer.collects(mexican ? MEXICAN_DIGITS : undefined);
      peer.sends(mexican ? "B-1" : "B-6");
      await sleep(QUIET_PERIOD);
      return peer.sends("answer");
    }
    const { type, cic, range, marked } = await peer.next();
    if (type === "sendRoutingInfo") peer.sends("result", { roamingNumber: MSRN });
    for (const reply of repliesOf(peer)?.[type] ?? []) peer.sends(reply, cic ? { cic, range, marked } : {});
  }

  private async respondBySip(peer: SipPeer): Promise<void> {
    const { type, call, method } = await peer.next();
    if (type === "INVITE") peer.sends("180", { call });
    if (type !== "ACK" && !/^\d/.test(type)) peer.sends("200", { call, method });
  }
}
