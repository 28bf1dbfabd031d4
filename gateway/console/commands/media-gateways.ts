/** Console commands about media gateways. */
import { formatEndpoint, text } from "../../../adapters/common/settings/values.js";
import type { EndpointView, MediaGatewayView } from "../../../adapters/contracts/media-gateway.js";
import { LinkDiagnoser } from "../../monitoring/link-diagnosis.js";
import type { Gateway } from "../../node/gateway.js";
import { command, named, Refusal } from "../command.js";
import { rangesOf } from "./circuits.js";

const gatewayName = text.describe("the media gateway's name");

/** The endpoints that are out of service, by trunk and cause, since a fault usually takes a whole E1. */
function outagesOf(endpoints: readonly EndpointView[]) {
  const groups = new Map<string, [EndpointView, ...EndpointView[]]>();
  for (const view of endpoints.filter(({ cause }) => cause)) {
    const key = `${view.trunk} ${view.cause}`;
    if (!groups.get(key)?.push(view)) groups.set(key, [view]);
  }
  return [...groups.values()].map((group) => {
    const [{ endpoint, trunk, cause = "" }, ...others] = group.sort((a, b) => a.circuit - b.circuit);
    const circuits = rangesOf(group.map(({ circuit }) => circuit));
    return {
      endpoints: others.length > 0 ? `${endpoint} and ${others.length} more` : endpoint,
      trunk,
      circuits,
      cause,
    };
  });
}

function describe(mediaGateway: { view(): MediaGatewayView; viewEndpoints(): EndpointView[] }, gateway: Gateway) {
  const view = mediaGateway.view();
  const { name, type, profile, state, since, cause, address, listening, endpoints, connections, pending } = view;
  const trunks = [...gateway.configuration.trunks].filter(([, { settings }]) => settings.mediaGateway === name);
  const diagnoser = new LinkDiagnoser(gateway);
  return {
    ...{ name, type, profile, state, since: diagnoser.dated(since), cause: cause ?? null },
    address: formatEndpoint(address),
    listening: listening ? formatEndpoint(listening) : "",
    trunks: trunks.map(([trunk]) => trunk),
    ...{ ...endpoints, connections, pending, ...view.messages },
    outages: endpoints.outOfService > 0 ? outagesOf(mediaGateway.viewEndpoints()) : [],
    lastError: diagnoser.lastErrorOf(name),
  };
}

export const mediaGatewayCommands = {
  "media-gateways": command({
    method: "GET",
    path: "/media-gateways",
    summary: "list the media gateways, with their states, endpoints and last errors",
    details:
      "The state is `starting`, `up`, `down` or `standby`. `cause` says why the media gateway is down, or why endpoints are out of service. `outages` lists those by trunk. `pending` counts the commands that wait for a response. `link-trace` and `link-pcap` also take a media gateway's name.",
    input: {},
    run: (_, { gateway }) => [...gateway.mediaGateways.all.values()].map((each) => describe(each, gateway)),
  }),
  endpoints: command({
    method: "GET",
    path: "/media-gateways/{gateway}/endpoints",
    summary: "list a media gateway's endpoints, with their circuits and connections",
    details: "`cause` says why an endpoint is out of service.",
    input: { gateway: gatewayName },
    run: ({ gateway: name }, { gateway }) =>
      named("media gateway", name, gateway.mediaGateways.all)
        .viewEndpoints()
        .map(({ endpoint, trunk, circuit, cause = null, connection = null, call = null }) => ({
          ...{ endpoint, trunk, circuit, inService: cause === null, connection, call, cause },
        })),
  }),
  "audit-endpoints": command({
    method: "POST",
    path: "/media-gateways/{gateway}/audit",
    summary: "audit all of a media gateway's endpoints now, and delete the connections that no call owns",
    details: "The command only starts the audit, and `endpoints` shows what it finds.",
    input: { gateway: gatewayName },
    run({ gateway: name }, { gateway }) {
      const mediaGateway = named("media gateway", name, gateway.mediaGateways.all);
      if (mediaGateway.view().state === "standby") throw new Refusal(409, "a standby controls no media gateway");
      gateway.runtime.executor.run(() => mediaGateway.auditAll());
      return describe(mediaGateway, gateway);
    },
  }),
};
