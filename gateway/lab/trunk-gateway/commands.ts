/** Executes a call agent's commands on the simulated trunk gateway's endpoints (RFC 3435 §2.3). One that fails changes nothing. */
import { Connection, termsOf } from "./connection.js";
import type { TrunkEndpoint } from "./endpoint.js";
import { type Command, itemsOf, namesMatch, Rejection, type Response } from "./message.js";
import { PACKAGE_LIST } from "./packages.js";
import type { RtpPorts } from "./rtp-ports.js";

const CONNECTIONS_PER_ENDPOINT = 2;
/** §3.5.4: every entity takes a datagram of this size. */
const MAX_DATAGRAM = 4000;

/** The wildcards that each verb may have in its endpoint's name. A DLCX that names its connection may have none. */
const wildcards: Readonly<Record<string, string>> = { CRCX: "$", DLCX: "*", RQNT: "*", AUEP: "*", EPCF: "*" };

export const isAudit = (verb: string): boolean => verb === "AUEP" || verb === "AUCX";

/** The values that F asks for. §2.3.10: a code that the endpoint does not know is left out. */
function audited(command: Command, values: Readonly<Record<string, string | undefined>>): Record<string, string> {
  const codes = itemsOf(command.parameters.F?.toUpperCase() ?? "");
  return Object.fromEntries(codes.flatMap((code) => (code in values ? [[code, values[code] ?? ""]] : [])));
}

export class Commands {
  private serial = 0xa000;

  constructor(
    private readonly endpoints: ReadonlyMap<string, TrunkEndpoint>,
    private readonly ports: RtpPorts,
    private readonly codecs: readonly string[],
    /** The NotifiedEntity of an endpoint that has been given none. */
    private readonly provisioned: () => string | undefined,
  ) {}

  /** Throws a Rejection if the command fails. */
  execute(command: Command): Response {
    const { verb, endpoint: name, parameters } = command;
    const endpoints = this.named(name, parameters.I ? undefined : wildcards[verb]);
    if (!isAudit(verb) && !name.includes("$") && endpoints.some(({ service }) => service === "forced"))
      throw new Rejection(501, "the endpoint is out of service");
    const endpoint = endpoints[0] as TrunkEndpoint;
    switch (verb) {
      case "CRCX":
        return this.create(command);
      case "MDCX":
        return this.modify(command, endpoint);
      case "DLCX":
        return parameters.I ? this.deleteOne(command, endpoint) : this.deleteMany(command, endpoints);
      case "RQNT":
        return this.requestNotification(command, endpoints);
      case "AUEP":
        return name.includes("*") ? this.list(endpoints) : this.auditEndpoint(command, endpoint);
      case "AUCX":
        return this.auditConnection(command, endpoint);
      default:
        return { code: 200 };
    }
  }

  named(name: string, wildcard: string | undefined): TrunkEndpoint[] {
    const used = name.match(/[*$]/g) ?? [];
    if (used.some((each) => each !== wildcard)) throw new Rejection(510, "the command may not have this wildcard");
    const exact = this.endpoints.get(name);
    const found = exact ? [exact] : [...this.endpoints.values()].filter((each) => namesMatch(name, each.name));
    if (found.length === 0) throw new Rejection(500, "unknown endpoint");
    return found;
  }

  delete(connection: Connection): void {
    this.endpoints.get(connection.endpoint)?.remove(connection);
    this.ports.release(connection.local);
  }

  /** The endpoint of a CRCX, or its second endpoint. */
  private choose(name: string, taken?: TrunkEndpoint): TrunkEndpoint {
    const isFree = (each: TrunkEndpoint): boolean =>
      each.service !== "forced" && each.connections.length === 0 && each !== taken;
    const endpoint = this.named(name, "$").find((each) => !name.includes("$") || isFree(each));
    if (!endpoint) throw new Rejection(410, "no endpoint is available");
    if (endpoint.service === "forced") throw new Rejection(501, "the endpoint is out of service");
    if (endpoint.connections.length >= CONNECTIONS_PER_ENDPOINT) throw new Rejection(540, "too many connections");
    return endpoint;
  }

