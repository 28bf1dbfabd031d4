/** A trunk's registration with its carrier (RFC 3261 §10.2). */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { Cancellable, LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Outcome } from "../dialog/contract.js";
import { parseAddress } from "../message/address.js";
import type { SipResponse } from "../message/message.js";
import { decimal, escapeUser, parameter } from "../message/text.js";
import { formatHostPort, parseSipUri } from "../message/uri.js";
import type { Peers } from "./peers.js";
import type { PeerOwner, Server } from "./server.js";

type RegistrationState = "idle" | "registering" | "registered" | "failed" | "ended";
type RegistrationTimer = "refresh" | "registerRetry";

interface RegistrationInputs {
  /** The link or the peers' addresses have changed. */
  review: undefined;
  outcome: Outcome;
  /** With true, the carrier is told. */
  end: boolean;
}

/** The longest registration that a 423 can demand, in seconds. */
const LONGEST = 7 * 24 * 3600;

const register = (registration: Registration): RegistrationState => registration.register();
const end = (registration: Registration, tell: boolean): RegistrationState => registration.end(tell);
const review = (registration: Registration): RegistrationState | undefined =>
  registration.isStale ? registration.register() : undefined;

/** A SIP trunk's registration with its carrier. */
export const registrationStates: StateTable<Registration, RegistrationState, RegistrationInputs, RegistrationTimer> = {
  idle: { initial: true, stable: true, to: ["registering", "ended"], on: { review: register, end } },
  registering: {
    to: ["registered", "failed", "idle", "ended"],
    supervisedBy: "the REGISTER's timer F",
    on: { outcome: (registration, outcome) => registration.concluded(outcome), review, end },
  },
  registered: { timers: ["refresh"], to: ["registering", "idle", "ended"], on: { refresh: register, review, end } },
  failed: {
    timers: ["registerRetry"],
    to: ["registering", "idle", "ended"],
    on: { registerRetry: register, review, end },
  },
  ended: { to: [], on: {} },
};

export class Registration extends Machine<RegistrationState, RegistrationInputs, RegistrationTimer> {
  /** Why the last REGISTER failed. */
  fault: string | undefined;
  private server: Server | undefined;
  private requester: ReturnType<PeerOwner["link"]["endpoint"]["requester"]> | undefined;
  private pending: Cancellable | undefined;
  private contact = "";
  private failures = 0;
  /** The seconds that the carrier has granted. */
  private granted = 0;

  /** `wanted` is the registration to ask for, in seconds. */
  constructor(
    private readonly trunk: PeerOwner,
    private readonly peers: Peers,
    private readonly user: string,
    private wanted: number,
  ) {
    super(trunk.runtime, registrationStates, "idle");
  }

  /** The link has stopped, or the peer that holds the registration has gone. */
  get isStale(): boolean {
    return !this.trunk.link.up || !this.server || !this.peers.servers.includes(this.server);
  }

  describe(): LogFields {
    return { trunk: this.trunk.name, user: this.user };
  }

  register(): RegistrationState {
    const { link, profile, settings } = this.trunk;
    const { servers } = this.peers;
    const server = link.up ? servers[this.failures % servers.length] : undefined;
    this.pending?.cancel();
    this.pending = undefined;
    if (server && (server !== this.server || !this.requester)) {
      const domain = settings.domain ? formatHostPort(settings.domain.host, settings.domain.port) : server.host;
      const record = `<sip:${escapeUser(this.user)}@${domain}>`;
      this.requester = link.endpoint.requester({ uri: `sip:${domain}`, from: record, to: record }, profile);
      this.contact = link.endpoint.contact(server.target, profile);
    }
    this.server = server;
    if (!server) return "idle";
    const pending = this.send(this.wanted, (outcome) =>
      this.runtime.executor.run(() => pending === this.pending && this.handle("outcome", outcome)),
    );
    this.pending = pending;
    return "registering";
  }

  concluded(outcome: Outcome): RegistrationState {
    if (outcome.kind !== "response")
      return this.failed(
        outcome.kind === "timeout" ? "REGISTER has no answer" : `REGISTER cannot be sent: ${outcome.detail}`,
      );
    const least = outcome.status === 423 ? (decimal(outcome.headers.get("min-expires"), LONGEST) ?? 0) : 0;
    if (least > this.wanted) {
      this.wanted = least;
      return this.register();
    }
    if (outcome.status >= 300) return this.failed(`REGISTER is refused with ${outcome.status}`);
    const first = this.granted === 0;
    this.granted = Math.min(this.grantedBy(outcome), this.wanted);
    if (this.granted === 0) return this.failed("the registration is granted for no time");
    if (first) this.runtime.monitor.log("info", "registered", this, { seconds: this.granted });
    this.fault = undefined;
    return "registered";
  }

  end(tell: boolean): RegistrationState {
    this.pending?.cancel();
    if (tell && this.granted > 0 && this.trunk.link.up) this.send(0, () => undefined);
    return "ended";
  }

  /** The refresh leaves time for one failure and its retry before the registration lapses. */
  protected duration(timer: RegistrationTimer): Milliseconds {
    return timer === "refresh" ? 500 * this.granted : this.trunk.settings.timers.registerRetry;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): RegistrationState {
    return this.failed("an internal fault");
  }

  private send(seconds: number, done: (outcome: Outcome) => void): Cancellable | undefined {
    const headers = [
      ["Contact", this.contact],
      ["Expires", String(seconds)],
    ] as const;
    return this.server && this.requester?.send("REGISTER", this.server.target, { headers }, done);
  }

  /** §10.2.4: the response lists every binding of the user, and ours may have a time of its own. */
  private grantedBy({ headers }: SipResponse): number {
    const placeOf = (contact: string): string => {
      const { user, host, port } = parseSipUri(parseAddress(contact)?.uri ?? "") ?? {};
      return `${user} ${host} ${port}`;
    };
    const ours = headers.list("contact").find((contact) => placeOf(contact) === placeOf(this.contact));
    return (
      decimal(parameter(parseAddress(ours ?? "")?.parameters ?? "", "expires") ?? headers.get("expires")) ?? this.wanted
    );
  }

  private failed(fault: string): RegistrationState {
    if (fault !== this.fault) this.runtime.monitor.log("warn", "registration failed", this, { cause: fault });
    this.fault = fault;
    this.granted = 0;
    this.failures++;
    return "failed";
  }
}
