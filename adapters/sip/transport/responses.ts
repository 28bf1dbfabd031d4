/** How a response is addressed: the headers that it echoes, and where it goes (RFC 3261 §8.2.6 and §18.2; RFC 3581). */
import type { Headers } from "../message/headers.js";
import { parameter, splitList } from "../message/text.js";
import type { Via } from "../message/via.js";
import { echo, join, type Lines, NO_LINES } from "../message/writer.js";
import { defaultPort, type Flow } from "./flow.js";

const asksForPort = (via: Via): boolean => parameter(via.parameters, "rport") !== undefined;

/** A response goes to the address that the request came from, never to one that the request names. */
export function responseFlow(via: Via, source: Flow): Flow {
  const { transport, host, name, local, stream } = source;
  const port = transport === "udp" && asksForPort(via) ? source.port : (via.port ?? defaultPort(transport));
  return port === source.port ? source : { transport, host, port, name, local, stream };
}

const STAMP = /^(rport|received)\s*(=|$)/i;

function stamped(line: string, via: Via, source: Flow): string {
  const rport = asksForPort(via);
  if (!rport && via.host === source.host) return line;
  const kept = splitList(line.slice(0, via.end), ";").filter((piece) => !STAMP.test(piece));
  return `${kept.join(";")};received=${source.host}${rport ? `;rport=${source.port}` : ""}${line.slice(via.end)}`;
}

const echoed = (name: string, value: string | undefined): Lines => (value === undefined ? NO_LINES : echo(name, value));

/** Every Via, and From, Call-ID and CSeq. */
export function responseHead(headers: Headers, via: Via, source: Flow): Lines {
  const { names, values } = headers;
  let index = names.indexOf("via");
  let vias = echo("Via", stamped(values[index] as string, via, source));
  for (index = names.indexOf("via", index + 1); index >= 0; index = names.indexOf("via", index + 1))
    vias = join(vias, echo("Via", values[index] as string));
  const from = echoed("From", headers.get("from"));
  return join(vias, from, echoed("Call-ID", headers.get("call-id")), echoed("CSeq", headers.get("cseq")));
}

const STATELESS = "s-";

/** The To tag of a stateless response, which is the same for each copy of the request (§8.2.7). */
export const statelessTag = (callId: string): string => STATELESS + hashOf(callId).toString(16);

export const isStatelessTag = (tag: string | undefined): boolean => tag?.startsWith(STATELESS) === true;

/** FNV-1a. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}
