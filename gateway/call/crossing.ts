/** The restrictions that keep a call from crossing to another system. docs/reference/crossing.md has the table. */
import type { Leg } from "../../adapters/contracts/leg.js";
import { type Release, type Restriction, restrictions, type Setup } from "../../mappings/events.js";
import type { Call } from "./call.js";

type Trunk = Leg["trunk"];

const demands: Readonly<Record<Restriction, (setup: Setup) => boolean>> = {
  "isup-required": ({ isupPreference }) => isupPreference === "required",
  "closed-user-group": ({ closedUserGroup }) => closedUserGroup?.outgoingAccess === false,
  "user-to-user-required": ({ userToUserRequired }) => userToUserRequired === true,
};

/** For a call that would leave its own system on `trunk`: the release, if that would lose one of its restrictions. */
export function refusalToCross(call: Call, trunk: Trunk): Release | undefined {
  const { context, routing } = call;
  const table = context.office.configuration.mappings.services.restrictions;
  const signalling = trunk.carries ?? trunk.system;
  const lost = restrictions.find(
    (restriction) => demands[restriction](routing.onward) && !table.lookup({ restriction, signalling }, call).accept,
  );
  return lost ? context.failure(lost, call) : routing.onward.ifInterworking;
}
