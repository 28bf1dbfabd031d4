/** The peer as an ASP: we acknowledge its requests, and pass them on to the application servers. */
import { ignore, Machine, type StateTable } from "../../common/fsm/machine.js";
import { minutes } from "../../common/settings/timers.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { ApplicationServer } from "./application-server.js";
import type { Association } from "./association.js";
import { ErrorCode, type M3uaMessage, Tag, TrafficMode, words, wordsOf } from "./codec.js";
import { errorName, modeName } from "./errors.js";

type State = "down" | "up" | "closed";
type Inputs = Record<"ASPUP" | "ASPDN" | "ASPAC" | "ASPIA", M3uaMessage> &
  Record<"open" | "presumedUp" | "close", undefined>;

const ASP_UP_TIMEOUT = minutes(5);

/** The state of the peer's ASP (RFC 4666 §4.3.4). Each application server knows whether the ASP is active in it. */
export const remoteAspStates: StateTable<RemoteAsp, State, Inputs, "aspUp"> = {
  down: {
    initial: true,
    timers: ["aspUp"],
    to: ["up", "closed"],
    on: {
      open: (asp) => asp.start("aspUp"),
      ASPUP: (asp, request) => {
        asp.acknowledgeUp(request);
        return "up";
      },
      // §5.6.2: in double exchange, the peer's ASP Up Ack may stand for an ASP Up of its own.
      presumedUp: () => "up",
      ASPDN: (asp) => asp.association.send("ASPDN_ACK"),
      aspUp: (asp) => asp.association.post("close", "the peer sent no ASP Up"),
      close: () => "closed",
    },
  },
  up: {
    stable: true,
    to: ["down", "closed"],
    on: {
      ASPUP: (asp, request) => asp.upAgain(request),
      presumedUp: ignore,
      ASPAC: (asp, request) => asp.activate(request),
      ASPIA: (asp, request) => asp.deactivate(request),
      ASPDN: (asp) => {
        asp.association.send("ASPDN_ACK");
        return "down";
      },
      close: () => "closed",
    },
  },
  closed: { to: [], on: {} },
};

export class RemoteAsp extends Machine<State, Inputs, "aspUp"> {
  identifier: number | undefined;
  /** The error code with which we refused its last ASP Active. */
  refusal: number | undefined;
  /** It has sent ASP Up or ASP Active, and is not merely presumed to be up. */
  introduced = false;

  constructor(readonly association: Association) {
    super(association.runtime, remoteAspStates, "down");
  }

  get downCause(): string | undefined {
    if (this.state !== "up") return "the peer has not sent ASP Up";
    if (this.active) return undefined;
    return this.refusal
      ? `the peer's ASP Active was refused: ${errorName(this.refusal)}`
      : "the peer's ASP is inactive";
  }

  get active(): boolean {
    return this.servers.some((server) => server.isActiveOn(this.association));
  }

  private get servers(): readonly ApplicationServer[] {
    return this.association.link.distribution.servers;
  }

  describe(): LogFields {
    return { ...this.association.describe(), state: this.state };
  }

  /** §4.3.4.5: an ASP that comes up hears the state of each server. One that is down is about to change, and says so then. */
  acknowledgeUp(request: M3uaMessage): void {
    this.association.send("ASPUP_ACK");
    [this.identifier] = wordsOf(request, Tag.aspIdentifier);
    if (!this.introduced) for (const server of this.servers) server.tell(this.association);
    this.introduced = true;
  }

  /** §4.3.4.1: ASP Up from an active ASP is acknowledged, reported as an error, and makes the ASP inactive. */
  upAgain(request: M3uaMessage): void {
    this.acknowledgeUp(request);
    if (!this.active) return;
    this.association.sendError(ErrorCode.unexpectedMessage);
    this.leave(this.servers);
  }

  /** §4.3.4.3: the contexts that can be activated are acknowledged, and the others refused. No context means all. */
  activate(request: M3uaMessage): void {
    const { association } = this;
    const { settings, distribution } = association.link;
    const named = [...new Set(wordsOf(request, Tag.routingContext))];
    const [asked] = wordsOf(request, Tag.trafficMode);
    const configured = settings.trafficMode && TrafficMode[settings.trafficMode];
    const supported: number[] = configured ? [configured] : Object.values(TrafficMode);
    this.refusal = undefined;
    this.introduced = true;
    if (asked !== undefined && !supported.includes(asked)) {
      association.failed("the peer asked for another traffic mode", supported.map(modeName), [modeName(asked)]);
      this.refuse(ErrorCode.unsupportedTrafficMode, named);
      return;
    }
    const known = named.length > 0 ? named.flatMap((context) => distribution.obtain(context) ?? []) : this.servers;
    const unknown = named.filter((context) => !distribution.find(context));
    const conflicting = known.filter((server) => asked !== undefined && server.conflictsWith(asked, association));
    const granted = known.filter((server) => !conflicting.includes(server));
    const namesOf = (servers: readonly ApplicationServer[]): number[] =>
      named.filter((context) => servers.some((server) => server.context === context));
    if (granted.length > 0) association.acknowledge("ASPAC_ACK", request, namesOf(granted));
    if (unknown.length > 0) this.refuse(ErrorCode.invalidRoutingContext, unknown);
    if (conflicting.length > 0) this.refuse(ErrorCode.unsupportedTrafficMode, namesOf(conflicting));
    // An ASP that names no context, on a link that lists none, gets none in its DATA.
    const labelled = named.length > 0 || (settings.peerRoutingContext ?? settings.routingContext) !== undefined;
    for (const server of granted) {
      server.mode = asked ?? server.mode ?? configured;
      server.handle("aspActive", association.flowIn(labelled ? server.context : undefined, server));
    }
  }

  /** §4.3.4.4: the acknowledgement goes ahead of any Notify, and each unknown context has an error of its own. */
  deactivate(request: M3uaMessage): void {
    const { association } = this;
    const { routingContext, peerRoutingContext = routingContext } = association.link.settings;
    const named = [...new Set(wordsOf(request, Tag.routingContext))];
    const known = named.filter((context) => peerRoutingContext?.includes(context) ?? true);
    if (known.length > 0 || named.length === 0) association.acknowledge("ASPIA_ACK", request, known);
    for (const context of named.filter((one) => !known.includes(one)).slice(0, 16))
      association.refuseContexts([context]);
    this.leave(
      this.servers.filter(({ context }) => named.length === 0 || context === undefined || known.includes(context)),
    );
  }

  protected override entered(): void {
    const { association } = this;
    this.refusal = undefined;
    // An association that the link has abandoned has no part in the servers that the link has now.
    if (association.abandoned) return;
    if (this.state === "up") {
      for (const server of this.servers) server.handle("aspUp", undefined);
      return;
    }
    this.introduced = false;
    this.leave(this.servers);
    for (const server of this.servers) server.handle("aspDown", undefined);
  }

  protected duration(): Milliseconds {
    return ASP_UP_TIMEOUT;
  }

  protected unexpected(_: string, request: unknown): undefined {
    return this.association.outOfPlace(request as M3uaMessage | undefined);
  }

  protected recover(): undefined {
    return undefined;
  }

  private leave(servers: readonly ApplicationServer[]): void {
    for (const server of servers) server.handle("aspInactive", this.association);
  }

  private refuse(code: number, contexts: readonly number[]): void {
    this.refusal = code;
    if (code === ErrorCode.invalidRoutingContext) this.association.refuseContexts(contexts);
    else this.association.sendError(code, words(Tag.routingContext, ...contexts.slice(0, 16)));
  }
}
