/** Which calls would end if a link were taken down. */
import type { Leg } from "../../adapters/contracts/leg.js";
import type { Call } from "../call/call.js";
import type { Gateway } from "./gateway.js";

export function callsEndedWith(name: string, { switchboard, office, configuration, links, sccp }: Gateway): Call[] {
  const up = new Set(links.filter((link) => link.up).map((link) => link.name));
  const dependents = new Map<string, (leg: Leg, call: Call) => boolean>();
  for (const [trunkName, { settings }] of configuration.trunks) {
    const trunk = office.trunks.get(trunkName);
    if (trunk?.cells) {
      const channels = trunk.cells.channelsOn(name);
      const atBsc = sccp.dependenceOn(name, up);
      dependents.set(trunkName, (leg) => atBsc(leg) || (leg.circuit !== undefined && channels.has(leg.circuit)));
    } else if (!settings.link?.includes(name)) continue;
    else if (!trunk?.destination) dependents.set(trunkName, () => true);
    // Q.764 2.14: an answered call outlasts the loss of its signalling.
    else if (!settings.link.some((other) => other !== name && up.has(other)))
      dependents.set(trunkName, (_, call) => call.cdr.answered === null);
  }
  const depends = (leg: Leg | undefined, call: Call): boolean =>
    leg !== undefined && (dependents.get(leg.trunk.name)?.(leg, call) ?? false);
  return [...switchboard.calls.values()].filter(
    (call) => call.live && (depends(call.caller, call) || depends(call.called, call)),
  );
}
