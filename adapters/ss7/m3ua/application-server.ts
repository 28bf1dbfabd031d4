/** One routing context of a link, and the ASPs that are active in it. */
import { ignore, Machine, type StateTable } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Association, Flow } from "./association.js";
import { Status, TrafficMode } from "./codec.js";
import type { M3uaLink } from "./link.js";
import { activatesItself } from "./settings.js";

type State = "down" | "inactive" | "active" | "pending";
interface Inputs {
  aspUp: undefined;
  aspDown: undefined;
  aspActive: Flow;
  aspInactive: Association;
}

function activate(server: ApplicationServer, flow: Flow): State {
  server.flows = [flow];
  return "active";
}

/** Without an active ASP, the server is inactive for as long as any ASP is up. */
const atRest = ({ members }: ApplicationServer): State => (members.length > 0 ? "inactive" : "down");

/** The state of an application server (RFC 4666 §4.3.2). Every ASP that is up hears of each change. */
export const applicationServerStates: StateTable<ApplicationServer, State, Inputs, "recovery"> = {
  down: {
    initial: true,
    stable: true,
    to: ["inactive", "active"],
    on: { aspUp: () => "inactive", aspActive: activate, aspInactive: ignore, aspDown: ignore },
  },
  inactive: {
    initial: true,
    stable: true,
    to: ["down", "active"],
    on: {
      aspUp: ignore,
      aspActive: activate,
      aspInactive: ignore,
      aspDown: ({ members }) => (members.length > 0 ? undefined : "down"),
    },
  },
  active: {
    stable: true,
    to: ["pending", "inactive", "down"],
    on: {
      aspUp: ignore,
      aspDown: ignore,
      aspActive: (server, flow) => server.admit(flow),
      aspInactive: (server, association) => {
        if (!server.remove(association) || server.flows.length > 0) return undefined;
        return server.recovers ? "pending" : atRest(server);
      },
    },
  },
  // The link queues the server's messages.
  pending: {
    timers: ["recovery"],
    to: ["active", "inactive", "down"],
    on: {
      aspUp: ignore,
      aspDown: ignore,
      aspInactive: ignore,
      aspActive: (server, flow) => {
        server.forgetReports();
        return activate(server, flow);
      },
      recovery: atRest,
    },
  },
};

const statuses = { inactive: Status.asInactive, active: Status.asActive, pending: Status.asPending } as const;

export class ApplicationServer extends Machine<State, Inputs, "recovery"> {
  /** The active ASPs, which share the traffic by SLS. */
  flows: readonly Flow[] = [];
  /** The traffic mode that the active ASPs asked for. */
  mode: number | undefined;
  /** The destinations that the peer has reported in this context, by DUNA and by DRST. */
  readonly unavailable = new Set<number>();
  readonly restricted = new Set<number>();
  /** On a link with several servers, the destinations whose messages have passed through this one. */
  readonly carried = new Set<number>();
  /** The identifier of the ASP whose failure is about to be notified. */
  private failed: number | undefined;
  private wasActive = false;

  /** `context` is undefined on a link that lists none, until a peer names one. */
  constructor(
    private readonly link: M3uaLink,
    public context: number | undefined,
    state: "down" | "inactive" = "down",
  ) {
    super(link.runtime, applicationServerStates, state);
  }

  /** The peer's ASPs that are up. A link does not tell its ASPs apart, so each is a member of every server. */
  get members(): Association[] {
    return [...this.link.associations].filter(({ remoteAsp }) => remoteAsp?.state === "up");
  }

  /** §4.3.3: an ASP that loses its SGP has no T(r), and reports the destinations unavailable at once. */
  get recovers(): boolean {
    const { settings } = this.link;
    return settings.timers.recovery > 0 && (settings.role === "ipsp" || !activatesItself(settings));
  }

  describe(): LogFields {
    return { link: this.link.name, routingContext: this.context, state: this.state };
  }

  isActiveOn(association: Association): boolean {
    return this.flows.some((flow) => flow.association === association);
  }

  /** §4.3.4.3: the first ASP to be active sets the mode for the others. */
  conflictsWith(mode: number, association: Association): boolean {
    return mode !== (this.mode ?? mode) && this.flows.some((flow) => flow.association !== association);
  }

  /** A further ASP becomes active. In override mode it takes the traffic from the others. */
  admit(flow: Flow): void {
    const { association } = flow;
    if (this.isActiveOn(association)) {
      if (flow.context !== undefined)
        this.flows = this.flows.map((own) => (own.association === association ? flow : own));
      return;
    }
    const displaced = association.remoteAsp && this.mode !== TrafficMode.loadshare ? this.flows : [];
    this.flows = [...this.flows.filter((other) => !displaced.includes(other)), flow];
    for (const other of displaced)
      other.association.notify(Status.alternateAspActive, this.context, association.remoteAsp?.identifier);
    if (displaced.length > 0) this.link.interrupted(this);
  }

  /** Returns whether the association was active. */
  remove(association: Association): boolean {
    if (!this.isActiveOn(association)) return false;
    this.flows = this.flows.filter((flow) => flow.association !== association);
    const lost = this.flows.length === 0 && !this.link.associations.has(association);
    this.failed = lost ? association.remoteAsp?.identifier : undefined;
    if (this.flows.length > 0) this.link.interrupted(this);
    return true;
  }

  /** What one ASP has reported of the destinations does not hold for the next. */
  forgetReports(): void {
    this.unavailable.clear();
    this.restricted.clear();
  }

  /** §4.3.4.5. */
  tell(member: Association): void {
    if (this.state !== "down") member.notify(statuses[this.state], this.context, this.failed);
  }

  protected override entered(): void {
    for (const member of this.members) if (member.remoteAsp?.introduced) this.tell(member);
    this.failed = undefined;
    if (this.state === "pending") this.runtime.monitor.log("warn", "application server pending", this);
    else if (this.state !== "active") {
      this.mode = undefined;
      this.forgetReports();
    }
    // The link's own log says when it goes up and down, which is enough for one context.
    if (this.state !== "pending" && this.link.distribution.servers.length > 1)
      this.runtime.monitor.log("info", `application server ${this.state}`, this);
    this.link.changed();
    if (this.wasActive && this.link.up) this.link.interrupted(this);
    this.wasActive = this.state === "active";
  }

  protected duration(): Milliseconds {
    return this.link.settings.timers.recovery;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): undefined {
    return undefined;
  }
}
