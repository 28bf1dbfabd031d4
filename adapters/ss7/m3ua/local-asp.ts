/** Our end as an ASP: it asks to be up, and then to be active in each of its routing contexts. */
import { ignore, Machine, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import { Activation, type ActivationInput, sendAspActive } from "./activation.js";
import type { Association } from "./association.js";
import { ErrorCode, type M3uaMessage, Status, Tag, words, wordsOf } from "./codec.js";
import { errorName } from "./errors.js";
import { MAX_CONTEXTS } from "./settings.js";

type State = "connected" | "awaitUpAck" | "up" | "closed";
type Received = "ASPUP" | "ASPDN" | "ASPAC" | "ASPIA" | "ASPUP_ACK" | "ASPDN_ACK" | "ASPAC_ACK" | "ASPIA_ACK" | "NTFY";
type Inputs = Record<Received, M3uaMessage> & Record<"open" | "peerDown" | "close", undefined>;

function sendAspUp({ association }: LocalAsp): State {
  association.send("ASPUP", words(Tag.aspIdentifier, association.link.settings.aspIdentifier));
  return "awaitUpAck";
}

/** We send ASP Up again after T(ack) (§4.3.4.2). */
function goDown(asp: LocalAsp): State {
  asp.tellAll("down");
  return "awaitUpAck";
}

function acknowledgeDown(asp: LocalAsp): State {
  asp.association.send("ASPDN_ACK");
  return goDown(asp);
}

const anyState: Transitions<LocalAsp, State, Inputs, "ack"> = {
  // §5.6.1: in single exchange either IPSP may make any request, and it holds for both directions.
  ASPUP: (asp) => asp.association.send("ASPUP_ACK"),
  ASPAC: (asp, request) => asp.grant("ASPAC_ACK", request, "activated"),
  ASPIA: (asp, request) => asp.grant("ASPIA_ACK", request, "deactivated"),
  ASPDN: acknowledgeDown,
  close: (asp) => {
    asp.tellAll("down");
    return "closed";
  },
};

/** The state of our own ASP on one association (RFC 4666 §4.3.4.1 and §4.3.4.2). */
export const aspStates: StateTable<LocalAsp, State, Inputs, "ack"> = {
  connected: {
    initial: true,
    supervisedBy: "the link, which opens the association as it accepts the connection",
    to: ["awaitUpAck", "closed"],
    on: { open: sendAspUp, close: () => "closed" },
  },
  awaitUpAck: {
    timers: ["ack"],
    to: ["up", "closed"],
    on: {
      ...anyState,
      ASPUP_ACK: (asp) => {
        asp.requestTraffic();
        return "up";
      },
      ASPDN_ACK: ignore,
      NTFY: ignore,
      peerDown: ignore,
      ack: sendAspUp,
    },
  },
  up: {
    stable: true,
    to: ["awaitUpAck", "closed"],
    on: {
      ...anyState,
      // An ASP Up Ack that nobody asked for means that the peer holds us inactive.
      ASPUP_ACK: (asp) => {
        if (!asp.active) return;
        asp.association.sendError(ErrorCode.unexpectedMessage);
        asp.tellAll("down");
        asp.requestTraffic();
      },
      ASPDN_ACK: goDown,
      peerDown: goDown,
      ASPAC_ACK: (asp, acknowledgement) => asp.acknowledged(acknowledgement),
      ASPIA_ACK: (asp, acknowledgement) => asp.tell(acknowledgement, "deactivated"),
      NTFY: (asp, notify) => asp.notified(notify),
    },
  },
  closed: { to: [], on: {} },
};

export class LocalAsp extends Machine<State, Inputs, "ack"> {
  readonly activations: readonly Activation[];
  /** The error code with which the peer refused ASP Up. */
  private refusal: number | undefined;
  /** On a link that lists no contexts, those in which the peer has said that we are active. */
  private readonly granted = new Set<number>();

  constructor(readonly association: Association) {
    super(association.runtime, aspStates, "connected");
    const { settings, distribution } = association.link;
    // In double exchange our contexts only bring traffic in, so no server sends in them.
    this.activations = (settings.routingContext ?? [undefined]).map((context) => {
      const server = settings.peerRoutingContext ? undefined : distribution.find(context);
      return new Activation(association, association.flowIn(context, server));
    });
  }

  get active(): boolean {
    return this.activations.some(({ state }) => state === "active");
  }

  get refused(): boolean {
    return this.refusal !== undefined || this.activations.some(({ refusal }) => refusal !== undefined);
  }

  get downCause(): string | undefined {
    if (this.active) return undefined;
    if (this.state === "up") return (this.activations.find(({ refusal }) => refusal) ?? this.activations[0])?.downCause;
    return this.refusal
      ? `the peer refused ASP Up: ${errorName(this.refusal)}`
      : "the peer has not acknowledged ASP Up";
  }

  describe(): LogFields {
    return { ...this.association.describe(), state: this.state };
  }

  /** The activations that a message names. A message that names none is about them all. */
  concerned(message: M3uaMessage): Activation[] {
    const named = wordsOf(message, Tag.routingContext);
    return this.activations.filter(
      ({ flow: { context } }) => named.length === 0 || context === undefined || named.includes(context),
    );
  }

  requestTraffic(): void {
    const wanted = this.activations.filter(({ state }) => state === "down");
    if (wanted.length > 0)
      sendAspActive(
        this.association,
        wanted.map(({ flow }) => flow.context),
      );
    for (const activation of wanted) activation.handle("requested", undefined);
  }

  /** Only a context that has asked becomes active: a late acknowledgement must not undo "alternate ASP active". */
  acknowledged(acknowledgement: M3uaMessage): void {
    const asked = this.concerned(acknowledgement).filter(({ state }) => state === "awaitAck" || state === "active");
    this.tell(acknowledgement, "activated", asked);
  }

  notified(notify: M3uaMessage): void {
    const [status] = wordsOf(notify, Tag.status);
    if (status === Status.asPending || status === Status.asInactive) this.tell(notify, "needed");
    if (status !== Status.alternateAspActive || !this.active) return;
    this.tell(notify, "displaced");
    if (!this.active) this.association.link.displaced();
  }

  /** Acknowledges an IPSP's request, for those of its contexts that the link has. */
  grant(type: "ASPAC_ACK" | "ASPIA_ACK", request: M3uaMessage, input: ActivationInput): void {
    const { association } = this;
    const { routingContext } = association.link.settings;
    const named = wordsOf(request, Tag.routingContext).filter((context) => routingContext?.includes(context) ?? true);
    association.acknowledge(type, request, named);
    this.tell(request, input);
  }

  tell(message: M3uaMessage, input: ActivationInput, activations = this.concerned(message)): void {
    if (!this.association.link.settings.routingContext && this.keepsAnotherContext(message, input)) return;
    for (const activation of activations) activation.handle(input, undefined);
  }

  tellAll(input: ActivationInput): void {
    this.granted.clear();
    for (const activation of this.activations) activation.handle(input, undefined);
  }

  errorReceived(error: M3uaMessage, code: number | undefined): void {
    if (this.state === "awaitUpAck") this.refusal = code;
    for (const activation of this.concerned(error)) if (activation.state === "awaitAck") activation.refusal = code;
  }

  protected override entered(): void {
    if (this.state !== "awaitUpAck") this.refusal = undefined;
  }

  protected duration(): Milliseconds {
    return this.association.link.settings.timers.ack;
  }

  protected unexpected(_: string, message: unknown): undefined {
    return this.association.outOfPlace(message as M3uaMessage | undefined);
  }

  protected recover(): undefined {
    return undefined;
  }

  /** One activation stands for all the contexts that the peer has named, and ends with the last of them. */
  private keepsAnotherContext(message: M3uaMessage, input: ActivationInput): boolean {
    const named = wordsOf(message, Tag.routingContext);
    if (input === "activated")
      for (const context of named.slice(0, MAX_CONTEXTS - this.granted.size)) this.granted.add(context);
    if (input !== "deactivated" && input !== "displaced") return false;
    for (const context of named.length > 0 ? named : this.granted) this.granted.delete(context);
    return this.granted.size > 0;
  }
}
