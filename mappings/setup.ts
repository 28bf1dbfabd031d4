/** Changing a setup on a call's path. */
import type { Setup } from "./events.js";

type Whole = { -readonly [Field in keyof Required<Setup>]: Setup[Field] };

/**
 * A copy for the caller to change before it passes it on. On Node 20, a spread that adds a field, or that sees the setups of
 * several systems, takes microseconds. The type keeps the list complete.
 */
export const copyOfSetup = (setup: Setup): Whole => ({
  kind: setup.kind,
  called: setup.called,
  complete: setup.complete,
  calling: setup.calling,
  additionalCalling: setup.additionalCalling,
  category: setup.category,
  traffic: setup.traffic,
  priority: setup.priority,
  bearer: setup.bearer,
  bearerCapability: setup.bearerCapability,
  satellites: setup.satellites,
  echoControl: setup.echoControl,
  continuity: setup.continuity,
  loop: setup.loop,
  collect: setup.collect,
  hops: setup.hops,
  forwardings: setup.forwardings,
  diversion: setup.diversion,
  original: setup.original,
  redirecting: setup.redirecting,
  dialled: setup.dialled,
  callerCountry: setup.callerCountry,
  calledCountry: setup.calledCountry,
  dialledBefore: setup.dialledBefore,
  source: setup.source,
  isdn: setup.isdn,
  interworked: setup.interworked,
  isupAllTheWay: setup.isupAllTheWay,
  isupPreference: setup.isupPreference,
  closedUserGroup: setup.closedUserGroup,
  userToUserRequired: setup.userToUserRequired,
  carried: setup.carried,
  ifInterworking: setup.ifInterworking,
  portability: setup.portability,
  allInternational: setup.allInternational,
  direct: setup.direct,
  media: setup.media,
});
