/** The columns of mappings/inmarsat-b.yaml. */
import { flag, hexDigits, name, oneOf, or, orCarried } from "../../mappings/domains.js";
import { direction, progressDetails, releaseDetails, setupDetails } from "../../mappings/events.js";
import type { MappingSchema } from "../../mappings/table.js";

export const services = ["telephone", "audio-3k1"] as const;
export type Service = (typeof services)[number];

const service = oneOf(...services);
const code = hexDigits(4);
const answered = flag;
const { category, priority, bearer, traffic, satellites, echoControl } = setupDetails;
const { cause, location, reason, origin, retry } = releaseDetails;
const { status, charge, tone } = progressDetails;

export const inmarsatSchema = {
  name: "inmarsat-b",
  tables: {
    "receive-priority": { when: { priority }, gives: { category } },
    "receive-service": { when: { service }, gives: { bearer, traffic, satellites, echoControl } },
    "send-announcement": {
      when: { category, priority, bearer, traffic },
      gives: { service: or(service, "refuse"), priority: orCarried(priority) },
    },
    "receive-progress": { when: { message: oneOf("carrier-identifier", "connect") }, gives: { status, charge, tone } },
    "receive-release": {
      when: { message: oneOf("channel-release", "call-failure", "link-lost"), direction, answered, code },
      gives: { cause, location, reason, retry },
    },
    "send-release": {
      when: { direction, answered, cause, reason, origin },
      gives: { message: oneOf("call-result", "channel-release") },
    },
    "send-result": {
      when: { cause, location, reason, origin },
      gives: { code, location: oneOf("local", "international", "remote"), cause: name },
    },
  },
} as const satisfies MappingSchema;
