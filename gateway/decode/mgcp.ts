/** Describes an MGCP message (RFC 3435 §3) as named fields. It shows every line, whether or not the call agent would use it. */
import { isSdpFailure, parseSdp } from "../../adapters/sip/sdp/sdp.js";
import { type Decoded, unreadable } from "./decoded.js";
import { RecentMap } from "./recent-map.js";
import { sipText } from "./sip.js";

const REMEMBERED_COMMANDS = 8192;
const COMMAND_LINE = /^([a-z][a-z\d]{3})[ \t]+(\d{1,9})[ \t]+(\S+)[ \t]+(MGCP[ \t]+\d+\.\d+.*)$/i;
const RESPONSE_LINE = /^(\d{3})[ \t]+(\d{1,9})(?:[ \t]+(.*))?$/;

/** §3.2.2. An extension keeps its own name. */
const parameterNames = new Map(
  Object.entries({
    ...{ A: "capabilities", B: "bearerInformation", C: "callId", D: "digitMap", E: "reasonCode", ES: "eventStates" },
    ...{ F: "requestedInfo", I: "connectionId", I2: "secondConnectionId", K: "responseAck", M: "mode" },
    ...{ L: "localConnectionOptions", MD: "maxDatagram", N: "notifiedEntity", O: "observedEvents", PL: "packageList" },
    ...{ P: "connectionParameters", Q: "quarantineHandling", R: "requestedEvents", RD: "restartDelay" },
    ...{ RM: "restartMethod", S: "signalRequests", T: "detectEvents", X: "requestIdentifier" },
    ...{ Z: "specificEndpoint", Z2: "secondEndpoint" },
  }),
);
const inSummary = ["mode", "secondEndpoint", "signalRequests", "observedEvents", "restartMethod", "reasonCode"];

const firstLine = (bytes: Buffer): string => bytes.toString("latin1", 0, 1024).split(/\r?\n/, 1)[0] as string;

export const startsMgcp = (bytes: Buffer): boolean =>
  [COMMAND_LINE, RESPONSE_LINE].some((pattern) => pattern.test(firstLine(bytes)));

/** §3.5.5: a line with one dot separates the messages of a datagram. */
export const mgcpMessagesIn = (datagram: Buffer): Buffer[] =>
  datagram
    .toString("latin1")
    .split(/(?<=\n)\.[ \t]*(?:\r?\n|$)/)
    .flatMap((text) => (text ? [Buffer.from(text, "latin1")] : []));

/** MGCP's lines may end in a bare line feed. */
export const mgcpText = (bytes: Buffer): string =>
  sipText(Buffer.from(bytes.toString("latin1").replace(/\r?\n/g, "\r\n"), "latin1")).trimEnd();

function descriptorOf(text: string): object {
  const sdp = parseSdp(`${text}\n`);
  return isSdpFailure(sdp) ? { text: text.split("\n") } : sdp;
}

/** `answered` gives the command that a response belongs to, if that is known. */
export function describeMgcp(
  bytes: Buffer,
  answered?: (code: number, transaction: number) => Decoded | undefined,
): Decoded {
  const text = mgcpText(bytes);
  const [header = "", ...descriptors] = text.split(/\n\n+/);
  const [first = "", ...lines] = header.split("\n");
  const malformed = (error: string): Decoded => ({ ...unreadable("mgcp", error), text: text.split("\n") });
  const [, verb, commandId, endpoint, version] = COMMAND_LINE.exec(first) ?? [];
  const [, code, responseId, comment] = RESPONSE_LINE.exec(first) ?? [];
  const type = verb?.toUpperCase() ?? code;
  if (!type) return malformed("the first line is neither a command nor a response");

  const parameters = new Map<string, string | string[]>();
  for (const [index, line] of lines.entries()) {
    const [, written, value = ""] = /^([\w/+-]+)[ \t]*:[ \t]*(.*)$/.exec(line) ?? [];
    if (!written) return malformed(`line ${index + 2} is not a parameter`);
    const name = parameterNames.get(written.toUpperCase()) ?? written.toUpperCase();
    const earlier = parameters.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else parameters.set(name, earlier === undefined ? value : [earlier, value]);
  }
  const transaction = Number(commandId ?? responseId);
  const command = code ? answered?.(Number(code), transaction) : undefined;
  const words = verb
    ? [type, endpoint, ...inSummary.map((name) => parameters.get(name))]
    : [type, comment, command && `(${command.type})`];
  const [sdp, remoteSdp] = descriptors.map(descriptorOf);
  return {
    ...{ layer: "mgcp", type, summary: [...words, sdp && "+ SDP"].filter(Boolean).join(" "), transaction },
    ...{ endpoint: endpoint ?? command?.endpoint, version, command: command?.type },
    ...{ parameters: parameters.size > 0 ? Object.fromEntries(parameters) : undefined, sdp, remoteSdp },
  };
}

/** Reads the messages of a capture or a trace in order, so that each response can name its command. */
export class MgcpDecoder {
  private readonly commands = new RecentMap<Decoded>(REMEMBERED_COMMANDS);

  /** `way` and `back` name the message's direction and its opposite, since each side numbers its own transactions. */
  describe(bytes: Buffer, way = "", back = ""): Decoded {
    // §3.5.6: 000 acknowledges a response, and so goes the way of the command.
    const decoded = describeMgcp(bytes, (code, id) => this.commands.get(`${code === 0 ? way : back} ${id}`));
    if (decoded.version) this.commands.set(`${way} ${decoded.transaction}`, decoded);
    return decoded;
  }
}
