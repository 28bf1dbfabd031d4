/** One message from a gateway's host: whether it is accepted, and the response that a command gets. */
import { formatEndpoint } from "../../common/settings/values.js";
import type { Monitor } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Connection } from "./connection.js";
import type { MediaGateway } from "./gateway.js";
import { type Command, type Malformed, parseMessage, writeResponse } from "./message.js";
import { execute, gatewayVerbs, type Reply } from "./requests.js";

export function receive(gateway: MediaGateway, text: string, port: number): void {
  const { runtime, settings, transactions } = gateway;
  const message = parseMessage(text);
  const known = port === settings.connect.port || settings.anyPort;
  // RFC 3435 §3.5: a response may come from another port than the command went to.
  if (!known && !(message.kind === "response" && transactions.pending.has(message.id))) {
    refuseStranger(runtime.monitor, [gateway], { host: settings.connect.host, port });
    return;
  }
  gateway.messages.received++;
  if (message.kind === "malformed") {
    runtime.monitor.malformed("mgcp", message, Buffer.from(text, "latin1"), gateway);
    gateway.noteFault({ error: `a message was malformed: ${message.message}` });
  } else gateway.heard();
  if (message.kind === "response") transactions.responded(message, text, port);
  else if (message.id !== undefined)
    gateway.send(transactions.responseTo(message.id, text) ?? answer(gateway, message, message.id, text), port);
}

/** A stranger gets no reply. It may be one of `gateways` whose address is written wrongly, so each notes it. */
export function refuseStranger(monitor: Monitor, gateways: readonly MediaGateway[], peer: Endpoint): void {
  const received = [formatEndpoint(peer)];
  monitor.dropped("mgcp", "unknown-peer", { describe: () => ({ peer: received[0] }) });
  for (const gateway of gateways) {
    const { connect } = gateway.settings;
    const source = connect.host === peer.host ? "another port" : "an address that is no media gateway's";
    gateway.noteFault({ error: `a message came from ${source}`, peer, expected: [formatEndpoint(connect)], received });
  }
}

function answer(gateway: MediaGateway, command: Command | Malformed, id: number, text: string): Buffer {
  const concerned: Connection[] = [];
  const reply =
    command.kind === "malformed"
      ? { code: 510, comment: "Protocol error" }
      : execute(gateway, command, (connection) => void concerned.push(connection));
  const response = writeResponse(reply.code, id, reply.comment, reply.body);
  if (command.kind === "command" && reply.code >= 400) reportRefusal(gateway, command, reply);
  gateway.transactions.remember(id, text, response);
  for (const { user, endpoint } of concerned) {
    user.call.traced(gateway.wire, endpoint.circuit, false, Buffer.from(text, "latin1"));
    user.call.traced(gateway.wire, endpoint.circuit, true, response);
  }
  return response;
}

/** An unknown endpoint's name is the best hint of what a trunk's `endpoint` should be. */
function reportRefusal(gateway: MediaGateway, { verb: written, endpoint }: Command, { code, comment }: Reply): void {
  const verb = gatewayVerbs.includes(written) ? written : "other";
  const [own] = gateway.endpoints.keys();
  const names = code === 500 && own ? { expected: [own], received: [endpoint] } : {};
  const subject = { describe: () => ({ mediaGateway: gateway.name, endpoint, code, cause: comment }) };
  gateway.runtime.monitor.unexpected("mgcp", verb, subject);
  gateway.noteFault({ error: `${written} was answered with ${code} ${comment}`, ...names });
}
