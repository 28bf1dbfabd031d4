/** Prometheus metrics. Each is read from the gateway when it is scraped, so that metrics add no work to a call. */
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { Packets } from "../../adapters/contracts/media.js";
import { lookupResults } from "../../adapters/contracts/number-lookup.js";
import { nodeNameOf } from "../config/configuration.js";
import type { Gateway } from "../node/gateway.js";
import { alarmCatalogue } from "./alarm-catalogue.js";
import { Carried, PDD_BUCKETS } from "./call-statistics.js";
import { healthOf, healths } from "./health.js";
import * as known from "./known-labels.js";
import type { LabelledCounter } from "./labelled-counter.js";
import { defineMediaGateways } from "./media-gateway-metrics.js";
import { isUsable } from "./reachability.js";

type Samples = Iterable<readonly [labels: known.Labels, value: number]>;

/** The counters that outlive one Gateway: those of the record spool, of reloads and of the console. */
export interface ServiceCounters {
  readonly spool: { readonly counts: Readonly<Record<string, number>>; readonly waiting: number };
  readonly reloads: Readonly<Record<string, number>>;
  readonly requests: LabelledCounter;
}

const byKey = (counts: Readonly<Record<string, number>>): Samples =>
  Object.entries(counts).map(([key, count]) => [[key], count]);

type TrunkTraffic = { readonly trunk: string; readonly direction: "incoming" | "outgoing"; readonly carried: Carried };

/** Both directions of every trunk that is configured, or that has carried a call. */
function trunkTraffic({ configuration, switchboard: { statistics } }: Gateway): TrunkTraffic[] {
  return (["incoming", "outgoing"] as const).flatMap((direction) =>
    [...new Set([...configuration.trunks.keys(), ...statistics[direction].keys()])].map((trunk) => ({
      trunk,
      direction,
      carried: statistics[direction].get(trunk) ?? new Carried(),
    })),
  );
}

/** prom-client's histogram takes one observation at a time, so this one gives the scrape its own counts. */
function definePostDialDelay(gateway: Gateway, registry: Registry): void {
  const name = "crossoffice_post_dial_delay_seconds";
  const help =
    "The post-dial delay of the calls from each `trunk` (`direction` is `incoming`) and of the attempts on it (`outgoing`), counted at the call's release.";
  const values = (): object[] =>
    trunkTraffic(gateway).flatMap(({ carried, ...labels }) => {
      let count = 0;
      const buckets = PDD_BUCKETS.map((bound, index) => {
        count += carried.delays[index] ?? 0;
        const le = Number.isFinite(bound) ? bound : "+Inf";
        return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: count };
      });
      return [
        ...buckets,
        { metricName: `${name}_sum`, labels, value: carried.delay / 1000 },
        { metricName: `${name}_count`, labels, value: count },
      ];
    });
  const get = async (): Promise<object> => ({ name, help, type: "histogram", aggregator: "sum", values: values() });
  const histogram = new Histogram({ name, help, labelNames: ["trunk", "direction"], registers: [registry] });
  Object.assign(histogram, { get, getForPromString: get });
}

