/** The metrics of media gateways. */
import type { Gateway } from "../node/gateway.js";
import type { Labels } from "./known-labels.js";

type Sample = readonly [labels: Labels, value: number];
type Define = (name: string, help: string, labelNames: readonly string[], read: () => Sample[]) => void;

export function defineMediaGateways({ mediaGateways }: Gateway, defineMetric: Define): void {
  type MediaGateway = NonNullable<ReturnType<typeof mediaGateways.all.get>>;
  const define = (name: string, help: string, labels: string[], read: (gateway: MediaGateway) => Sample[]): void =>
    defineMetric(name, help, ["gateway", ...labels], () =>
      [...mediaGateways.all.values()].flatMap((gateway) =>
        read(gateway).map(([values, count]): Sample => [[gateway.name, ...values], count]),
      ),
    );

  define("media_gateway_up", "1 if the media `gateway` answers, and otherwise 0.", [], ({ state }) => [
    [[], Number(state === "up")],
  ]);
  define(
    "media_gateway_endpoints",
    "The endpoints that circuits have on each media `gateway`. `state` is `in-service` or `out-of-service`.",
    ["state"],
    (gateway) => {
      const { inService, outOfService } = gateway.view().endpoints;
      return [
        [["in-service"], inService],
        [["out-of-service"], outOfService],
      ];
    },
  );
  define("media_gateway_connections", "The connections that calls have on each media `gateway`.", [], (gateway) => [
    [[], gateway.view().connections],
  ]);
  define(
    "mgcp_messages_total",
    "MGCP messages of each media `gateway`, repeats included. `direction` is `received` or `sent`.",
    ["direction"],
    ({ messages }) => Object.entries(messages).map(([direction, count]) => [[direction], count]),
  );
  define(
    "mgcp_commands_total",
    "Commands sent to each media `gateway`, by `verb`. `outcome` is `done`, `refused` or `unanswered`.",
    ["verb", "outcome"],
    ({ transactions }) =>
      Object.entries(transactions.counts).flatMap(([verb, counts]) =>
        Object.entries(counts).map(([outcome, count]): Sample => [[verb, outcome], count]),
      ),
  );
  define(
    "mgcp_repeats_total",
    "Commands that were sent to each media `gateway` again, for want of a final response.",
    [],
    ({ transactions }) => [[[], transactions.repeats]],
  );
}
