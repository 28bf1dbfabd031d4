/** Sends the links' messages to a HEP collector. It reads their traces in the background, so no call waits for it. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { Cancellable, LogFields, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { DatagramPort, DatagramTransport } from "../../adapters/contracts/transport.js";
import { isLoopback } from "../../adapters/transport/peers.js";
import { encodeHep, hepPayloadTypes } from "../capture/hep.js";
import type { HepSettings } from "../config/hep.js";
import type { MessageRing } from "../trace/message-ring.js";
import type { Gateway } from "./gateway.js";

/** At most one batch leaves in each interval, which bounds the time that it takes from calls. */
const INTERVAL: Milliseconds = 10;
const BATCH = 100;
const RETRY: Milliseconds = 10_000;

export class HepSender {
  sent = 0;
  private settings: HepSettings | undefined;
  private port: DatagramPort | undefined;
  private timer: Cancellable | undefined;
  /** The number of the last message of each link that has been sent or given up. */
  private cursors = new WeakMap<MessageRing, number>();
  private turn = 0;

  constructor(
    private readonly gateway: Gateway,
    private readonly udp: DatagramTransport,
  ) {}

  describe(): LogFields {
    return { collector: this.settings?.collector.host };
  }

  /** Takes up the configuration. A collector gets the messages from the moment that it is named. */
  apply(): void {
    const { hep } = this.gateway.configuration;
    const before = this.settings;
    this.settings = hep;
    if (hep?.collector.host === before?.collector.host) return;
    this.close();
    const rings = [...this.gateway.monitor.linkLogs.values()].map(({ messages }) => messages);
    this.cursors = new WeakMap(rings.map((ring) => [ring, ring.last]));
    if (hep) void this.open(hep);
  }

  stop(): void {
    this.settings = undefined;
    this.close();
  }

  private close(): void {
    this.timer?.cancel();
    this.port?.close();
    this.port = undefined;
  }

  private async open(settings: HepSettings): Promise<void> {
    const { collector } = settings;
    const { monitor, clock } = this.gateway.runtime;
    const [loopback, any] = collector.host.includes(":") ? ["::1", "::"] : ["127.0.0.1", "0.0.0.0"];
    const port = await this.udp
      .bind({ host: isLoopback(collector) ? loopback : any, port: 0 }, () => undefined)
      .catch(({ message }: Error) => monitor.log("error", "cannot send HEP", this, { cause: message }));
    if (this.settings?.collector.host !== collector.host || this.port) port?.close();
    else if (!port) this.timer = clock.schedule(RETRY, () => void this.open(settings));
    else {
      this.port = port;
      this.sendBatch();
    }
  }

  /** The links take turns at being first, so that a busy one cannot use up every batch. */
  private sendBatch(): void {
    const { runtime, monitor, configuration } = this.gateway;
    const { settings, port } = this;
    if (!settings || !port) return;
    this.timer = runtime.clock.schedule(INTERVAL, () => this.sendBatch());
    const links = [...configuration.links].filter(([, { type }]) => type.name in hepPayloadTypes);
    const first = this.turn++ % (links.length || 1);
    let room = BATCH;
    for (const [name, { type }] of [...links.slice(first), ...links.slice(0, first)]) {
      const ring = monitor.observerOf(name).messages;
      let cursor = this.cursors.get(ring) ?? 0;
      for (const message of ring.read(cursor, room)) {
        if (message.id > cursor + 1) monitor.dropped("hep", "overrun", this, { link: name }, message.id - cursor - 1);
        const time = wallTime(runtime.clock, message.time);
        const packet = encodeHep(message, time, hepPayloadTypes[type.name] as number, settings);
        if (packet) port.send(packet, settings.collector);
        else monitor.dropped("hep", "too-long", this, { link: name });
        this.sent += packet ? 1 : 0;
        cursor = message.id;
        room--;
      }
      this.cursors.set(ring, cursor);
    }
  }
}
