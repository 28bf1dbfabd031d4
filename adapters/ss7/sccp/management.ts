/** Subsystem status (Q.714 §5.3): which subsystems of other nodes are prohibited, and the test of ours. */
import { seconds } from "../../common/settings/timers.js";
import { type Destination, ServiceIndicator } from "../../contracts/mtp.js";
import type { Cancellable, Runtime } from "../../contracts/runtime.js";
import { Subsystem } from "./address.js";
import { decodeManagement, encodeManagement, encodeSccp, type ManagementMessage } from "./codec.js";

/** T(stat.info), Q.714 Annex C.4. */
const TEST_INTERVAL = seconds(10);

export class Management {
  private readonly tests = new Map<Destination, Map<number, Cancellable>>();

  constructor(
    private readonly runtime: Runtime,
    private readonly isOurs: (subsystem: number) => boolean,
    /** Called when a subsystem of the destination has become prohibited or allowed. */
    private readonly changed: (destination: Destination) => void,
  ) {}

  allows(destination: Destination, subsystem: number): boolean {
    const tests = this.tests.get(destination);
    return destination.available && !tests?.has(subsystem) && !tests?.has(Subsystem.management);
  }

  prohibitedAt(destination: Destination): number[] {
    return [...(this.tests.get(destination)?.keys() ?? [])];
  }

  received(data: Buffer, from: Destination): void {
    const { type, subsystem, pointCode } = decodeManagement(data, from.pointCodeBits);
    if (type === "SST" && (subsystem === Subsystem.management || this.isOurs(subsystem))) {
      this.send({ type: "SSA", subsystem, pointCode: from.local }, from);
    } else if (type === "SSP" && pointCode === from.remote) this.prohibit(from, subsystem);
    else if (type === "SSA" && pointCode === from.remote) this.allow(from, subsystem);
  }

  allow(destination: Destination, subsystem: number): void {
    this.tests.get(destination)?.get(subsystem)?.cancel();
    if (this.tests.get(destination)?.delete(subsystem)) this.changed(destination);
  }

  /** §5.3.4: the subsystem is tested until it is allowed. The management subsystem stands for the whole of SCCP. */
  prohibit(destination: Destination, subsystem: number): void {
    const tests = this.tests.get(destination) ?? new Map<number, Cancellable>();
    if (tests.has(subsystem)) return;
    const test = (): void => {
      const timer = this.runtime.clock.schedule(TEST_INTERVAL, () => {
        this.send({ type: "SST", subsystem, pointCode: destination.remote }, destination);
        test();
      });
      tests.set(subsystem, timer);
    };
    this.runtime.monitor.log("warn", "subsystem prohibited", destination, { subsystem });
    this.tests.set(destination, tests);
    test();
    this.changed(destination);
  }

  /** §5.2.3: a destination that comes back has all its subsystems allowed. */
  forget(destination: Destination): void {
    for (const test of this.tests.get(destination)?.values() ?? []) test.cancel();
    this.tests.delete(destination);
  }

  private send(message: ManagementMessage, to: Destination): void {
    const address = { routeOn: "subsystem", subsystem: Subsystem.management } as const;
    const data = encodeManagement(message, to.pointCodeBits);
    const calling = { ...address, pointCode: to.local };
    to.send(ServiceIndicator.sccp, 0, encodeSccp({ type: "UDT", called: address, calling, data }, to.pointCodeBits));
  }
}
