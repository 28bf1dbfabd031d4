/** Prometheus metrics. Each is read from the gateway when it is scraped, so a call pays for none. */
import { Counter, Gauge, Registry } from "prom-client";
import { Packets } from "../../adapters/contracts/media.js";
import type { Gateway } from "../node/gateway.js";
import type { LabelledCounter } from "./labelled-counter.js";

type Samples = Iterable<readonly [labels: readonly (string | number)[], value: number]>;

/** Of the parts around the gateway. */
export interface OperationCounts {
  readonly spool: { readonly counts: Readonly<Record<string, number>>; readonly waiting: number };
  readonly reloads: Readonly<Record<string, number>>;
  readonly requests: LabelledCounter;
}

const byKey = (counts: Readonly<Record<string, number>>): Samples =>
  Object.entries(counts).map(([key, count]) => [[key], count]);

export function createMetrics(gateway: Gateway, operation?: OperationCounts): Registry {
  const { switchboard, monitor, links, router, mobility } = gateway;
  const registry = new Registry();
  const define = (name: string, help: string, labelNames: readonly string[], read: () => Samples): void => {
    const Kind = name.endsWith("_total") ? Counter : Gauge;
    const metric: Counter | Gauge = new Kind({
      name: `crossoffice_${name}`,
      help,
      labelNames,
      registers: [registry],
      collect(): void {
        metric.reset();
        for (const [labels, value] of read()) metric.labels(...labels.map(String)).inc(value);
      },
    });
  };
  const single = (name: string, help: string, read: () => number): void => define(name, help, [], () => [[[], read()]]);
  const tally = (name: string, help: string, counts: LabelledCounter): void =>
    define(name, help, counts.labelNames, () => counts.samples());

  single("calls_active", "Calls that still hold anything.", () => switchboard.calls.size);
  tally(
    "calls_total",
    "Calls released, by the trunks they used and whether they were answered.",
    switchboard.statistics.outcomes,
  );
  tally(
    "releases_total",
    "Calls released, by Q.850 cause, origin and the gateway's own reason.",
    switchboard.statistics.causes,
  );
  define("circuits", "Circuits and channels, by state.", ["trunk", "state"], () =>
    [...switchboard.office.trunks.values()].flatMap((trunk) =>
      Object.entries(trunk.circuits()).map(([state, count]) => [[trunk.name, state], count] as const),
    ),
  );
  define("link_up", "1 if the link can carry calls.", ["link"], () =>
    links.map(({ name, up }) => [[name], Number(up)]),
  );
  define("link_messages_total", "Messages on each link.", ["link", "direction"], () =>
    links.flatMap(({ name, messages }) =>
      Object.entries(messages).map(([direction, count]) => [[name, direction], count] as const),
    ),
  );
  define("rtp_packets_total", "RTP packets on each trunk.", ["trunk", "direction"], () =>
    gateway.rtp.plans.flatMap(({ trunk, packets }) =>
      Object.entries(Packets).map(([direction, place]) => [[trunk, direction], packets[place] ?? 0] as const),
    ),
  );
  define("destination_available", "1 if a link reaches the point code.", ["network", "local", "point_code"], () =>
    [...router.destinations].map(({ networkIndicator, local, remote, available }) => [
      [networkIndicator, local, remote],
      Number(available),
    ]),
  );
  single("dialogues_active", "TCAP dialogues that are open.", () => mobility.dialogues);
  tally("interrogations_total", "HLR interrogations, by outcome.", mobility.interrogations);
  tally("map_operations_total", "MAP operations of the registers and of handover, by outcome.", mobility.operations);
  const { vlr, mobiles } = mobility;
  if (vlr && mobiles) {
    tally("location_updates_total", "Mobiles' location updates, by outcome.", mobiles.outcomes);
    tally(
      "radio_procedures_total",
      "Pages, assignments of channels and handovers, by outcome.",
      mobility.radioProcedures,
    );
    define("cell_calls", "Calls in each cell that have a channel, or wait for one.", ["cell", "state"], () =>
      [...switchboard.office.trunks.values()]
        .flatMap(({ cells }) => cells?.view() ?? [])
        .flatMap(({ cell, busy, queued }) => [[[cell, "busy"], busy] as const, [[cell, "queued"], queued] as const]),
    );
    define("roaming_numbers", "The VLR's roaming numbers, by state.", ["state"], () => {
      const { used } = vlr.numbers;
      return byKey({ used, free: Math.max(0, vlr.settings.roamingNumbers.count - used) });
    });
  }
  tally("malformed_messages_total", "Messages that could not be decoded.", monitor.malformations);
  tally("dropped_messages_total", "Messages and connections that were dropped.", monitor.drops);
  tally("unexpected_messages_total", "Messages that did not fit the state they met.", monitor.unexpectedMessages);
  define("alarms", "Alarms that stand.", ["alarm"], () =>
    [...monitor.alarms].map(([alarm, count]) => [[alarm], count]),
  );
  single("draining", "1 while new calls are refused.", () => Number(switchboard.admission.draining));
  single("standby", "1 while the node is the standby of a pair.", () => Number(gateway.status === "standby"));
  single("calls_shed_total", "Calls refused for want of processor time.", () => switchboard.admission.shed);
  if (operation) {
    const { spool, reloads, requests } = operation;
    define("records_total", "Call records, by whether the store has them.", ["outcome"], () => byKey(spool.counts));
    single("records_waiting", "Call records that the store has yet to take.", () => spool.waiting);
    define("reloads_total", "Reloads, by outcome.", ["outcome"], () => byKey(reloads));
    tally("console_requests_total", "Requests to the API and the WebSocket, by HTTP status.", requests);
  }
  single("faults_total", "Faults in the gateway's own code.", () => monitor.faults);
  single("process_cpu_seconds_total", "User and system CPU time of the process.", () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  });
  single("process_resident_memory_bytes", "Resident memory of the process.", () => process.memoryUsage.rss());
  return registry;
}
