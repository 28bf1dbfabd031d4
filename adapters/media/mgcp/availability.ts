/** Tells circuits when their endpoints leave service and return, and keeps the alarms of those that are out. */
import type { Cancellable, Milliseconds } from "../../contracts/runtime.js";
import type { MgcpEndpoint } from "./endpoint.js";
import type { MediaGateway } from "./gateway.js";

/** Endpoints return one audit at a time. They wait this long at most for the others, to be unblocked as a group. */
const GATHERING: Milliseconds = 200;

/** The endpoints of one trunk that are out of service for one cause. */
interface Outage {
  readonly key: string;
  readonly alarm: Cancellable;
  size: number;
}

export class Availability {
  private readonly returning = new Set<MgcpEndpoint>();
  private gathering: Cancellable | undefined;
  private readonly outages = new Map<string, Outage>();
  private readonly outageOf = new Map<MgcpEndpoint, Outage>();

  constructor(private readonly gateway: MediaGateway) {}

  review(endpoint: MgcpEndpoint): void {
    const { cause } = endpoint.service;
    const { state, runtime } = this.gateway;
    if (endpoint.retired) return;
    // A gateway that is down has one alarm of its own.
    this.setAlarm(endpoint, state === "down" ? undefined : cause);
    if (cause) {
      this.returning.delete(endpoint);
      this.set(endpoint, false);
    } else if (!endpoint.available) {
      this.returning.add(endpoint);
      this.gathering ??= runtime.clock.schedule(GATHERING, () => runtime.executor.run(() => this.publish()));
    }
  }

  publish(): void {
    this.gathering?.cancel();
    this.gathering = undefined;
    for (const endpoint of this.returning) this.set(endpoint, true);
    this.returning.clear();
  }

  forget(endpoint: MgcpEndpoint): void {
    this.returning.delete(endpoint);
    this.setAlarm(endpoint, undefined);
  }

  private set(endpoint: MgcpEndpoint, available: boolean): void {
    if (endpoint.available === available) return;
    endpoint.available = available;
    endpoint.owner.report({ kind: "availability" });
  }

  private setAlarm(endpoint: MgcpEndpoint, cause: string | undefined): void {
    const { trunk, name } = endpoint;
    const key = cause && `${trunk} ${cause}`;
    const before = this.outageOf.get(endpoint);
    if (before?.key === key) return;
    this.outageOf.delete(endpoint);
    if (before && --before.size === 0) {
      before.alarm.cancel();
      this.outages.delete(before.key);
    }
    if (!key) return;
    const subject = { describe: () => ({ mediaGateway: this.gateway.name, trunk, first: name, cause }) };
    const outage = this.outages.get(key) ?? {
      key,
      alarm: this.gateway.runtime.monitor.alarm("endpoint-out-of-service", subject),
      size: 0,
    };
    outage.size++;
    this.outages.set(key, outage);
    this.outageOf.set(endpoint, outage);
  }
}
