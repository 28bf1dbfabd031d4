/** The registers that the gateway asks: HLRs over MAP, Osmocom's HLR, its own HLR's subscribers, and ENUM servers. */
import { randomBytes } from "node:crypto";
import { ServiceIndicator } from "../../../adapters/contracts/mtp.js";
import type { Accept } from "../../../adapters/contracts/transport.js";
import type { OsmoHlrSettings } from "../../../adapters/lookup/osmo-hlr.js";
import { readContext } from "../../../adapters/ss7/map/dialogue-portion.js";
import { errorCodes, operations } from "../../../adapters/ss7/map/operations.js";
import { readParameter, writeParameter } from "../../../adapters/ss7/map/syntax.js";
import { Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { decodeSccp, encodeSccp } from "../../../adapters/ss7/sccp/codec.js";
import { isConnectionOriented } from "../../../adapters/ss7/sccp/connection-codec.js";
import { type Component, decodeTcap, encodeTcap, type TcapMessage } from "../../../adapters/ss7/tcap/codec.js";
import { e164 } from "../../../mappings/events.js";
import { triplet } from "../../mobile/milenage.js";
import { SUBSCRIBER } from "../numbers.js";
import type { M3uaPeer } from "./links.js";
import { type Mobiles, ownNumberOf, simOf } from "./mobiles.js";
import type { Stage } from "./neighbour.js";

const { sendRoutingInfo, sendAuthenticationInfo, updateLocation, insertSubscriberData, checkIMEI } = operations;
/** TS 29.002: unconditional forwarding whose number may be shown, the teleservice of telephony, and an ordinary subscriber. */
const [UNCONDITIONAL, TELEPHONY, ORDINARY] = [0x4c, 0x11, 10];

/** Undefined if the HLR stays silent. */
function routingInfo({ behaviour }: Stage, version: number): Omit<Component<Buffer>, "invokeId"> | undefined {
  const { hlr, roamingNumber, forwardTo = "" } = behaviour;
  if (hlr === "silent") return undefined;
  if (hlr === "unknown") return { kind: "returnError", code: errorCodes.unknownSubscriber };
  if (hlr === "absent" || (hlr === "found" && !roamingNumber))
    return { kind: "returnError", code: errorCodes.absentSubscriber };
  const routing =
    hlr === "found"
      ? { roamingNumber: e164(roamingNumber as string) }
      : { forwarding: { forwardedToNumber: e164(forwardTo), forwardingOptions: UNCONDITIONAL } };
  const parameter = writeParameter(sendRoutingInfo.result, { imsi: SUBSCRIBER.imsi, ...routing }, version);
  return { kind: "returnResultLast", code: sendRoutingInfo.code, parameter };
}

/** Answers the MAP dialogues that the gateway begins on a link, whatever their point code and title. */
export function playMapNodes(stage: Stage, link: M3uaPeer): void {
  const { pointCodeBits } = link.point;
  /** The ends of the location updates that wait for the VLR to take the subscriber's data, by our transaction ID. */
  const updates = new Map<string, TcapMessage<Buffer>>();

  function replyTo(message: TcapMessage, title: string): TcapMessage<Buffer> | undefined {
    const { type, otid, dtid, dialogue: request, components: [invoke] = [] } = message;
    if (type !== "begin" || !invoke) {
      const end = updates.get(dtid?.toString("hex") ?? "");
      updates.delete(dtid?.toString("hex") ?? "");
      return type === "continue" ? end : undefined;
    }
    const { invokeId, code } = invoke;
    const version = readContext(request?.context)?.version ?? 1;
    const dialogue = request && ({ kind: "response", context: request.context } as const);
    const end = (component: Omit<Component<Buffer>, "invokeId">): TcapMessage<Buffer> => ({
      ...{ type: "end", dtid: otid, dialogue },
      components: [{ invokeId, ...component }],
    });
    const result = (parameter?: Buffer): TcapMessage<Buffer> =>
      end({ kind: "returnResultLast", ...(parameter && { code, parameter }) });
    switch (code) {
      case sendRoutingInfo.code: {
        const component = routingInfo(stage, version);
        return component && end(component);
      }
      case sendAuthenticationInfo.code: {
        const triplets = [triplet(SUBSCRIBER.k, SUBSCRIBER.opc, randomBytes(16))];
        return result(writeParameter(sendAuthenticationInfo.result, { triplets }, version));
      }
      case checkIMEI.code:
        return result(writeParameter(checkIMEI.result, { status: 0 }, version));
      case updateLocation.code: {
        const { imsi = "" } = readParameter(updateLocation.argument, invoke.parameter);
        const msisdn = e164(ownNumberOf(stage.configuration, imsi));
        const data = { msisdn, category: ORDINARY, subscriberStatus: 0, teleservices: [TELEPHONY] };
        const parameter = writeParameter(insertSubscriberData.argument, data, version);
        const ours = randomBytes(4);
        const accepted = result(writeParameter(updateLocation.result, { hlrNumber: e164(title) }, version));
        updates.set(ours.toString("hex"), { ...accepted, dialogue: undefined });
        const components = [{ kind: "invoke", invokeId: 1, code: insertSubscriberData.code, parameter } as const];
        return { type: "continue", otid: ours, dtid: otid, dialogue, components };
      }
      default:
        return result();
    }
  }

  link.users.push(({ si, dpc, sls, data: bytes }) => {
    if (si !== ServiceIndicator.sccp || isConnectionOriented(bytes)) return;
    const { called, calling, data, returnCause } = decodeSccp(bytes, pointCodeBits);
    if (returnCause !== undefined || called.subsystem === Subsystem.management || called.subsystem === Subsystem.bssap)
      return;
    const reply = replyTo(decodeTcap(data), called.title?.digits ?? "");
    if (!reply) return;
    const unitdata = { type: "UDT", protocolClass: 1, called: calling, calling: called } as const;
    link.transfer(dpc, si, sls, encodeSccp({ ...unitdata, data: encodeTcap(reply) }, pointCodeBits));
  });
}

/** Osmocom's control interface. A subscriber who is found is at the first MSC of `mscs`. */
export async function playOsmoHlr(stage: Stage, { connect, mscs }: OsmoHlrSettings): Promise<void> {
  const accept: Accept = (connection) => ({
    closed: () => undefined,
    received(frame) {
      const { hlr } = stage.behaviour;
      const [, id, variable] = frame.toString("latin1", 4).split(" ");
      const place = hlr === "found" ? `vlr_number\t${Object.keys(mscs)[0] ?? ""}\n` : "";
      const text =
        hlr === "unknown" ? `ERROR ${id} No such subscriber` : `GET_REPLY ${id} ${variable} \nnam_cs\t1\n${place}`;
      const reply = Buffer.concat([frame.subarray(0, 4), Buffer.from(text)]);
      reply.writeUInt16BE(reply.length - 3);
      if (hlr !== "silent") connection.send(reply);
    },
  });
  await stage.network.tcp.listen([connect], accept);
}

/** Gives a number to the subscriber of the gateway's own HLR whom the behaviour asks for, unless the user has one there. */
export async function lendNumber(stage: Stage, number: string, mobiles: Mobiles | undefined): Promise<void> {
  const { configuration, gateway, behaviour } = stage;
  const store = gateway.mobility.hlr?.store;
  const [present, absent] = [mobiles?.called?.imsi, simOf(configuration, 0)?.imsi];
  if (!store || !absent) return;
  const holder = (await store.subscriberAt(number))?.imsi;
  if (holder && holder !== present && holder !== absent) return;
  const chosen = behaviour.hlr === "found" ? (present ?? absent) : behaviour.hlr === "unknown" ? undefined : absent;
  if (holder && holder !== chosen)
    await store.provision({ imsi: holder, msisdn: ownNumberOf(configuration, holder) }, Date.now());
  const forwardUnreachable = behaviour.hlr === "forwarded" ? (behaviour.forwardTo ?? null) : null;
  const fault = chosen && (await store.provision({ imsi: chosen, msisdn: number, forwardUnreachable }, Date.now()));
  if (fault) throw new Error(fault);
}

/** RFC 4769: every name that spells a number has a record, which says whether it is ported. */
export function playEnum(stage: Stage): void {
  stage.network.naptr = async (name) => {
    if (!/^(\d\.){2}/.test(name)) return [];
    const { routingNumber } = stage.behaviour;
    const regexp = `!^(.*)$!tel:\\1;npdi${routingNumber ? `;rn=${routingNumber}` : ""}!`;
    return [{ order: 10, preference: 10, flags: "u", service: "E2U+pstn:tel", regexp, replacement: "" }];
  };
}
