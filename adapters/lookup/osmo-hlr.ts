/** Osmocom's HLR, through its control interface. That interface gives no roaming number, only the name of the serving MSC. */
import { z } from "zod";
import type { InterrogationError } from "../../mappings/core.js";
import { seconds } from "../common/settings/timers.js";
import {
  choice,
  endpoint,
  formatEndpoint,
  oneOrMore,
  positiveDuration,
  section,
  text,
} from "../common/settings/values.js";
import type { Hlr, Interrogation, InterrogationOutcome } from "../contracts/hlr.js";
import type { ObservedHlr } from "../contracts/reachability.js";
import type { Cancellable, LogFields, Runtime } from "../contracts/runtime.js";
import type { Wire } from "../contracts/trace.js";
import type { Connection, Receiver, Transport } from "../contracts/transport.js";
import { Silence } from "./silence.js";

export const osmoHlrSettings = section({
  type: choice("osmo-hlr"),
  connect: endpoint.prefault("127.0.0.1:4259"),
  timeout: positiveDuration.default(seconds(5)),
  /** The trunks to each MSC, by the name that it registers under. */
  mscs: z.record(z.string(), oneOrMore(text)),
});
export type OsmoHlrSettings = z.output<typeof osmoHlrSettings>;

/** An IPA frame: two octets of length, Osmocom's protocol, and its control extension. */
const [OSMOCOM, CONTROL] = [0xee, 0x00];
const HEADER_OCTETS = 3;

const failure = (error: InterrogationError): InterrogationOutcome => ({ kind: "failed", error, detail: "none" });

interface PendingRequest {
  readonly request: Interrogation;
  finish(outcome: InterrogationOutcome | undefined): void;
}

/** The client connects at an interrogation or a probe that finds it without a connection. */
export class OsmoHlr implements Hlr, ObservedHlr, Receiver {
  private readonly silence: Silence;
  private readonly pending = new Map<number, PendingRequest>();
  private readonly wire: Wire;
  private connecting: Cancellable | undefined;
  private connection: Connection | undefined;
  private unread: Buffer = Buffer.alloc(0);
  private lastId = 0;
  private lastAnswered = 0;

  constructor(
    private readonly name: string,
    private readonly settings: OsmoHlrSettings,
    private readonly runtime: Runtime,
    private readonly transport: Transport,
  ) {
    this.wire = { name, format: "json" };
    this.silence = new Silence(runtime.clock);
  }

  describe(): LogFields {
    return { hlr: this.name };
  }

  interrogate(request: Interrogation, done: (outcome: InterrogationOutcome) => void): Cancellable {
    const id = ++this.lastId;
    const finish: PendingRequest["finish"] = (outcome) => {
      timer.cancel();
      if (this.pending.delete(id) && outcome) done(outcome);
    };
    const timer = this.runtime.clock.schedule(this.settings.timeout, () => {
      this.silence.note(failure("timeout"));
      finish(failure("timeout"));
      // osmo-hlr answers in order, so silence since this request means that the connection is dead.
      if (this.lastAnswered < id) this.stop();
    });
    this.pending.set(id, { request, finish });
    if (!/^\d{1,15}$/.test(request.number.digits)) finish(failure("unknownSubscriber"));
    else if (this.connection) this.ask(id, request);
    else this.connect();
    return { cancel: () => finish(undefined) };
  }

  probe(): string | undefined {
    if (!this.connection) this.connect();
    return this.connection ? this.silence.cause : `no connection to ${formatEndpoint(this.settings.connect)}`;
  }

  received(chunk: Buffer): void {
    let bytes = Buffer.concat([this.unread, chunk]);
    while (bytes.length >= HEADER_OCTETS && bytes.length >= HEADER_OCTETS + bytes.readUInt16BE()) {
      const end = HEADER_OCTETS + bytes.readUInt16BE();
      if (bytes[2] === OSMOCOM && bytes[3] === CONTROL) this.read(bytes.toString("latin1", 4, end));
      bytes = bytes.subarray(end);
    }
    this.unread = bytes;
  }

  closed(): void {
    this.stop();
  }

  stop(): void {
    this.connecting?.cancel();
    this.connection?.close();
    this.connecting = undefined;
    this.connection = undefined;
    this.unread = Buffer.alloc(0);
    for (const { finish } of [...this.pending.values()]) finish(failure("unreachable"));
  }

  private connect(): void {
    this.connecting ??= this.transport.connect(
      [this.settings.connect],
      (made) => this.connected(made),
      () => this.stop(),
    );
  }

  private connected(connection: Connection): Receiver {
    this.connecting = undefined;
    this.connection = connection;
    for (const [id, { request }] of this.pending) this.ask(id, request);
    return this;
  }

  private ask(id: number, { number, tracer }: Interrogation): void {
    const variable = `subscriber.by-msisdn-${number.digits}.info`;
    const frame = Buffer.concat([Buffer.of(0, 0, OSMOCOM, CONTROL), Buffer.from(`GET ${id} ${variable}`)]);
    frame.writeUInt16BE(frame.length - HEADER_OCTETS);
    tracer?.traced(this.wire, 0, true, JSON.stringify({ type: "GET", variable }));
    this.connection?.send(frame);
  }

  private read(reply: string): void {
    const [, type, id, rest = ""] = /^(GET_REPLY|ERROR) (\d+) (.*)$/s.exec(reply) ?? [];
    const pending = this.pending.get(Number(id));
    if (type) this.lastAnswered = Number(id);
    const pairs = [...rest.matchAll(/^(\w+)\t(.*)$/gm)].map(([, key, value]) => [key, value]);
    const fields: Record<string, string> = type === "ERROR" ? { error: rest } : Object.fromEntries(pairs);
    pending?.request.tracer?.traced(this.wire, 0, false, JSON.stringify({ ...fields, type }));
    if (!pending) return;
    const outcome = this.outcomeOf(fields, pending.request);
    this.silence.note(outcome);
    pending.finish(outcome);
  }

  private outcomeOf(fields: Readonly<Record<string, string>>, { number }: Interrogation): InterrogationOutcome {
    const { error, nam_cs: hasAccess, ms_purged_cs: purged, vlr_number: msc } = fields;
    if (error !== undefined)
      return failure(error.includes("No such subscriber") ? "unknownSubscriber" : "systemFailure");
    if (hasAccess === "0") return failure("callBarred");
    // osmo-hlr keeps the MSC's name after a purge, so the purge flag decides.
    if (purged === "1" || !msc) return failure("absentSubscriber");
    const { mscs } = this.settings;
    if (Object.hasOwn(mscs, msc)) return { kind: "direct", number, trunks: mscs[msc] as string[] };
    this.runtime.monitor.log("warn", 'the HLR named an MSC that "mscs" does not list', this, { msc });
    return failure("systemFailure");
  }
}
