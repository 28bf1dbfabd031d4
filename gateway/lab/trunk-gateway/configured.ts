/** Fits a simulated trunk gateway to a configuration. */
import { endpointOf } from "../../../adapters/common/settings/endpoint-names.js";
import type { Configuration } from "../../config/configuration.js";

/** The endpoint of every circuit that the file puts on a media gateway. */
export function endpointsOn({ trunks }: Configuration, name: string): string[] {
  return [...trunks.values()].flatMap(({ settings: { mediaGateway, endpoint, circuits = [] } }) =>
    mediaGateway === name && endpoint ? circuits.flatMap((circuit) => endpointOf(endpoint, circuit) ?? []) : [],
  );
}
