/** Q.1112's messages as the coast station link carries them. */
import { type Setup, setupDetails } from "../../mappings/events.js";
import { DecodeError } from "../common/codec/octets.js";
import type { LineMessage } from "../transport/line-link/lines.js";
import type { Service } from "./mapping.js";

export type Priority = Setup["priority"];

export type FromStation = { readonly call: string } & (
  | { readonly type: "access-request"; readonly ses: string; readonly priority: Priority; readonly service: string }
  | { readonly type: "service-address"; readonly digits: string }
  | { readonly type: "call-failure"; readonly code: string }
  | { readonly type: "carrier-identifier" | "connect" | "channel-release" }
);

/** The station's messages about a call that already has a leg. */
export type InCallMessageType = Exclude<FromStation["type"], "access-request">;

export type ToStation =
  | { readonly type: "channel-assignment"; readonly channel: number }
  | {
      readonly type: "call-announcement";
      readonly ses: string;
      readonly terminal: string;
      readonly priority: Priority;
      readonly service: Service;
      readonly channel: number;
    }
  | { readonly type: "call-result"; readonly code: string; readonly location: string; readonly cause: string }
  | { readonly type: "through-connect" | "connect" | "channel-release" };

/** Starts the reference of each call that the gateway announces, so that none clashes with the station's. */
export const GATEWAY_PREFIX = "g";
const MAX_REFERENCE_LENGTH = 128;

const textOf = (value: unknown): string => (typeof value === "string" ? value : "");

/** Decodes a message from the station. A bad address or code is passed on as empty, so that its call still ends. */
export function readMessage(line: LineMessage): FromStation | DecodeError {
  const { type } = line;
  const call = textOf(line.call);
  const fault = (cause: string): DecodeError => new DecodeError(0, cause);
  if (call === "" || call.length > MAX_REFERENCE_LENGTH)
    return fault(`"call" must be 1 to ${MAX_REFERENCE_LENGTH} characters`);
  switch (type) {
    case "access-request": {
      const priority = setupDetails.priority.parse(textOf(line.priority ?? "routine"));
      if (call.startsWith(GATEWAY_PREFIX)) return fault(`only the gateway's calls begin with ${GATEWAY_PREFIX}`);
      if (!priority) return fault(`"priority" must be ${setupDetails.priority.expected}`);
      return {
        type,
        call,
        priority,
        ses: textOf(line.ses).toUpperCase(),
        service: textOf(line.service ?? "telephone"),
      };
    }
    case "service-address":
      return { type, call, digits: textOf(line.digits) };
    case "call-failure":
      return { type, call, code: textOf(line.code).toUpperCase() };
    case "carrier-identifier":
    case "connect":
    case "channel-release":
      return { type, call };
    default:
      return fault('a station sends no message of this "type"');
  }
}
