/** The messages that a BSS sends on the mobile access link, a format of our own (docs/reference/mobile-link.md). */

import { z } from "zod";
import { DecodeError } from "../../common/codec/octets.js";
import { serviceActions } from "../../contracts/mobile.js";
import { services } from "../../contracts/ran.js";
import { basicServices } from "../../contracts/registers.js";
import type { LineMessage } from "../../transport/line-link/lines.js";

/** Every connection reference that the gateway chooses starts with this prefix. */
export const GATEWAY_REF_PREFIX = "g";
/** A handover command must fit in one SCCP message, together with the BSSMAP and MAP around it. */
const MAX_COMMAND_OCTETS = 100;
const MAX_CANDIDATES = 16;

const name = z.string().min(1).max(128);
const matching = (pattern: RegExp): z.ZodOptional<z.ZodString> => z.string().regex(pattern).optional();
const hex = (min: number, max: number): z.ZodString =>
  z.string().regex(new RegExp(`^([\\da-f]{2}){${min},${max}}$`, "i"));

const ref = name;
const identification = {
  ref,
  cell: name,
  imsi: matching(/^\d{6,15}$/),
  tmsi: matching(/^[\da-f]{8}$/),
  area: name.optional(),
  imei: matching(/^\d{14,16}$/),
};
const capabilities = { offAir: z.boolean().optional(), classmark: hex(2, 3).optional() };

const fromBss = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["location-update", "attach", "detach"]), ...identification }),
  z.object({
    type: z.literal("service-request"),
    ...identification,
    action: z.enum(serviceActions),
    service: name,
    number: matching(/^\d{1,15}$/),
    noReplyTime: z.int().min(5).max(30).optional(),
    basicService: z.enum(basicServices).optional(),
    password: matching(/^\d{4}$/),
  }),
  z.object({ type: z.literal("authentication-response"), ref, response: hex(4, 16) }),
  z
    .object({
      type: z.literal("setup"),
      ...identification,
      ...capabilities,
      service: z.enum([...services, "emergency"]).default("telephony"),
      called: matching(/^\+?\d{1,20}$/),
      restricted: z.boolean().optional(),
    })
    .refine(({ called, service }) => called !== undefined || service === "emergency", { path: ["called"] }),
  z.object({ type: z.literal("page-response"), ...identification, ...capabilities }),
  z.object({ type: z.enum(["assignment-complete", "assignment-failure", "alerting", "connect"]), ref }),
  z.object({ type: z.enum(["radio-failure", "malicious-call", "handover-confirm", "handover-failure"]), ref }),
  z.object({ type: z.literal("release"), ref, cause: z.int().min(0).max(127).default(16) }),
  z.object({ type: z.literal("handover-required"), ref, cells: z.array(name).max(MAX_CANDIDATES).optional() }),
  z.object({ type: z.literal("measurement-result"), ref, level: z.number().optional() }),
  z.object({ type: z.literal("handover-ack"), ref, command: hex(1, MAX_COMMAND_OCTETS) }),
  z.object({ type: z.literal("handover-complete"), ref, called: z.boolean().optional() }),
]);

export type FromBss = z.output<typeof fromBss>;
export type MessageOf<Type extends FromBss["type"]> = FromBss & { readonly type: Type };

export function readMessage(line: LineMessage): FromBss | DecodeError {
  const { data, error } = fromBss.safeParse(line);
  return data ?? new DecodeError(0, `"${String(error?.issues[0]?.path[0])}" is missing or wrong`);
}
