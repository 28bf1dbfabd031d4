/** One media gateway under our control: its endpoints, the messages that pass, and whether it answers. */
import { wallTime } from "../../common/runtime/wall-time.js";
import { isWildcard } from "../../common/settings/rtp.js";
import { formatEndpoint } from "../../common/settings/values.js";
import type { Encoding } from "../../contracts/call-bearer.js";
import type { Ends, LinkFault, LinkObserver } from "../../contracts/link-observer.js";
import type { EndpointView, MediaGatewayView } from "../../contracts/media-gateway.js";
import type { Cancellable, Instant, LogFields, Runtime } from "../../contracts/runtime.js";
import type { Wire } from "../../contracts/trace.js";
import type { DatagramPort } from "../../contracts/transport.js";
import { Auditor } from "./auditor.js";
import { Availability } from "./availability.js";
import { type EndpointOwner, MgcpEndpoint } from "./endpoint.js";
import { Lacks } from "./lacks.js";
import { type Response, splitDatagram } from "./message.js";
import { type Profile, profiles } from "./profiles.js";
import { receive } from "./reception.js";
import type { MediaGatewaySettings } from "./settings.js";
import { Transactions } from "./transactions.js";

const SILENCE = "it has answered no command";

export class MediaGateway {
  state: MediaGatewayView["state"] = "standby";
  profile!: Profile;
  speechCodecs: readonly Encoding[] = [];
  clearCodecs: readonly Encoding[] = [];
  /** The `N:` line, or "". */
  notifiedEntity = "";
  readonly wire: Wire;
  /** By their names in lower case. */
  readonly endpoints = new Map<string, MgcpEndpoint>();
  readonly transactions: Transactions;
  readonly auditor = new Auditor(this);
  readonly availability = new Availability(this);
  readonly messages = { received: 0, sent: 0 };
  readonly lacks = new Lacks(this);
  /** Stands for a call's identifier where there is no call. */
  readonly idleScope: string;
  private since: Instant;
  private lastHeard: Instant = Number.NEGATIVE_INFINITY;
  private port: DatagramPort | undefined;
  private ends!: Ends;
  private readonly observer: LinkObserver | undefined;
  private alarm: Cancellable | undefined;
  private toReview: MgcpEndpoint[] = [];
  /** The time of this process's start, in hexadecimal, which keeps its calls' identifiers from any other's. */
  private readonly epoch: string;

  constructor(
    readonly runtime: Runtime,
    readonly name: string,
    public settings: MediaGatewaySettings,
  ) {
    this.wire = { name, format: "mgcp" };
    this.transactions = new Transactions(this);
    this.observer = runtime.monitor.observerOf?.(name);
    this.since = runtime.clock.now();
    this.epoch = Math.round(wallTime(runtime.clock)).toString(16).toUpperCase();
    this.idleScope = this.callIdOf(0);
    this.configure(settings, undefined);
  }

  /** Whether any call holds an endpoint, or has left a connection that is about to be deleted. */
  get inUse(): boolean {
    for (const { connection, made, busy } of this.endpoints.values()) if (connection || (made && busy)) return true;
    return false;
  }

  describe(): LogFields {
    return { mediaGateway: this.name };
  }

  /** `port` is undefined until the node is active. */
  configure(settings: MediaGatewaySettings, port: DatagramPort | undefined): void {
    const { connect, codecs, notifiedEntity } = settings;
    const moved = port !== this.port || formatEndpoint(connect) !== formatEndpoint(this.settings.connect);
    const changed = moved || settings.profile !== this.settings.profile;
    this.settings = settings;
    this.port = port;
    this.profile = profiles[settings.profile];
    this.speechCodecs = codecs.filter((codec) => codec !== "clearmode");
    this.clearCodecs = codecs.filter((codec) => codec === "clearmode");
    this.ends = { ...connect, transport: "udp", local: port?.local };
    const local = port && !isWildcard(port.local.host) ? `ca@[${port.local.host}]:${port.local.port}` : undefined;
    const entity = this.profile.notifiedEntity ? (notifiedEntity ?? local) : undefined;
    this.notifiedEntity = entity ? `N: ${entity}\r\n` : "";
    this.lacks.forget();
    if (changed && this.state !== "standby") this.auditAll();
  }

  /** Until then nothing is sent, so that the calls of an earlier process can first take their connections back. */
  start(): void {
    if (this.state !== "standby") return;
    this.enter("starting");
    this.auditor.start();
    if (this.toReview.length > 0) this.runtime.executor.run(this.reviewNow);
  }

  stop(): void {
    this.state = "standby";
    this.port = undefined;
    this.auditor.stop();
    this.transactions.stop();
    for (const endpoint of this.endpoints.values()) endpoint.made?.gone();
  }

  /** A reload has removed the gateway, so its faults are no longer ours. */
  discard(): void {
    this.alarm?.cancel();
    for (const endpoint of this.endpoints.values()) this.availability.forget(endpoint);
    this.stop();
  }

  /** An endpoint that a reload moves to another circuit stays the same object, which keeps its commands in order. */
  endpoint(name: string, owner: EndpointOwner): MgcpEndpoint {
    const endpoint = this.endpoints.get(name.toLowerCase()) ?? new MgcpEndpoint(this, name, owner);
    endpoint.owner = owner;
    endpoint.retired = false;
    this.endpoints.set(name.toLowerCase(), endpoint);
    if (this.state === "down") endpoint.fellSilent();
    endpoint.available = !endpoint.service.cause;
    endpoint.suspect();
    return endpoint;
  }

