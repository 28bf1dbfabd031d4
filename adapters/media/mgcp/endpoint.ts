/**
 * A circuit's endpoint. Calls only say what they want of it. The endpoint compares that with what the gateway has, and
 * sends one command at a time, which keeps the commands in order (RFC 3435 §4.4.4) and joins changes that come together.
 */
import type { Bearer, BearerCommand, BearerReport } from "../../contracts/bearer.js";
import type { CallMedia } from "../../contracts/call-bearer.js";
import type { ConnectionTraffic, ConnectionUser, GatewayEndpoint } from "../../contracts/media-gateway.js";
import type { Cancellable, LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { SavedLeg } from "../../contracts/store.js";
import { audit } from "./audit.js";
import { create, modify, notCarriedOut, remove, requestNotification } from "./commands.js";
import { Connection, samePath } from "./connection.js";
import type { MediaGateway } from "./gateway.js";
import { type Response, sameName, succeeded } from "./message.js";
import { connectionIn, type SavedConnection } from "./saved.js";
import { ServiceState } from "./service-state.js";
import { Signals } from "./signals.js";
import type { Transaction, TransactionUser, Verb } from "./transaction.js";

/** The circuit that an endpoint belongs to. */
export interface EndpointOwner {
  readonly trunk: string;
  readonly circuit: number;
  /** Opens bearers of our own RTP for the trunk. */
  readonly media: CallMedia;
  readonly report: (report: BearerReport) => void;
}

export class MgcpEndpoint implements Bearer, GatewayEndpoint, TransactionUser {
  available = true;
  readonly service: ServiceState;
  readonly signals = new Signals();
  /** The connection of the call that holds the circuit. */
  connection: Connection | undefined;
  /** The connection that the gateway has, or is making. It may be an earlier call's. */
  made: Connection | undefined;
  /** The gateway may have a connection or a signal here that we do not know of. */
  suspected = true;
  /** No audit has yet dealt with the signals and the notified entity that an earlier process may have left. */
  inherited = true;
  auditDue = false;
  /** The endpoint is in its gateway's list of those to look at. */
  queued = false;
  retired = false;
  /** No RQNT is sent while this runs. */
  private pause: Cancellable | undefined;
  private transaction: Transaction | undefined;
  /** The connection in whose call's trace the transaction goes, and what takes its outcome. */
  private subject: Connection | undefined;
  private next: ((response: Response | undefined) => void) | undefined;

  constructor(
    readonly gateway: MediaGateway,
    readonly name: string,
    public owner: EndpointOwner,
  ) {
    this.service = new ServiceState(gateway.runtime.clock);
  }

  get endpoint(): GatewayEndpoint {
    return this;
  }

  get trunk(): string {
    return this.owner.trunk;
  }

  get circuit(): number {
    return this.owner.circuit;
  }

  get media(): CallMedia {
    return this.owner.media;
  }

  get busy(): boolean {
    return this.transaction !== undefined;
  }

  describe(): LogFields {
    const { gateway, name, trunk, circuit } = this;
    return {
      call: (this.made ?? this.connection)?.user.call.id,
      mediaGateway: gateway.name,
      endpoint: name,
      trunk,
      circuit,
    };
  }

  take(user: ConnectionUser, traffic: ConnectionTraffic): Connection {
    this.connection?.release();
    this.pause?.cancel();
    this.pause = undefined;
    this.connection = new Connection(this, user, this.gateway.callIdOf(user.call.id), traffic);
    return this.connection;
  }

  accepts(saved: SavedLeg | undefined): boolean {
    return !this.made && sameName(connectionIn(saved)?.endpoint, this.name);
  }

  resume(user: ConnectionUser, saved: SavedLeg): Connection {
    const data = connectionIn(saved) as SavedConnection;
    const connection = new Connection(this, user, data.callId, data);
    this.connection = this.made = connection;
    this.signals.assume(data.events);
    connection.restore(data);
    return connection;
  }

  retire(): void {
    this.retired = true;
    this.gateway.availability.forget(this);
    this.command({ kind: "release" });
    // A standby has made nothing, and must not clear an endpoint that is no longer its own when it takes over.
    if (this.gateway.state === "standby") this.gateway.forget(this);
  }

  command(command: BearerCommand): void {
    const { signals, connection } = this;
    const { lacks, profile } = this.gateway;
    const { packages } = profile;
    if (command.kind === "release") {
      this.connection = undefined;
      connection?.release();
      signals.clear();
    } else if (
      command.kind === "announce" ||
      (command.kind === "tone" && (!packages || lacks.tones.has(packages.tones[command.tone])))
    ) {
      signals.tone = "";
      if (!connection?.clear && !connection?.play(command)) lacks.report(command.kind, this);
    } else if (command.kind === "loop" && command.closed && (!packages || lacks.loop)) lacks.report("loop", this);
    else if (!packages) return;
    else if (command.kind === "tone") signals.tone = connection?.clear ? "" : packages.tones[command.tone];
    else if (command.kind === "loop") signals.looped = command.closed;
    else if (command.kind === "check") signals.checking = command.sending;
    else if (command.kind === "key" && !signals.press(command.code))
      this.gateway.runtime.monitor.dropped("mgcp", "too-many-keys", this);
    this.review();
  }

  /** Has the endpoint send whatever is due, once the event in hand has had all its effects. */
  review(): void {
    if (!this.queued) this.gateway.review(this);
  }

  pauseRequests(duration: Milliseconds): void {
    const { clock, executor } = this.gateway.runtime;
    this.pause = clock.schedule(duration, () =>
      executor.run(() => {
        this.pause = undefined;
        this.review();
      }),
    );
  }

  auditAtOnce(): void {
    this.auditDue = true;
    this.review();
  }

  /** Has the endpoint audited, and cleared of whatever no call owns. */
  suspect(): void {
    this.suspected = true;
    this.gateway.auditor.request(this);
  }

  /** The gateway no longer has the connection that it had made, so its call ends. */
  loseConnection(): void {
    const { made } = this;
    if (!made?.id) return;
    made.gone();
    made.fail("connection-lost");
    this.suspect();
  }

  /** The gateway has lost the connection without saying so, and may have lost others. */
  foundMissing(): void {
    if (this.made?.id) this.gateway.auditor.doubtConnections();
    this.loseConnection();
  }

  audited(fault: string | undefined): void {
    this.service.audited(fault);
    this.gateway.auditor.finished(this);
  }

  /** Sends the next command that is due, unless one is under way. */
  proceed(): void {
    const { gateway, made, connection } = this;
    if (this.transaction) this.delayed();
    else if (this.retired && !made && this.service.wasSilent) gateway.forget(this);
    else if (gateway.state === "down" || (this.service.wasSilent && !this.auditDue)) this.doWithoutGateway();
    else if (this.auditDue) {
      this.auditDue = false;
      audit(this);
    } else if (made?.over) remove(this, made);
    else if (!connection || !this.changeConnection(connection)) {
      // The news that the connection is made may have changed what is wanted of it.
      if (this.pause || this.queued) return;
      const request = this.writeRequest(true);
      if (request) requestNotification(this, request);
      else if (this.retired) gateway.forget(this);
    }
  }

  /** The notification request that is due, or "". */
  writeRequest(withKey = false): string {
    const { gateway, connection } = this;
    const { packages } = gateway.profile;
    if (!packages) return "";
    const listening = connection && this.made === connection && !connection.over && !connection.clear;
    const events = listening ? gateway.lacks.eventsFor(connection.far?.keyHeard !== undefined) : "";
    return this.signals.write(packages, events, connection?.callId ?? gateway.idleScope, withKey);
  }

  send(
    verb: Verb,
    body: string,
    subject: Connection | undefined,
    next: (response: Response | undefined) => void,
  ): void {
    this.subject = subject;
    this.next = next;
    this.transaction = this.gateway.transactions.open(verb, this.name, body, this);
    this.transaction.send();
  }

  traced(sent: boolean, bytes: Buffer): void {
    this.subject?.user.call.traced(this.gateway.wire, this.circuit, sent, bytes);
  }

  delayed(): void {
    const { transaction, connection } = this;
    if (transaction?.state === "executing" && this.subject === connection) connection?.stopWaiting();
    else if (transaction?.repeats || transaction?.state === "executing") connection?.limitWait();
  }

  finished(response: Response | undefined): void {
    const { gateway, transaction, subject, next } = this;
    this.transaction = this.subject = this.next = undefined;
    if (response && subject && !succeeded(response)) {
      const fields = { verb: transaction?.verb, code: response.code, comment: response.comment.slice(0, 80) };
      gateway.runtime.monitor.log("warn", "the media gateway refused a command", this, fields);
    }
    if (response && (response.code === 500 || (transaction?.verb === "CRCX" && !succeeded(response))))
      gateway.noteFault({
        error: `${transaction?.verb} to ${this.name} got ${response.code} ${response.comment.slice(0, 80)}`,
      });
    if (response) this.service.answered(response, transaction?.verb === "AUEP" || transaction?.verb === "AUCX");
    next?.(response);
    if (!response) {
      this.fellSilent();
      gateway.auditor.finished(this);
    }
    this.review();
  }

  fellSilent(): void {
    this.suspected = true;
    this.auditDue = false;
    this.service.fellSilent();
    this.review();
  }

  /** Returns false if the gateway has the connection as it is wanted, or none is wanted yet. */
  private changeConnection(connection: Connection): boolean {
    const terms = connection.wanted();
    const { applied, refusedTerms } = connection;
    if (!terms) return false;
    connection.refusedTerms = undefined;
    if (samePath(terms, refusedTerms) || (!this.made && this.gateway.auditor.suspicious))
      connection.fail("connection-failed");
    else if (connection.far?.incompatible) connection.fail("connection-failed");
    else if (!this.made && connection.encodings.length === 0) connection.fail("bearer-not-supported");
    else if (!this.made && this.suspected) this.clearFor(connection);
    else if (!this.made) create(this, connection, terms);
    else if (!samePath(terms, applied) || terms.echoControl !== applied?.echoControl || connection.doubtful)
      modify(this, connection, terms);
    else {
      connection.settled();
      return false;
    }
    return true;
  }

  /** A connection that is left on the endpoint would send the new call's speech to a stranger. */
  private clearFor(connection: Connection): void {
    if (connection.audited) connection.fail("connection-failed");
    else this.auditAtOnce();
    connection.audited = true;
  }

  /** A call that needs nothing of the gateway goes on, since its speech may well be flowing. */
  private doWithoutGateway(): void {
    const { connection } = this;
    const terms = connection?.wanted();
    if (connection && terms) {
      const refused = samePath(terms, connection.refusedTerms);
      connection.refusedTerms = undefined;
      if (this.made !== connection || refused) connection.fail("connection-failed");
      else if (samePath(terms, connection.applied)) connection.settled();
      else {
        notCarriedOut(connection, terms);
        this.review();
      }
    }
  }
}
