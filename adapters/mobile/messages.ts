/** The mobile access link, a format of our own (docs/mobile-link.md). */
import { z } from "zod";
import { DecodeError } from "../common/octets.js";
import { type FromMobile, serviceActions } from "../contracts/mobile.js";
import type { LineMessage } from "../line-link/lines.js";

const name = z.string().min(1).max(128);
const matching = (pattern: RegExp): z.ZodOptional<z.ZodString> => z.string().regex(pattern).optional();

const identified = {
  ref: name,
  cell: name,
  imsi: matching(/^\d{6,15}$/),
  tmsi: matching(/^[\da-f]{8}$/),
  area: name.optional(),
  imei: matching(/^\d{14,16}$/),
};

const fromMobile = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["location-update", "attach", "detach"]), ...identified }),
  z.object({
    type: z.literal("service-request"),
    ...identified,
    action: z.enum(serviceActions),
    service: name,
    number: matching(/^\d{1,15}$/),
    noReplyTime: z.int().min(5).max(30).optional(),
  }),
  z.object({
    type: z.literal("authentication-response"),
    ref: name,
    response: z.string().regex(/^([\da-f]{2}){4,16}$/i),
  }),
]);

export function readMessage(line: LineMessage): FromMobile | DecodeError {
  const { data, error } = fromMobile.safeParse(line);
  return data ?? new DecodeError(0, `"${String(error?.issues[0]?.path[0])}" is missing or wrong`);
}
