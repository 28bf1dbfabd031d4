/** Steps between the softswitch `soft` and the ISUP exchanges `a` and `b`. */
import { NUMBER } from "../../../support/bench.js";
import { sipBench } from "../../../support/sip.js";

export const SIP_I = { isup: true, trusted: true };

/** A gateway whose trunk `soft` has these keys. */
export const benchWith = (soft = {}, changes = {}, options = undefined) =>
  sipBench({ ...changes, trunks: { soft, ...changes.trunks } }, options);

/** The softswitch calls `b`. Returns the IAM. */
export function invites({ soft, b }, fields = {}) {
  soft.sends("INVITE", { called: NUMBER.b, ...fields });
  return b.receives("IAM");
}

/** `a` calls the softswitch. Returns the INVITE. */
export function dialsSoft({ a, soft }, fields = {}) {
  a.sends("IAM", { called: NUMBER.soft, ...fields });
  return soft.receives("INVITE");
}

/** The softswitch calls the other one, `carrier`. Returns the INVITE as it arrives. */
export function invitesCarrier({ soft, carrier }, fields = {}) {
  soft.sends("INVITE", { called: NUMBER.carrier, ...fields });
  return carrier.receives("INVITE");
}

/** A softswitch refuses the INVITE that it has. */
export function refuses(peer, status, fields = {}) {
  peer.sends(String(status), fields);
  peer.receives("ACK");
}

/** An ISUP parameter as `extra` takes it. */
export const digitsInHex = (digits) =>
  digits.padEnd(digits.length + (digits.length % 2), "0").replace(/(.)(.)/g, "$2$1");
