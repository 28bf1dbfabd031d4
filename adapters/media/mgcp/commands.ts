/** CreateConnection, ModifyConnection, DeleteConnection and NotificationRequest, and what their responses mean. */
import type { ProgressTone } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { type Connection, samePath, type Terms } from "./connection.js";
import { readDescriptor, writeRemote } from "./descriptor.js";
import type { MgcpEndpoint } from "./endpoint.js";
import { countsOf, isIdentifier, isTransient, parameter, type Response, succeeded } from "./message.js";

/** RFC 3435 §2.4: the return codes that blame a codec, and those that may blame a signal or an event. */
const CODEC_ERRORS = [505, 506, 532, 534];
const REQUEST_ERRORS = [401, 402, 504, 507, 508, 510, 512, 513, 518, 522, 523, 538, 539];
/** §2.4: the codes from 800 are a package's own. */
const blamesRequest = (code: number): boolean => REQUEST_ERRORS.includes(code) || code >= 800;

/** RFC 3660 §2.2: a key and the silence after it take 95 ms. A later request would cancel a key that has yet to begin. */
const KEY_TIME: Milliseconds = 100;
/** The wait before a request that has met a transient error is made again. It doubles up to the longest. */
const RETRY_TIME: Milliseconds = 1000;
const LONGEST_RETRY_TIME: Milliseconds = 32_000;

/** §2.6: codecs are negotiated from the command in hand alone, so each command gives the options and the descriptor. */
function writeTerms(connection: Connection, { target, mode, echoControl }: Terms, request: string): string {
  const options = `L: ${target.options}, e:${echoControl ? "on" : "off"}, s:off\r\n`;
  return `${options}M: ${mode}\r\n${request}${writeRemote(target, connection.user.call.id, ++connection.version)}`;
}

export function create(endpoint: MgcpEndpoint, connection: Connection, terms: Terms): void {
  endpoint.made = connection;
  const request = connection.plain ? "" : endpoint.writeRequest();
  const body = `C: ${connection.callId}\r\n${endpoint.gateway.notifiedEntity}${writeTerms(connection, terms, request)}`;
  endpoint.send("CRCX", body, connection, (response) => {
    const id = response && parameter(response, "I");
    if (succeeded(response) && isIdentifier(id)) {
      connection.id = id;
      if (endpoint.made === connection) accepted(connection, terms, response);
      else endpoint.suspect();
      return;
    }
    connection.gone();
    if (succeeded(response)) endpoint.gateway.misunderstood(response, "the response to CRCX names no connection");
    else if (triesAgain(connection, terms, request, response)) return;
    // The gateway may have made the connection all the same, or may still have an older one.
    endpoint.suspect();
    connection.fail("connection-failed");
  });
}

export function modify(endpoint: MgcpEndpoint, connection: Connection, terms: Terms): void {
  const request = connection.plain ? "" : endpoint.writeRequest();
  const body = `C: ${connection.callId}\r\nI: ${connection.id}\r\n${writeTerms(connection, terms, request)}`;
  connection.doubtful = false;
  endpoint.send("MDCX", body, connection, (response) => {
    if (succeeded(response)) return accepted(connection, terms, response);
    if (triesAgain(connection, terms, request, response)) return;
    if (isMissing(connection, response)) return endpoint.foundMissing();
    if (!response) connection.doubtful = true;
    else endpoint.suspect();
    notCarriedOut(connection, terms);
  });
}

const isMissing = ({ gateway }: Connection, response: Response | undefined): boolean =>
  response !== undefined && gateway.profile.noConnection.includes(response.code);

/** A call is not ended for the sake of its echo control. */
export function notCarriedOut(connection: Connection, terms: Terms): void {
  if (samePath(terms, connection.applied)) connection.applied = terms;
  else connection.refused(terms, false);
}

