/** One connection of a line link: the greeting, then the heartbeat. */

import { DecodeError } from "../../common/codec/octets.js";
import { ignore, Machine, type StateTable } from "../../common/fsm/machine.js";
import { isSecret } from "../../common/runtime/secrets.js";
import { seconds } from "../../common/settings/timers.js";
import { formatEndpoint } from "../../common/settings/values.js";
import type { Ends, LinkFault, LinkObserver } from "../../contracts/link-observer.js";
import type { Instant, LogFields, Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Connection, Receiver } from "../../contracts/transport.js";
import { encodeLine, type LineMessage, LineReader } from "./lines.js";

const VERSION = 1;
const GREETING_TIMEOUT = seconds(10);
const HEARTBEAT_RANGE = [100, seconds(3600)] as const;

/** The link, as its sessions see it. */
export interface SessionOwner {
  readonly name: string;
  /** The layer's name in metrics. */
  readonly layer: string;
  readonly secret: string | undefined;
  readonly messages: { received: number; sent: number };
  readonly observer: LinkObserver | undefined;
  deliver(message: LineMessage): void;
  stateChanged(session: Session): void;
}

const refusals = {
  "no-hello": "the peer sent no hello",
  "wrong-secret": "the peer gave a wrong secret",
  "other-version": "the peer speaks another version",
} as const;

/** A trace holds no secret, and so no line that cannot be read, since that may be a hello. */
function forTrace(message: LineMessage | DecodeError): LineMessage {
  if (message instanceof DecodeError) return { type: "unreadable" };
  return "secret" in message ? { ...message, secret: "(hidden)" } : message;
}

type State = "greeting" | "open" | "closed";
type Timer = "greeting" | "beat";
type Inputs = { line: LineMessage; malformed: undefined; close: string };

const close = (session: Session, reason: string): State => session.disconnect(reason);

export const lineSessionStates: StateTable<Session, State, Inputs, Timer> = {
  greeting: {
    initial: true,
    timers: ["greeting"],
    to: ["open", "closed"],
    on: {
      line: (session, hello) => session.receiveHello(hello),
      malformed: (session) => session.refuse("no-hello"),
      greeting: (session) => session.refuse("no-hello"),
      close,
    },
  },
  open: {
    stable: true,
    timers: ["beat"],
    to: ["closed"],
    on: {
      line: (session, message) => session.receiveLine(message),
      malformed: ignore,
      beat: (session) => session.sendPing(),
      close,
    },
  },
  closed: { to: [], on: {} },
};

export class Session extends Machine<State, Inputs, Timer> implements Receiver {
  /** Once the session is closed, why. */
  downCause: string | undefined;
  readonly ends: Ends;
  readonly since: Instant;
  private readonly reader = new LineReader();
  private heartbeat: Milliseconds | undefined;
  private unansweredBeats = 0;

  constructor(
    runtime: Runtime,
    private readonly owner: SessionOwner,
    private readonly connection: Connection,
  ) {
    super(runtime, lineSessionStates, "greeting");
    this.ends = { ...connection.peer, transport: "tcp", local: connection.local };
    this.since = runtime.clock.now();
    this.begin("greeting");
  }

  describe(): LogFields {
    return { link: this.owner.name, peer: formatEndpoint(this.connection.peer), state: this.state };
  }

  received(chunk: Buffer): void {
    this.unansweredBeats = 0;
    this.reader.push(chunk, (message) => {
      this.owner.messages.received++;
      this.owner.observer?.passed(false, this.ends, encodeLine(forTrace(message)));
      if (message instanceof DecodeError) {
        this.owner.observer?.failed({ error: message.message, peer: this.ends });
        this.runtime.monitor.malformed(this.owner.layer, message, undefined, this);
        this.post("malformed", undefined);
      } else this.post("line", message);
    });
  }

  closed(reason: string): void {
    this.post("close", reason);
  }

  send<Message extends { readonly type: string }>(message: Message): void {
    const line = encodeLine(message);
    this.owner.messages.sent++;
    this.owner.observer?.passed(true, this.ends, line);
    this.connection.send(line);
  }

  receiveHello({ type, version, secret, heartbeat }: LineMessage): State {
    const expected = this.owner.secret;
    if (type !== "hello") return this.refuse("no-hello");
    if (expected !== undefined && (typeof secret !== "string" || !isSecret(secret, expected))) {
      return this.refuse("wrong-secret");
    }
    if (version !== VERSION) return this.refuse("other-version", { expected: [VERSION], received: [Number(version)] });
    if (typeof heartbeat === "number" && heartbeat > 0) {
      this.heartbeat = Math.min(Math.max(seconds(heartbeat), HEARTBEAT_RANGE[0]), HEARTBEAT_RANGE[1]);
    }
    this.send({ type: "welcome", version: VERSION });
    return "open";
  }

  receiveLine(message: LineMessage): void {
    if (message.type === "ping") this.send({ type: "pong" });
    else if (message.type !== "pong") this.owner.deliver(message);
  }

  sendPing(): State {
    if (this.unansweredBeats++ === 2) return this.disconnect("the peer stopped answering pings");
    this.send({ type: "ping" });
    return "open";
  }

  refuse(reason: keyof typeof refusals, values?: Pick<LinkFault, "expected" | "received">): State {
    this.owner.observer?.failed({ error: refusals[reason], peer: this.ends, ...values });
    this.downCause = refusals[reason];
    this.runtime.monitor.dropped(this.owner.layer, reason, this);
    return this.disconnect(reason);
  }

  disconnect(reason: string): State {
    this.runtime.monitor.log("info", "connection closed", this, { reason });
    this.downCause ??= `the connection ended: ${reason}`;
    this.connection.close();
    return "closed";
  }

  protected duration(timer: Timer): Milliseconds | undefined {
    return timer === "greeting" ? GREETING_TIMEOUT : this.heartbeat;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  /** A fault in one call must not cost the others their link. */
  protected recover(): undefined {
    return undefined;
  }

  protected override entered(): void {
    this.owner.stateChanged(this);
  }
}
