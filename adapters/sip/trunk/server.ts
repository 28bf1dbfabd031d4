/** One address of a trunk's peers, and the OPTIONS pings that say whether calls are sent to it. */
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { Cancellable, Instant, LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Outcome, PeerProfile } from "../dialog/contract.js";
import type { SipLink } from "../link/link.js";
import type { SipResponse } from "../message/message.js";
import { formatHostPort } from "../message/uri.js";
import type { Target } from "../transport/flow.js";
import type { SipSettings } from "./settings.js";

/** A trunk as its peers and its registration see it. */
export interface PeerOwner {
  readonly name: string;
  readonly runtime: Runtime;
  readonly link: SipLink;
  readonly settings: SipSettings;
  readonly profile: PeerProfile;
}

type ServerState = "unwatched" | "resting" | "pinging";
type ServerTimer = "ping" | "pingAnswer";

interface ServerInputs {
  /** The link or the settings have changed. */
  review: undefined;
  /** A call has had no response. */
  suspected: undefined;
  outcome: Outcome;
  dropped: undefined;
}

const SILENT = "does not answer OPTIONS";

/** Any response but 503 shows that the peer is alive, even a refusal of the method. */
function faultOf(outcome: Outcome): string | undefined {
  if (outcome.kind === "response") return outcome.status === 503 ? "answers OPTIONS with 503" : undefined;
  return outcome.kind === "timeout" ? SILENT : `cannot be reached: ${outcome.detail}`;
}

const dropped = (server: Server): ServerState => server.settle(undefined, "unwatched");
const review = (server: Server): ServerState | undefined => (server.watched ? undefined : dropped(server));

/** The pings of one address of a SIP peer. */
export const serverStates: StateTable<Server, ServerState, ServerInputs, ServerTimer> = {
  unwatched: {
    initial: true,
    stable: true,
    to: ["resting"],
    on: { review: (server) => (server.watched ? "resting" : undefined) },
  },
  resting: {
    timers: ["ping"],
    to: ["pinging", "unwatched"],
    on: {
      ping: (server) => server.ping(),
      suspected: (server) => server.ping(),
      // A reload may shorten the interval, but reloads in a row must not put the ping off.
      review: (server) => review(server) ?? (server.intervalHasShrunk ? "resting" : undefined),
      dropped,
    },
  },
  pinging: {
    timers: ["pingAnswer"],
    to: ["resting", "unwatched"],
    on: {
      outcome: (server, outcome) => server.settle(faultOf(outcome), "resting"),
      pingAnswer: (server) => server.settle(SILENT, "resting"),
      review,
      dropped,
    },
  },
};

export class Server extends Machine<ServerState, ServerInputs, ServerTimer> {
  /** What the last ping showed, if it failed. */
  private fault: string | undefined;
  /** When a ping or a pause last changed whether it is in service. */
  private changed: Instant;
  private pausedUntil: Instant = 0;
  private pending: Cancellable | undefined;

  constructor(
    private readonly trunk: PeerOwner,
    readonly target: Target,
    /** The peer as the file names it, for the URIs of requests. */
    readonly host: string,
  ) {
    super(trunk.runtime, serverStates, "unwatched");
    this.changed = trunk.runtime.clock.now();
  }

  get since(): Instant {
    const resumed = this.pausedUntil <= this.runtime.clock.now() && !this.fault;
    return resumed ? Math.max(this.changed, this.pausedUntil) : this.changed;
  }

  /** Why no call is sent here. */
  get cause(): string | undefined {
    const paused = this.pausedUntil > 0 && this.pausedUntil > this.runtime.clock.now();
    return paused ? "has asked for a pause (503 with Retry-After)" : this.fault;
  }

  get watched(): boolean {
    return this.trunk.link.up && this.trunk.settings.ping > 0;
  }

  get intervalHasShrunk(): boolean {
    return this.deadlines.some(({ at }) => at > this.runtime.clock.now() + this.duration("ping"));
  }

  describe(): LogFields {
    return { trunk: this.trunk.name, peer: formatHostPort(this.target.host, this.target.port) };
  }

  /** RFC 3261 §21.5.4: a 503 with Retry-After stops new requests for that long. */
  refused({ headers }: SipResponse): void {
    const asked = 1000 * Number.parseInt(headers.get("retry-after") ?? "", 10);
    const pause = Math.min(asked, this.trunk.settings.timers.longestPause);
    if (!(pause > 0)) return;
    if (!this.cause) this.changed = this.runtime.clock.now();
    this.pausedUntil = this.runtime.clock.now() + pause;
    this.runtime.monitor.log("warn", "peer paused", this, { seconds: pause / 1000 });
  }

  ping(): ServerState {
    const { link, profile, settings } = this.trunk;
    const uri = `sip:${settings.domain ? formatHostPort(settings.domain.host, settings.domain.port) : this.host}`;
    const from = `<sip:ping@${link.endpoint.localHost(this.target, profile)}>`;
    const pending = link.endpoint
      .requester({ uri, from, to: `<${uri}>` }, { ...profile, credentials: undefined })
      .send("OPTIONS", this.target, { headers: [["Accept", "application/sdp"]] }, (outcome) =>
        this.runtime.executor.run(() => pending === this.pending && this.handle("outcome", outcome)),
      );
    this.pending = pending;
    return "pinging";
  }

  settle(fault: string | undefined, next: ServerState): ServerState {
    const { monitor } = this.runtime;
    this.pending?.cancel();
    this.pending = undefined;
    if (fault && fault !== this.fault) monitor.log("warn", "peer out of service", this, { cause: fault });
    else if (!fault && this.fault && next === "resting") monitor.log("info", "peer in service", this);
    if (!fault !== !this.fault) this.changed = this.runtime.clock.now();
    this.fault = fault;
    return next;
  }

  protected duration(timer: ServerTimer): Milliseconds {
    const { ping, timers } = this.trunk.settings;
    if (timer === "pingAnswer") return timers.pingAnswer;
    return this.fault ? Math.min(ping, timers.pingRetry) : ping;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): ServerState {
    return this.watched ? "resting" : "unwatched";
  }
}