  forget(endpoint: MgcpEndpoint): void {
    const key = endpoint.name.toLowerCase();
    if (this.endpoints.get(key) === endpoint) this.endpoints.delete(key);
    endpoint.auditDue = false;
    this.auditor.forget(endpoint);
  }

  /** What the audits find overrules what RSIP has said, since the RSIP that ended an outage may have been missed. */
  auditAll(): void {
    this.runtime.executor.run(() => {
      for (const endpoint of this.endpoints.values()) {
        endpoint.service.reconsider();
        endpoint.suspect();
      }
    });
  }

  callIdOf(call: number): string {
    return this.epoch + call.toString(16).toUpperCase().padStart(8, "0");
  }

  review(endpoint: MgcpEndpoint): void {
    endpoint.queued = true;
    if (this.toReview.push(endpoint) === 1) this.runtime.executor.run(this.reviewSoon);
  }

  send(bytes: Buffer, port = this.ends.port): void {
    if (!this.port) return;
    const ends = port === this.ends.port ? this.ends : { ...this.ends, port };
    this.messages.sent++;
    this.observer?.passed(true, ends, bytes);
    this.port.send(bytes, ends);
  }

  /** Takes a datagram from the gateway's host. Each of its messages is an event of its own (RFC 3435 §3.5.5). */
  received(bytes: Buffer, port: number): void {
    if (this.state === "standby") return;
    const { executor } = this.runtime;
    executor.run(() => {
      this.observer?.passed(false, port === this.ends.port ? this.ends : { ...this.ends, port }, bytes);
      const texts = splitDatagram(bytes.toString("latin1"));
      for (const text of texts) executor.run(receive, this, text, port);
    });
  }

  /** A transaction has been repeated several times. */
  slow(began: Instant): void {
    if (this.lastHeard <= began && this.state !== "down") this.auditor.probe();
  }

  /** A transaction has been given up. */
  unanswered(began: Instant): void {
    if (this.lastHeard > began || this.state === "down") return;
    this.enter("down");
    const address = formatEndpoint(this.settings.connect);
    this.noteFault({ error: SILENCE });
    this.alarm = this.runtime.monitor.alarm("media-gateway-unreachable", {
      describe: () => ({ mediaGateway: this.name, address, cause: SILENCE }),
    });
    this.auditor.suspend();
    for (const endpoint of this.endpoints.values()) {
      endpoint.fellSilent();
      this.availability.review(endpoint);
    }
  }

  /** Keeps an error for the operator's diagnosis of the gateway. */
  noteFault(fault: LinkFault): void {
    this.observer?.failed({ peer: this.settings.connect, ...fault });
  }

  misunderstood({ id }: Response, message: string): void {
    this.runtime.monitor.malformed("mgcp", { offset: 0, message: `${message} (${id})` }, undefined, this);
  }

  view(): MediaGatewayView {
    const { name, settings, state, since, messages } = this;
    const all = [...this.endpoints.values()];
    const out = all.filter(({ retired, available }) => !retired && !available);
    const cause =
      out[0] &&
      `${out[0].name}${out.length > 1 ? ` and ${out.length - 1} more` : ""}: ${out[0].service.cause ?? "it is returning"}`;
    return {
      ...{ name, type: settings.type, profile: settings.profile, address: settings.connect },
      ...{ listening: this.port?.local, state, since, cause: state === "down" ? SILENCE : cause, messages },
      endpoints: { inService: all.filter(({ retired }) => !retired).length - out.length, outOfService: out.length },
      connections: all.filter(({ made }) => made?.id).length,
      pending: this.transactions.pending.size,
    };
  }

  viewEndpoints(): EndpointView[] {
    return [...this.endpoints.values()]
      .filter(({ retired }) => !retired)
      .map(({ name, trunk, circuit, service, made }) => ({
        ...{ endpoint: name, trunk, circuit, cause: service.cause },
        ...{ connection: made?.id, call: made?.user.call.id },
      }));
  }

  /** A leg's event reaches its call one task later, and the call's commands belong in the same transaction. */
  private readonly reviewSoon = (): void => this.runtime.executor.run(this.reviewNow);

  private readonly reviewNow = (): void => {
    const { toReview } = this;
    if (this.state === "standby") return;
    this.toReview = [];
    for (const endpoint of toReview) {
      endpoint.queued = false;
      try {
        endpoint.proceed();
      } catch (error) {
        this.runtime.monitor.fault(error, endpoint);
        endpoint.connection?.fail("internal-error");
      }
    }
  };

  heard(): void {
    this.lastHeard = this.runtime.executor.eventTime();
    this.auditor.heard();
    if (this.state === "up") return;
    const wasDown = this.state === "down";
    this.enter("up");
    this.alarm?.cancel();
    if (wasDown) for (const endpoint of this.endpoints.values()) endpoint.suspect();
  }

  private enter(state: MediaGatewayView["state"]): void {
    this.state = state;
    this.since = this.runtime.clock.now();
    this.observer?.changed();
    if (state === "up") this.runtime.monitor.log("info", "media gateway up", this);
  }
}