function accepted(connection: Connection, terms: Terms, response: Response): void {
  const { gateway } = connection;
  const descriptor =
    response.sdp === undefined ? connection.descriptor : readDescriptor(response.sdp, gateway.settings.connect.host);
  if (!descriptor) {
    gateway.misunderstood(response, "the response has no usable session description");
    connection.fail("connection-failed");
    return;
  }
  const { encoding } = terms.target;
  const described = response.sdp !== undefined && gateway.profile.negotiatesCodecs;
  connection.descriptor = descriptor;
  if (described && encoding && descriptor.types[encoding] === undefined) {
    connection.applied = { ...terms, target: { ...terms.target, options: "", encoding: undefined } };
    connection.refused(terms, true);
  } else connection.applied = terms;
  connection.user.call.changed();
}

/** Whether the command may be tried again, without its signals and events or with another codec. */
function triesAgain(connection: Connection, terms: Terms, request: string, response: Response | undefined): boolean {
  const { signals } = connection.endpoint;
  if (request && response) signals.refused();
  else if (request) signals.doubt();
  if (response && request && blamesRequest(response.code)) connection.plain = true;
  else if (response && CODEC_ERRORS.includes(response.code) && !samePath(terms, connection.applied))
    connection.refused(terms, true);
  else return false;
  return true;
}

/** §2.3.7: only a DLCX that names the connection returns its counts. */
export function remove(endpoint: MgcpEndpoint, connection: Connection): void {
  // The next call's signals wait for its own commands.
  const request = connection.plain || endpoint.connection ? "" : endpoint.writeRequest();
  endpoint.send("DLCX", `C: ${connection.callId}\r\nI: ${connection.id}\r\n${request}`, connection, (response) => {
    if (succeeded(response)) return connection.gone(countsOf(response));
    if (request) endpoint.signals.doubt();
    if (isMissing(connection, response) && connection.id) endpoint.gateway.auditor.doubtConnections();
    connection.gone();
    endpoint.suspect();
  });
}

export function requestNotification(endpoint: MgcpEndpoint, request: string): void {
  const { gateway, signals, connection } = endpoint;
  endpoint.send("RQNT", gateway.notifiedEntity + request, connection, (response) => {
    if (succeeded(response)) {
      signals.setbacks = 0;
      connection?.user.call.changed();
      if (signals.novelty === "key") endpoint.pauseRequests(KEY_TIME);
    } else if (response && blamesRequest(response.code)) doWithout(endpoint);
    else if (response && !isTransient(response.code)) endpoint.suspected = true;
    else {
      // A tone or a loop that is left on would meet every later call.
      signals.doubt();
      if (response) endpoint.pauseRequests(Math.min(RETRY_TIME * 2 ** signals.setbacks++, LONGEST_RETRY_TIME));
    }
  });
}

/** The gateway lacks what the last request asked for anew. */
function doWithout(endpoint: MgcpEndpoint): void {
  const { gateway, signals } = endpoint;
  const { lacks } = gateway;
  const { novelty, playing, events, looped } = signals;
  if (novelty === "check") lacks.report("check", endpoint);
  if (novelty === "check" || !novelty) return;
  signals.withdraw();
  if (novelty === "events") lacks.refusedEvents(events);
  else if (novelty === "tone") replaceTone(endpoint, playing);
  else if (novelty === "key") {
    lacks.keys = true;
    lacks.report("key", endpoint);
  } else {
    lacks.loop = true;
    if (looped) lacks.report("loop", endpoint);
  }
}

/** Our own RTP can play a tone to the circuit, but not one on a connection. */
function replaceTone(endpoint: MgcpEndpoint, name: string): void {
  const { gateway, signals } = endpoint;
  const tones = Object.entries(gateway.profile.packages?.tones ?? {}) as [ProgressTone, string][];
  const [tone] = tones.find(([, each]) => each === name) ?? [];
  if (tone) gateway.lacks.tones.add(name);
  else gateway.lacks.report("ringback", endpoint);
  if (signals.tone !== name) return;
  signals.tone = "";
  if (tone) endpoint.command({ kind: "tone", tone });
}
