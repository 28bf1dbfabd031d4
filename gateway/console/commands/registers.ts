/** Console commands about the HLR's subscribers and the VLR's visitors. No reply contains an authentication key. */

import type { z } from "zod";
import { choice, digits } from "../../../adapters/common/settings/values.js";
import {
  basicServices,
  forwardings,
  type Subscriber,
  type Subscription,
  type Visitor,
} from "../../../adapters/contracts/registers.js";
import type { HomeLocationRegister } from "../../mobile/hlr/hlr.js";
import { NO_LOCATION } from "../../mobile/hlr/subscriber.js";
import type { RegisterTimes } from "../../mobile/register-times.js";
import { isOperative, SsCode, supplementaryServices } from "../../mobile/service-codes.js";
import { keyColumns, subscriptionFields } from "../../mobile/subscription.js";
import { stateOf } from "../../mobile/vlr/profile.js";
import { isoTime } from "../../records/format.js";
import { internationalOf } from "../../records/typed-number.js";
import { type ConsoleContext, command, Refusal } from "../command.js";
import { limit } from "./arguments.js";

/** The fields of a subscriber. They are the arguments of `provision`, and the columns of a CSV file. */
export const subscriberFieldDescriptions: Record<keyof Subscription, string> = {
  imsi: "the subscriber's IMSI",
  msisdn: "the subscriber's number, in international form with or without `+`; a new subscriber needs this or keys",
  services:
    "the basic services: some of `telephony`, `fax`, `modem` and `digital-data`, or `none`; `telephony` by default",
  faxNumber: "a number for fax calls, which also provisions that service",
  modemNumber: "a number for modem calls, which also provisions that service",
  dataNumber: "a number for digital data calls, which also provisions that service",
  category: "the calling party's category of Q.763, 10 by default; 11 has priority for a radio channel",
  preference: "`true` lets the mobile use a cell that is restricted to preference; `false` by default",
  roaming: "prefixes of the global titles of the VLRs where the mobile may register; `anywhere` by default",
  forwardAlways: "the number to forward every call to",
  forwardBusy: "the number to forward to when the mobile is busy",
  forwardNoReply: "the number to forward to when the mobile does not answer",
  forwardUnreachable: "the number to forward to when the mobile cannot be reached",
  forwardingOff: `the forwardings that keep their number but are not active: some of ${forwardings.map((name) => `\`${name}\``).join(", ")}`,
  noReplyTime: "how long the mobile rings before forwarding on no reply: 5 to 30 seconds",
  barIncoming: "bar incoming calls: `all`, or `abroad` while the mobile is outside `node.countryCode`",
  barOutgoing: "bar outgoing calls: `all`, `international`, or `international-except-home`",
  barringLocked: "`true` stops the mobile from changing its own barring; `false` by default",
  k: "the MILENAGE key K, as 32 hexadecimal digits; give `opc` with it",
  opc: "the MILENAGE value OPc, as 32 hexadecimal digits",
  usim: "`true` if the card is a USIM, for which a VLR of MAP version 3 gets quintuplets; `false` by default",
  exceptions:
    "the forwarding and barring in which a data service differs, such as `fax.forwardBusy=33199001234`; giving a setting ends its exceptions",
};

const imsi = subscriptionFields.imsi.describe(subscriberFieldDescriptions.imsi);
const optionalFields = Object.fromEntries(
  Object.entries(subscriptionFields)
    .filter(([name]) => name !== "imsi")
    .map(([name, field]) => [name, field.optional().describe(subscriberFieldDescriptions[name as keyof Subscription])]),
) as Record<string, z.ZodType> as Record<Exclude<keyof Subscription, "imsi">, z.ZodType>;
const prefix = digits(1, 15).optional();

function hlrOf({ gateway }: ConsoleContext): HomeLocationRegister {
  if (!gateway.mobility.hlr) throw new Refusal(409, "this gateway has no HLR of type local");
  return gateway.mobility.hlr;
}

function showSubscriber(
  { k, opc: _, confirmed, restored: __, sequence: ___, ...rest }: Subscriber,
  { times }: HomeLocationRegister,
) {
  return {
    ...rest,
    hasKeys: k !== null,
    confirmed: rest.state === "registered" ? times.isSinceRestart(confirmed) : null,
  };
}

/** Digits that start with 0 may be a number as it is dialled, but also a test network's IMSI. */
const formsOf = (typed: string, { gateway }: ConsoleContext): string[] => [
  ...new Set([typed, internationalOf(typed, gateway.configuration.node.countryCode)]),
];

async function findSubscriber(hlr: HomeLocationRegister, identity: string, number = identity): Promise<Subscriber> {
  const found = (await hlr.store.subscriber(identity)) ?? (await hlr.store.subscriberAt(number));
  if (!found) throw new Refusal(404, `there is no subscriber ${identity}`);
  return found;
}

async function lookUp(context: ConsoleContext, identity: string): Promise<ReturnType<typeof showSubscriber>> {
  return showSubscriber(
    await findSubscriber(hlrOf(context), identity, formsOf(identity, context).at(-1)),
    hlrOf(context),
  );
}

const namedServices = [
  ...supplementaryServices,
  { name: "clip", code: SsCode.clip },
  { name: "clir", code: SsCode.clir },
];

function showVisitor(
  { imsi, tmsi, area, hlr, roamingNumber, detached, heard, confirmed, hlrReset, profile }: Visitor,
  times: RegisterTimes,
) {
  const { supplementary, ...basic } = profile;
  return {
    imsi,
    ...basic,
    tmsi,
    area,
    hlr,
    roamingNumber,
    detached,
    heard: isoTime(heard),
    confirmed: times.isSinceRestart(confirmed),
    hlrReset,
    active: namedServices.flatMap(({ name, code }) =>
      (supplementary[code]?.groups ? basicServices : [undefined]).flatMap((group) => {
        const { status, number } = stateOf(profile, code, group ?? "telephony");
        return isOperative(status) ? [name, number, group && `(${group})`].filter(Boolean).join(" ") : [];
      }),
    ),
  };
}

export const registerCommands = {
  subscribers: command({
    method: "GET",
    path: "/subscribers",
    summary: "list the local HLR's subscribers",
    input: {
      prefix: prefix.describe("list only subscribers whose IMSI or number starts with these digits"),
      state: choice("unregistered", "registered", "forbidden", "lost")
        .optional()
        .describe("list only subscribers in this state; `forbidden` is in an area where roaming is not allowed"),
      limit: limit(100),
    },
    async run({ prefix = "", state, limit }, context) {
      const hlr = hlrOf(context);
      const found = await Promise.all(
        formsOf(prefix, context).map((form) => hlr.store.searchSubscribers(form, state, limit)),
      );
      const byImsi = new Map(found.flat().map((each) => [each.imsi, each]));
      return [...byImsi.values()].slice(0, limit).map((each) => showSubscriber(each, hlr));
    },
  }),
  subscriber: command({
    method: "GET",
    path: "/subscribers/{identity}",
    summary: "show one subscriber of the local HLR",
    input: { identity: digits(1, 15).describe("the subscriber's IMSI, or one of its numbers") },
    run: ({ identity }, context) => lookUp(context, identity),
  }),
  provision: command({
    method: "PUT",
    path: "/subscribers/{imsi}",
    summary: "add a subscriber to the local HLR, or change one",
    details:
      "Only the fields that are given change, and the value `none` empties a field. The HLR passes the change to the subscriber's VLR.",
    input: {
      imsi,
      ...optionalFields,
      only: choice("new", "existing")
        .optional()
        .describe("`new` refuses to change a subscriber that exists, and `existing` refuses to add one"),
    },
    secret: keyColumns,
    async run({ only, ...given }, context) {
      const hlr = hlrOf(context);
      const conflict = await hlr.exclusively(given.imsi, async () => {
        const stored = only && (await hlr.store.subscriber(given.imsi));
        if (only === "new" && stored) return `there is already a subscriber ${given.imsi}; nothing was changed`;
        if (only === "existing" && !stored) throw new Refusal(404, `there is no subscriber ${given.imsi}`);
        return hlr.store.provision(given as Subscription, hlr.now());
      });
      if (conflict) throw new Refusal(409, conflict);
      hlr.vlrNotifier.deliverNow();
      return lookUp(context, given.imsi);
    },
  }),
  withdraw: command({
    method: "DELETE",
    path: "/subscribers/{imsi}",
    summary: "delete a subscriber, and cancel its location at its VLR",
    input: { imsi },
    async run({ imsi }, context) {
      const hlr = hlrOf(context);
      if (!(await hlr.exclusively(imsi, () => hlr.store.withdraw(imsi, hlr.now()))))
        throw new Refusal(404, `there is no subscriber ${imsi}`);
      await hlr.updateLostAlarm();
      return { withdrawn: imsi };
    },
  }),
  deregister: command({
    method: "POST",
    path: "/subscribers/{imsi}/deregister",
    summary: "make the HLR forget a subscriber's location",
    details: "The subscriber is `unregistered` until its next location update. This also ends the state `lost`.",
    input: { imsi },
    async run({ imsi }, context) {
      const hlr = hlrOf(context);
      await hlr.exclusively(imsi, async () =>
        hlr.changeLocation(await findSubscriber(hlr, imsi), NO_LOCATION, "withdrawn"),
      );
      return lookUp(context, imsi);
    },
  }),
  visitors: command({
    method: "GET",
    path: "/visitors",
    summary: "list the mobiles that are registered in the VLR",
    input: { prefix: prefix.describe("list only mobiles whose IMSI starts with these digits"), limit: limit(100) },
    async run({ prefix = "", limit }, { gateway }) {
      const { vlr } = gateway.mobility;
      if (!vlr) throw new Refusal(409, "this gateway has no VLR");
      return (await vlr.store.searchVisitors(vlr.title, prefix, limit)).map((each) => showVisitor(each, vlr.times));
    },
  }),
};