export function createMetrics(gateway: Gateway, service?: ServiceCounters): Registry {
  const { switchboard, monitor, links, mobility } = gateway;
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
        const samples = [...read()];
        // A counter of something that the gateway lacks, such as HLRs, still has a sample for a sum to find.
        if (samples.length === 0 && Kind === Counter) samples.push([labelNames.map(() => ""), 0]);
        for (const [labels, value] of samples) metric.labels(...labels.map(String)).inc(value);
      },
    });
  };
  const defineUnlabelled = (name: string, help: string, read: () => number): void =>
    define(name, help, [], () => [[[], read()]]);
  const defineCounter = (name: string, help: string, counts: LabelledCounter, seeds: () => known.Labels[]): void =>
    define(name, help, counts.labelNames, () => [
      ...seeds().map((labels) => [labels, 0] as const),
      ...counts.samples(),
    ]);

  defineUnlabelled(
    "calls_active",
    "Calls in progress, including released calls whose circuits are not yet free.",
    () => switchboard.calls.size,
  );
  defineCounter(
    "calls_total",
    "Calls, counted at their release. `from` and `to` are the trunks, and `outcome` is `answered` or `unanswered`.",
    switchboard.statistics.outcomes,
    () => known.callLabels(gateway.configuration),
  );
  defineCounter(
    "releases_total",
    "Calls released, by Q.850 `cause` and release `reason`. `origin` is `local` if the gateway itself refused or ended the call, and otherwise `remote`.",
    switchboard.statistics.causes,
    () => known.releaseLabels(gateway.configuration),
  );
  define(
    "attempts_total",
    "Outgoing attempts on each `trunk`, counted at the call's release. `outcome` is `answered`, `unanswered`, or `skipped` if the trunk was passed over without a seizure. Test calls are left out.",
    ["trunk", "outcome"],
    () =>
      trunkTraffic(gateway)
        .filter(({ direction }) => direction === "outgoing")
        .flatMap(({ trunk, carried }) =>
          (["answered", "unanswered", "skipped"] as const).map(
            (outcome) => [[trunk, outcome], carried[outcome]] as const,
          ),
        ),
  );
  define(
    "answered_seconds_total",
    "The time from answer to release of each `trunk`'s calls, counted at their release. `direction` is `incoming` or `outgoing`. Test calls are left out.",
    ["trunk", "direction"],
    () => trunkTraffic(gateway).map(({ trunk, direction, carried }) => [[trunk, direction], carried.talk / 1000]),
  );
  definePostDialDelay(gateway, registry);
  define(
    "circuits",
    "Circuits and channels of each trunk. `state` is `idle`, `busy` or `unavailable` (blocked, under test, being reset or unreachable).",
    ["trunk", "state"],
    () =>
      [...switchboard.office.trunks.values()].flatMap((trunk) =>
        Object.entries(trunk.sessions ? {} : trunk.circuits()).map(
          ([state, count]) => [[trunk.name, state], count] as const,
        ),
      ),
  );
  define("sessions", "Calls on each SIP trunk, those that are being cleared included.", ["trunk"], () =>
    [...switchboard.office.trunks.values()].flatMap(({ name, sessions }) =>
      sessions ? [[[name], sessions.calls]] : [],
    ),
  );
  define("peer_up", "1 if calls are sent to this `peer` of a SIP trunk, and otherwise 0.", ["trunk", "peer"], () =>
    [...switchboard.office.trunks.values()].flatMap(({ name, sessions }) =>
      (sessions?.viewPeers() ?? []).map(({ peer, cause }) => [[name, peer], Number(!cause)] as const),
    ),
  );
  define(
    "media_ports",
    "The RTP ports of `media.ports`. `state` is `idle`, `busy` or `unavailable` (held by another program).",
    ["state"],
    () =>
      Object.entries(gateway.configuration.media ? gateway.rtp.calls.usage() : {}).map(([state, count]) => [
        [state],
        count as number,
      ]),
  );
  defineMediaGateways(gateway, define);
  define("link_up", "1 if the link can carry calls, and otherwise 0.", ["link"], () =>
    links.map(({ name, up }) => [[name], Number(up)]),
  );
  defineUnlabelled("hep_messages_total", "Messages sent to the HEP collector.", () => gateway.hep.sent);
  define(
    "link_messages_total",
    "Messages on each link. `direction` is `received` or `sent`.",
    ["link", "direction"],
    () =>
      links.flatMap(({ name, messages }) =>
        Object.entries(messages).map(([direction, count]) => [[name, direction], count] as const),
      ),
  );
  define(
    "rtp_packets_total",
    "RTP packets on each trunk. `direction` is `received` or `sent`.",
    ["trunk", "direction"],
    () =>
      gateway.rtp.plans.flatMap(({ trunk, packets }) =>
        Object.entries(Packets).map(([direction, index]) => [[trunk, direction], packets[index] ?? 0] as const),
      ),
  );
  define(
    "destination_available",
    "1 if some link reaches the destination `point_code` and none of its user parts is reported unavailable (DUPU), and otherwise 0. `network` is the network indicator, and `local` the gateway's own point code.",
    ["network", "local", "point_code"],
    () =>
      [...gateway.router.destinations].map((destination) => [
        [destination.networkIndicator, destination.local, destination.remote],
        Number(isUsable(destination)),
      ]),
  );
  defineUnlabelled(
    "sccp_connections",
    "SCCP connections with BSCs, including those that are being released.",
    () => gateway.sccp.connections,
  );
  define("bsc_up", "1 if the `bsc` can be reached and has been reset, and otherwise 0.", ["bsc"], () =>
    gateway.sccp.bss.bscs.flatMap(({ name, obstacle, retired }) =>
      retired ? [] : [[[name], Number(!obstacle)] as const],
    ),
  );
  defineUnlabelled("dialogues_active", "TCAP dialogues that are open.", () => gateway.sccp.dialogues);
  defineCounter(
    "interrogations_total",
    "HLR interrogations. `outcome` is `roaming` (a roaming number), `forwarded`, `direct` (an MSC named by osmo-hlr), or an error such as `absentSubscriber`, `timeout` or `unreachable`.",
    gateway.hlrs.outcomes,
    () => known.interrogationLabels(gateway.configuration),
  );
  defineCounter(
    "portability_lookups_total",
    "Look-ups of ported numbers. `outcome` is `ported`, `not-ported`, `timeout` or `error`.",
    gateway.lookups.results,
    () =>
      [...gateway.configuration.portability.keys()].flatMap((name) => lookupResults.map((result) => [name, result])),
  );
  defineCounter(
    "map_operations_total",
    "MAP operations of the location registers and of handover. `direction` is `received` or `sent`, and `outcome` is `result` or the error.",
    mobility.operations,
    () => (mobility.hlr || mobility.vlr || gateway.configuration.eir ? known.operationLabels : []),
  );
  const { vlr, mobiles } = mobility;
  if (vlr && mobiles) {
    defineCounter(
      "location_updates_total",
      "Location updates. `outcome` is `updated`, `roaming-not-allowed`, `update-failure`, `insufficient-identification`, `not-registered` or `illegal-subscriber`.",
      mobiles.outcomes,
      () => known.locationUpdateLabels,
    );
    defineCounter(
      "radio_procedures_total",
      "Radio procedures. `procedure` is `page`, `ciphering`, `assignment`, `internal-handover`, `basic-handover`, `subsequent-handover` or `incoming-handover`, and `outcome` is `done` or `failed`.",
      mobility.radioProcedures,
      () => known.radioProcedureLabels,
    );
    define(
      "cell_calls",
      "Calls in each cell. `state` is `busy` for those on a traffic channel, and `queued` for those that wait for one.",
      ["cell", "state"],
      () =>
        [...switchboard.office.trunks.values()]
          .flatMap(({ cells }) => cells?.view() ?? [])
          .flatMap(({ cell, busy, queued }) => [[[cell, "busy"], busy] as const, [[cell, "queued"], queued] as const]),
    );
    define("roaming_numbers", "The VLR's roaming numbers. `state` is `used` or `free`.", ["state"], () => {
      const { used } = vlr.numbers;
      return byKey({ used, free: Math.max(0, vlr.settings.roamingNumbers.count - used) });
    });
  }
  defineCounter(
    "malformed_messages_total",
    "Messages that could not be decoded, by protocol `layer`.",
    monitor.malformations,
    () => known.malformedLabels,
  );
  defineCounter(
    "dropped_messages_total",
    "Messages and connections that the gateway discarded, by protocol `layer` and `reason`.",
    monitor.drops,
    () => known.dropLabels,
  );
  defineCounter(
    "unexpected_messages_total",
    "Valid messages that arrived in a state that does not allow them, by protocol `layer` and `message` type.",
    monitor.unexpectedMessages,
    () => known.unexpectedLabels,
  );
  define("alarms", "How many instances of each alarm are active.", ["alarm"], () =>
    Object.keys(alarmCatalogue).map((alarm) => [[alarm], monitor.alarms.get(alarm) ?? 0]),
  );
  define(
    "health",
    "1 for the gateway's health, and 0 for the others. `state` is `good`, `degraded` or `down`.",
    ["state"],
    () => {
      const health = healthOf(gateway);
      return healths.map((state) => [[state], Number(state === health)]);
    },
  );
  define(
    "active",
    "1 while this process runs the node's links, and 0 while it waits as a standby. The two of a pair have the same `node_name`.",
    ["node_name"],
    () => [[[nodeNameOf(gateway.configuration)], Number(gateway.active)]],
  );
  defineUnlabelled("draining", "1 while the gateway is draining and refuses new calls, and otherwise 0.", () =>
    Number(switchboard.admission.draining),
  );
  defineUnlabelled("standby", "1 while the node is the standby of a pair, and otherwise 0.", () =>
    Number(gateway.status === "standby"),
  );
  defineUnlabelled(
    "calls_shed_total",
    "Calls that were refused because the processor was overloaded.",
    () => switchboard.admission.shed,
  );
  if (service) {
    const { spool, reloads, requests } = service;
    define(
      "records_total",
      "Call records. `outcome` is `written`; `lost` if the store was unavailable and `limits.spool` was reached; `refused` if the database refused the record and it was set aside; or `duplicate` if the store kept another record of the call.",
      ["outcome"],
      () => byKey(spool.counts),
    );
    defineUnlabelled(
      "records_waiting",
      "Call records that wait in memory to be written to the store.",
      () => spool.waiting,
    );
    define("reloads_total", "Reloads of the configuration. `outcome` is `applied` or `refused`.", ["outcome"], () =>
      byKey(reloads),
    );
    defineCounter(
      "console_requests_total",
      "Requests to the API and the WebSocket, by HTTP status.",
      requests,
      () => known.requestLabels,
    );
  }
  defineUnlabelled(
    "faults_total",
    "Faults in the gateway's own code. Each is logged as `internal fault`; please report any.",
    () => monitor.faults,
  );
  defineUnlabelled("process_cpu_seconds_total", "User and system CPU time of the process.", () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  });
  defineUnlabelled("process_resident_memory_bytes", "Resident memory of the process.", () => process.memoryUsage.rss());
  return registry;
}
