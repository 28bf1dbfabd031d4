/** The audit of one endpoint: whether it is in service, and the deletion of what no call owns (RFC 3435 §2.3.9 to §2.3.11). */
import type { MgcpEndpoint } from "./endpoint.js";
import { isIdentifier, isTransient, listOf, parameter, type Response, sameName, succeeded } from "./message.js";
import { faults } from "./service-state.js";

/** §4.4.5: the restart methods that an audit finds on an endpoint that takes no new call. */
const withdrawals: Readonly<Record<string, string>> = {
  forced: "an audit found it out of service",
  graceful: "an audit found it going out of service",
};

export function audit(endpoint: MgcpEndpoint): void {
  const { audited } = endpoint.gateway.profile;
  const { suspected } = endpoint;
  endpoint.suspected = false;
  endpoint.send("AUEP", audited ? `F: ${audited}\r\n` : "", undefined, (response) => {
    if (!response) return;
    const method = parameter(response, "RM")?.toLowerCase();
    const fault =
      faults[response.code] ?? (method && Object.hasOwn(withdrawals, method) ? withdrawals[method] : undefined);
    if (method && !fault) endpoint.service.foundInService();
    if (method === "forced") endpoint.loseConnection();
    if (fault && method !== "graceful") {
      endpoint.suspected ||= suspected;
      endpoint.audited(fault);
      return;
    }
    compareRequest(endpoint, response, suspected);
    compareConnections(endpoint, response, suspected, (failure) => endpoint.audited(failure ?? fault));
  });
}

/** The host and port of a NotifiedEntity, with or without its parameter's name (§3.2.1.3). */
const addressIn = (entity: string): string => entity.replace(/^.*@|^N:|\s/g, "").toLowerCase();

/**
 * An earlier process may have left a tone or a loop on, and the gateway may still report to that process's host. §2.3.10
 * lets a gateway omit what it cannot report, so the first audit takes an omission for the worst.
 */
function compareRequest(endpoint: MgcpEndpoint, response: Response, suspected: boolean): void {
  if (isTransient(response.code)) return;
  const { gateway, signals, inherited } = endpoint;
  const playing = listOf(response, "S");
  const entity = parameter(response, "N");
  const loop = gateway.profile.packages?.loop.on.toUpperCase();
  const ours = gateway.notifiedEntity;
  const elsewhere = entity === undefined ? inherited : suspected && addressIn(entity) !== addressIn(ours);
  endpoint.inherited = false;
  if (inherited && parameter(response, "S") === undefined) signals.doubt(!gateway.lacks.loop);
  else if ((playing.length > 0 && (signals.quiet || suspected)) || (elsewhere && ours !== ""))
    signals.doubt(playing.some((name) => name.toUpperCase().split("(")[0] === loop));
}

const NO_SUCH_CONNECTION = 515;

type Done = (fault?: string) => void;

function compareConnections(endpoint: MgcpEndpoint, response: Response, suspected: boolean, done: Done): void {
  const reported = succeeded(response) && parameter(response, "I") !== undefined;
  const found = listOf(response, "I").filter(isIdentifier);
  const own = endpoint.made?.id;
  if (own && reported && !found.some((id) => sameName(id, own))) endpoint.foundMissing();
  const { made } = endpoint;
  const strays = found.filter((id) => !sameName(id, own));
  if (made) {
    // A gateway that does not list its connections can be asked about one only by a command that names it.
    made.doubtful ||= !reported && (made.toConfirm || endpoint.service.wasSilent);
    made.toConfirm = false;
    endpoint.suspected ||= strays.length > 0;
    deleteEach(endpoint, made.toleratesStrays ? [] : strays, done);
  } else if (endpoint.service.mayRefuseCommands || (reported ? strays.length > 0 : suspected))
    deleteAll(endpoint, strays, done);
  else done();
}

function deleteAll(endpoint: MgcpEndpoint, strays: readonly string[], done: Done): void {
  endpoint.send("DLCX", "", undefined, (response) => {
    if (!response) return;
    const fault = deleted(endpoint, response, strays);
    if (!fault && response.code >= 500) deleteEach(endpoint, strays, done);
    else done(fault);
  });
}

/** A DLCX for one connection must name its call, which AUCX gives. */
function deleteEach(endpoint: MgcpEndpoint, [id, ...others]: readonly string[], done: Done): void {
  if (id === undefined) {
    done();
    return;
  }
  endpoint.send("AUCX", `I: ${id}\r\nF: C\r\n`, undefined, (audited) => {
    if (!audited && endpoint.made) endpoint.made.toleratesStrays = true;
    if (!audited) return;
    const callId = parameter(audited, "C");
    const call = isIdentifier(callId) ? `C: ${callId}\r\n` : "";
    endpoint.send("DLCX", `${call}I: ${id}\r\n`, undefined, (response) => {
      if (!response) return;
      deleted(endpoint, response, [id]);
      const stays = response.code >= 500 && response.code !== NO_SUCH_CONNECTION;
      if (!stays || endpoint.made) return deleteEach(endpoint, others, done);
      endpoint.suspected = true;
      done(`it has a connection that no call owns, which the media gateway does not delete (${response.code})`);
    });
  });
}

/** Returns the fault that the response shows. After any other transient error, a later audit tries again. */
function deleted(endpoint: MgcpEndpoint, response: Response, strays: readonly string[]): string | undefined {
  const { code } = response;
  if (faults[code] || isTransient(code)) endpoint.suspected = true;
  if (strays.length > 0 && succeeded(response)) {
    const fields = { connections: strays.join(",") };
    endpoint.gateway.runtime.monitor.log("info", "an audit deleted a connection that no call owns", endpoint, fields);
  }
  return faults[code];
}