  private create(command: Command): Response {
    const { C = "", Z2 } = command.parameters;
    const endpoint = this.choose(command.endpoint);
    const second = Z2 ? this.choose(Z2.toLowerCase(), endpoint) : undefined;
    const terms = termsOf(command, this.codecs, undefined, !!second);
    const id = this.nextId();
    const request = endpoint.readRequest(command.parameters, { id, hasRemote: !!(terms.remote ?? second) });
    if (this.ports.free < (second ? 2 : 1)) throw new Rejection(403, "no RTP port is free");
    const add = (to: TrunkEndpoint, id: string, mode: string): Connection => {
      const connection = new Connection(to.name, id, C.toUpperCase(), this.ports.take(), { ...terms, mode });
      to.connections.push(connection);
      return connection;
    };
    const connection = add(endpoint, id, terms.mode);
    connection.hairpin = second && add(second, this.nextId(), "sendrecv");
    if (connection.hairpin) connection.hairpin.hairpin = connection;
    if (request) endpoint.apply(request);
    const parameters = {
      I: id,
      Z: command.endpoint.includes("$") ? endpoint.name : undefined,
      I2: connection.hairpin?.id,
      Z2: Z2?.includes("$") ? second?.name : undefined,
    };
    return { code: 200, parameters, descriptors: [connection.descriptor] };
  }

  private nextId(): string {
    return (++this.serial).toString(16).toUpperCase();
  }

  private connectionOf({ verb, parameters: { I, C } }: Command, endpoint: TrunkEndpoint): Connection {
    if (!C && verb !== "AUCX") throw new Rejection(510, "a command that names a connection must name its call");
    const connection = endpoint.connections.find(({ id }) => id === I?.toUpperCase());
    if (!connection) throw new Rejection(515, "unknown connection");
    if (C && C.toUpperCase() !== connection.callId) throw new Rejection(516, "the connection is another call's");
    return connection;
  }

  private modify(command: Command, endpoint: TrunkEndpoint): Response {
    const connection = this.connectionOf(command, endpoint);
    const { id, hairpin } = connection;
    const terms = termsOf(command, this.codecs, connection.terms, !!hairpin);
    const request = endpoint.readRequest(command.parameters, { id, hasRemote: !!(terms.remote ?? hairpin) });
    const descriptors = connection.modify(terms);
    if (request) endpoint.apply(request);
    return { code: 200, descriptors };
  }

  private deleteOne(command: Command, endpoint: TrunkEndpoint): Response {
    const connection = this.connectionOf(command, endpoint);
    const request = endpoint.readRequest(command.parameters);
    this.delete(connection);
    if (request) endpoint.apply(request);
    return { code: 250, parameters: { P: connection.statistics } };
  }

  /** §2.3.9. */
  private deleteMany({ parameters: { C, X, B } }: Command, endpoints: readonly TrunkEndpoint[]): Response {
    if (X ?? B) throw new Rejection(539, "a DLCX of several connections may not encapsulate a command");
    const doomed = endpoints
      .flatMap(({ connections }) => connections)
      .filter(({ callId }) => !C || callId === C.toUpperCase());
    for (const connection of doomed) this.delete(connection);
    return { code: doomed.length > 0 ? 250 : 200 };
  }

  private requestNotification({ parameters }: Command, endpoints: readonly TrunkEndpoint[]): Response {
    const requests = endpoints.map((endpoint) => endpoint.readRequest(parameters));
    for (const [index, request] of requests.entries()) if (request) endpoints[index]?.apply(request);
    return { code: 200 };
  }

  private list(endpoints: readonly TrunkEndpoint[]): Response {
    const Z = endpoints.map(({ name }) => name);
    if (Z.join("\r\nZ: ").length > MAX_DATAGRAM) throw new Rejection(533, "the list of endpoints is too long");
    return { code: 200, parameters: { Z } };
  }

  private auditEndpoint(command: Command, { connections, request, signals, service }: TrunkEndpoint): Response {
    const { X, R, N = this.provisioned(), Q = "step, process" } = request.parameters;
    const parameters = audited(command, {
      ...{ X, R, N, Q },
      I: connections.map(({ id }) => id).join(", "),
      S: signals.join(", "),
      RM: service,
      RD: "0",
      E: service === "forced" ? "901" : "000",
      PL: PACKAGE_LIST,
      MD: String(MAX_DATAGRAM),
      A: `a:${this.codecs.join(";").toUpperCase()}, p:10-40, e:on, s:off, v:T;G;D`,
    });
    return { code: 200, parameters };
  }

  private auditConnection(command: Command, endpoint: TrunkEndpoint): Response {
    const { callId, mode, statistics, descriptor, terms } = this.connectionOf(command, endpoint);
    const L = Object.entries(terms.options)
      .map((option) => option.join(":"))
      .join(", ");
    const { LC, RC } = audited(command, { LC: descriptor, RC: terms.remote?.text ?? "v=0\r\n" });
    return {
      code: 200,
      parameters: audited(command, { C: callId, M: mode, L, P: statistics }),
      descriptors: [LC, RC].filter((each) => each !== undefined),
    };
  }
}
