/** The VLR's identification and authentication of a mobile, and its check of the IMEI. */
import { timingSafeEqual } from "node:crypto";
import type {
  LocationUpdateOutcome,
  MobileConnection,
  MobileIdentification,
} from "../../../adapters/contracts/mobile.js";
import type { AccessResult } from "../../../adapters/contracts/msc.js";
import { MapError } from "../../../adapters/ss7/map/errors.js";
import { addressByTitle, Subsystem } from "../../../adapters/ss7/sccp/address.js";
import { EquipmentStatus } from "../eir.js";
import { kcOf, sresOf } from "../milenage.js";
import type { VisitorLocationRegister } from "./vlr.js";

/** MAP's RequestedEquipmentInfo, with only the bit for the equipment status set. */
const STATUS_REQUESTED = Buffer.of(0x06, 0x80);

const KC_OCTETS = 8;

export class UpdateRejection extends Error {
  constructor(
    readonly outcome: Exclude<LocationUpdateOutcome, "updated">,
    readonly refusal?: AccessResult["refusal"],
  ) {
    super(outcome);
  }
}

/** Finds the IMSI. Only the VLR of the location area where a TMSI was allocated can resolve it (Q.1003 5.3). */
export async function identify(
  vlr: VisitorLocationRegister,
  { imsi, tmsi, area = "" }: MobileIdentification,
): Promise<string> {
  const { areas, neighbours } = vlr.settings;
  const previous = neighbours.find((neighbour) => neighbour.areas.includes(area));
  let found = imsi;
  if (!found && tmsi && Object.hasOwn(areas, area)) found = (await vlr.store.visitor(vlr.title, "tmsi", tmsi))?.imsi;
  else if (!found && tmsi && previous) {
    const reply = vlr.map.invoke(addressByTitle(previous.title, Subsystem.vlr), "sendIdentification", {
      tmsi: Buffer.from(tmsi, "hex"),
      requested: 1,
    });
    found = (await reply.catch(() => undefined))?.imsi;
  }
  if (!found) throw new UpdateRejection("insufficient-identification");
  return found;
}

/**
 * Authenticates the mobile. Each vector is fetched from the HLR when it is needed, so the VLR stores no secret.
 * A USIM that refuses the sequence number is challenged once more, after `resynchronisation` (TS 33.102 §6.3.5).
 */
export async function authenticate(
  vlr: VisitorLocationRegister,
  imsi: string,
  request: MobileIdentification,
  connection: MobileConnection,
  resynchronisation?: { readonly rand: Buffer; readonly auts: Buffer },
): Promise<void> {
  const { authenticate: policy, timers } = vlr.settings;
  if (policy === "never") return;
  const { triplets, quintuplets } = await vlr.map.invoke(vlr.hlrAddressOf(imsi), "sendAuthenticationInfo", {
    imsi,
    requested: 1,
    ...(resynchronisation && { resynchronisation }),
  });
  const vector: Readonly<Record<string, unknown>> | undefined = quintuplets?.[0] ?? triplets?.[0];
  if (!vector && policy === "always") throw new UpdateRejection("illegal-subscriber");
  if (!vector) return;
  const { rand, autn, xres, sres, kc, ck, ik } = vector as Readonly<Record<string, Buffer | undefined>>;
  if (!rand) throw new MapError("badReply");
  const response = await connection.challenge(rand, autn, timers.response);
  if (!response) throw new UpdateRejection("update-failure");
  if (Buffer.isBuffer(response)) {
    const matches = (expected: Buffer | undefined): boolean =>
      expected?.length === response.length && timingSafeEqual(expected, response);
    if ([sres, xres, xres && sresOf(xres)].some(matches)) {
      const key = ck && ik ? kcOf(ck, ik) : kc;
      if (key?.length === KC_OCTETS) connection.authenticated?.(key);
      return;
    }
  } else if (response.auts && !resynchronisation)
    return authenticate(vlr, imsi, request, connection, { rand, auts: response.auts });
  vlr.runtime.monitor.log("warn", "a mobile failed its authentication", vlr, { imsi, cell: request.cell });
  // A TMSI may have resolved to another mobile's IMSI, so a mobile that gave only a TMSI is asked for its IMSI.
  throw request.imsi
    ? new UpdateRejection("illegal-subscriber", "authentication")
    : new UpdateRejection("insufficient-identification");
}

/** Checks the IMEI with the EIR. If the EIR does not answer, the mobile is admitted. */
export async function checkEquipment(
  vlr: VisitorLocationRegister,
  imsi: string,
  identification: MobileIdentification,
  connection: MobileConnection,
): Promise<void> {
  const title = vlr.settings.eir ?? (vlr.configuration.eir && vlr.title);
  if (!title) return;
  const imei = identification.imei ?? (await connection.identify?.("imei"));
  if (!imei) throw new UpdateRejection("illegal-subscriber", "equipment");
  const request = { imei: `${imei.slice(0, 14)}0`, requested: STATUS_REQUESTED };
  const status = await vlr.map.invoke(addressByTitle(title, Subsystem.eir), "checkIMEI", request).then(
    (reply) => reply.status,
    ({ error }: MapError) => (error === "unknownEquipment" ? EquipmentStatus.black : undefined),
  );
  const list = Object.entries(EquipmentStatus).find(([, code]) => code === status)?.[0] ?? "unchecked";
  if (list !== "white")
    vlr.runtime.monitor.log("warn", "a mobile's equipment is not on the white list", vlr, { imsi, imei, list });
  if (list === "black") throw new UpdateRejection("illegal-subscriber", "equipment");
}
