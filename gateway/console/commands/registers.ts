/** Commands about the HLR's subscribers and the VLR's visitors. No reply holds a key. */
import type { z } from "zod";
import { choice, digits } from "../../../adapters/common/settings/values.js";
import type { Subscriber, Subscription, Visitor } from "../../../adapters/contracts/registers.js";
import type { HomeRegister } from "../../mobile/hlr/hlr.js";
import { NOWHERE } from "../../mobile/hlr/subscriber.js";
import { Status, supplementaryServices } from "../../mobile/service-codes.js";
import { keyColumns, subscriptionFields } from "../../mobile/subscription.js";
import { isoTime } from "../../records/format.js";
import { type ConsoleContext, command, Refusal } from "../command.js";
import { limit } from "./node.js";

const { imsi, ...fields } = subscriptionFields;
const changes = Object.fromEntries(
  Object.entries(fields).map(([name, field]) => [name, field.optional()]),
) as unknown as Record<keyof typeof fields, z.ZodType>;
const prefix = digits(1, 15).optional();

function hlrOf({ gateway }: ConsoleContext): HomeRegister {
  if (!gateway.mobility.hlr) throw new Refusal(409, "this gateway has no HLR of type local");
  return gateway.mobility.hlr;
}

function showSubscriber({ k, opc: _, confirmed, restored: __, ...rest }: Subscriber, { restarted }: HomeRegister) {
  return { ...rest, hasKeys: k !== null, confirmed: rest.state === "registered" ? confirmed >= restarted : null };
}

async function find(hlr: HomeRegister, identity: string): Promise<Subscriber> {
  const found = (await hlr.store.subscriber(identity)) ?? (await hlr.store.subscriberAt(identity));
  if (!found) throw new Refusal(404, `there is no subscriber ${identity}`);
  return found;
}

async function show(context: ConsoleContext, identity: string): Promise<ReturnType<typeof showSubscriber>> {
  return showSubscriber(await find(hlrOf(context), identity), hlrOf(context));
}

function showVisitor(
  { imsi, tmsi, area, hlr, roamingNumber, detached, heard, confirmed, hlrReset, profile }: Visitor,
  restarted: number,
) {
  const { supplementary, ...basic } = profile;
  const active = supplementaryServices.filter(({ code }) => (supplementary[code]?.status ?? 0) & Status.active);
  return {
    ...{
      imsi,
      ...basic,
      tmsi,
      area,
      hlr,
      roamingNumber,
      detached,
      heard: isoTime(heard),
      confirmed: confirmed >= restarted,
      hlrReset,
    },
    active: active.map(({ name, code }) => [name, supplementary[code]?.number].filter(Boolean).join(" ")),
  };
}

export const registerCommands = {
  subscribers: command({
    method: "GET",
    path: "/subscribers",
    summary: "the local HLR's subscribers",
    input: {
      prefix: prefix.describe("the start of an IMSI or a number"),
      state: choice("unregistered", "registered", "forbidden", "lost").optional(),
      limit: limit(100),
    },
    async run({ prefix = "", state, limit }, context) {
      const hlr = hlrOf(context);
      return (await hlr.store.searchSubscribers(prefix, state, limit)).map((each) => showSubscriber(each, hlr));
    },
  }),
  subscriber: command({
    method: "GET",
    path: "/subscribers/{identity}",
    summary: "one subscriber, by IMSI or by number",
    input: { identity: digits(1, 15) },
    run: ({ identity }, context) => show(context, identity),
  }),
  provision: command({
    method: "PUT",
    path: "/subscribers/{imsi}",
    summary: 'add a subscriber, or change the fields that are given; "none" empties one',
    input: { imsi, ...changes },
    secret: keyColumns,
    async run(given, context) {
      const hlr = hlrOf(context);
      const objection = await hlr.inTurn(given.imsi, () => hlr.store.provision(given as Subscription, hlr.now()));
      if (objection) throw new Refusal(409, objection);
      hlr.courier.hurry();
      return show(context, given.imsi);
    },
  }),
  withdraw: command({
    method: "DELETE",
    path: "/subscribers/{imsi}",
    summary: "delete a subscriber, and cancel it at its VLR",
    input: { imsi },
    async run({ imsi }, context) {
      const hlr = hlrOf(context);
      if (!(await hlr.inTurn(imsi, () => hlr.store.withdraw(imsi, hlr.now()))))
        throw new Refusal(404, `there is no subscriber ${imsi}`);
      await hlr.reviewLosses();
      return { withdrawn: imsi };
    },
  }),
  deregister: command({
    method: "POST",
    path: "/subscribers/{imsi}/deregister",
    summary: "forget where a subscriber is, or that it is lost, until its next update",
    input: { imsi },
    async run({ imsi }, context) {
      const hlr = hlrOf(context);
      await hlr.inTurn(imsi, async () => hlr.move(await find(hlr, imsi), NOWHERE, "withdrawn"));
      return show(context, imsi);
    },
  }),
  visitors: command({
    method: "GET",
    path: "/visitors",
    summary: "the mobiles in the VLR",
    input: { prefix: prefix.describe("the start of an IMSI"), limit: limit(100) },
    async run(
      { prefix = "", limit },
      {
        gateway: {
          mobility: { vlr },
        },
      },
    ) {
      if (!vlr) throw new Refusal(409, "this gateway has no VLR");
      return (await vlr.store.searchVisitors(vlr.title, prefix, limit)).map((each) => showVisitor(each, vlr.restarted));
    },
  }),
};
