/** Refuses a reload that would take a call's connection from it. */
import { isDeepStrictEqual } from "node:util";
import { endpointOf } from "../../adapters/common/settings/endpoint-names.js";
import type { Trunk } from "../../adapters/contracts/leg.js";
import type { CallAgent } from "../../adapters/media/mgcp/call-agent.js";
import type { MediaGateway } from "../../adapters/media/mgcp/gateway.js";
import type { Configuration } from "../config/configuration.js";
import { refuseFor } from "./reload-checks.js";

type Trunks = ReadonlyMap<string, Trunk>;

export function checkMediaGatewayChanges({ all }: CallAgent, trunks: Trunks, next: Configuration): void {
  refuseFor(
    [...all.values()].flatMap((gateway) => {
      const danger = (gateway.inUse ? dangerTo(gateway, next) : undefined) ?? busyEndpointMoved(gateway, trunks, next);
      const advice = "block its circuits, and reload when they are free";
      return danger ? `mediaGateways.${gateway.name}: ${danger} while it has calls; ${advice}` : [];
    }),
  );
}

function dangerTo({ name, settings }: MediaGateway, next: Configuration): string | undefined {
  const after = Object.hasOwn(next.mediaGateways, name) ? next.mediaGateways[name] : undefined;
  if (!after) return "it would be removed";
  for (const key of ["connect", "listen", "profile"] as const) {
    if (!isDeepStrictEqual(settings[key], after[key])) return `its "${key}" would change`;
  }
  return undefined;
}

/** A circuit that awaits RLC has no connection, but would still release its endpoint under the new circuit's call. */
function busyEndpointMoved({ name, endpoints }: MediaGateway, trunks: Trunks, next: Configuration): string | undefined {
  const busy = new Map<string, Set<number>>();
  const isBusy = ({ trunk, circuit }: { readonly trunk: string; readonly circuit: number }): boolean => {
    if (!busy.has(trunk)) {
      const views = trunks.get(trunk)?.view() ?? [];
      busy.set(trunk, new Set(views.filter(({ status }) => status === "busy").map((view) => view.circuit)));
    }
    return busy.get(trunk)?.has(circuit) === true;
  };
  for (const [trunk, { settings }] of next.trunks) {
    const { mediaGateway, endpoint: pattern, circuits = [] } = settings;
    if (mediaGateway !== name || !pattern) continue;
    for (const circuit of circuits) {
      const endpoint = endpoints.get(endpointOf(pattern, circuit)?.toLowerCase() ?? "");
      if (
        endpoint &&
        !endpoint.retired &&
        (endpoint.trunk !== trunk || endpoint.circuit !== circuit) &&
        isBusy(endpoint)
      )
        return `${endpoint.name} would pass to circuit ${circuit} of trunk "${trunk}"`;
    }
  }
  return undefined;
}
