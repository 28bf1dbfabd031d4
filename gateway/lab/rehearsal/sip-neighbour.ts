/** The softswitches at the far end of a SIP trunk: one at each address of its `peer`. */
import { randomBytes } from "node:crypto";
import { isIP } from "node:net";
import { formatEndpoint } from "../../../adapters/common/settings/values.js";
import type { DatagramPort, Endpoint } from "../../../adapters/contracts/transport.js";
import { type Credentials, digestOf, readDigest } from "../../../adapters/sip/auth/digest.js";
import type { SipLinkSettings } from "../../../adapters/sip/link/settings.js";
import { quote } from "../../../adapters/sip/message/text.js";
import { defaultPort } from "../../../adapters/sip/transport/flow.js";
import type { SipSettings } from "../../../adapters/sip/trunk/settings.js";
import type { Address, Nature } from "../../../mappings/events.js";
import type { LinkConfiguration } from "../../config/configuration.js";
import type { FarEnd } from "../../console/commands/rehearsal.js";
import type { Fields, Signal } from "../peer.js";
import { SipPeer, type SipPlacement } from "../sip-peer.js";
import { type Caller, type Dialled, type Neighbour, natureObjection, refusalCauses, type Stage } from "./neighbour.js";

const REALM = "rehearsal";
const FORMATS: Readonly<Record<string, string>> = { pcma: "8", pcmu: "0", clearmode: "97" };
const statuses: Readonly<Partial<Record<FarEnd, string>>> = { busy: "486", congestion: "503", unallocated: "404" };
/** A packet of speech at this interval keeps the shortest `rtpTimeout` from clearing a call that is left up. */
const SPEECH_INTERVAL = 400;
const DIALOGS_KEPT = 100;

interface Session extends Caller {
  /** Only for a call that the softswitch has made. */
  readonly invite?: Fields;
  challenged?: boolean;
  /** The RTP address and port of the gateway's SDP, and the payload type to send there. */
  speech?: { readonly address: string; readonly port: number; readonly type: number };
  hungUp?: boolean;
}

const headersOf = (signal: Signal): Readonly<Record<string, string>> => signal.headers as Record<string, string>;

function answerTo(fields: ReadonlyMap<string, string> | undefined, account: Credentials, method: string): string {
  const [algorithm = "MD5", realm = "", nonce = "", uri = "", qop, nc = "", cnonce = ""] = [
    ...["algorithm", "realm", "nonce", "uri", "qop", "nc", "cnonce"],
  ].map((name) => fields?.get(name));
  return digestOf({ ...account, algorithm, realm, nonce, method, uri, qop, nc, cnonce });
}

class Softswitch extends SipPeer {
  private readonly sessions = new Map<string, Session>();
  private rtp: DatagramPort | undefined;
  private packets = 0;

  constructor(
    private readonly stage: Stage,
    private readonly trunk: string,
    private readonly settings: SipSettings,
    private readonly place: { -readonly [Key in keyof SipPlacement]: SipPlacement[Key] },
  ) {
    super(`lab${randomBytes(4).toString("hex")}`, place);
  }

  async start(): Promise<void> {
    const { network } = this.stage;
    await this.open(network);
    this.rtp = await network.udp.bind({ host: this.place.local.host, port: 0 }, () => undefined);
    this.place.rtpPort = this.rtp.local.port;
    this.stage.every(SPEECH_INTERVAL, () => this.sendSpeech());
  }

  invite({ called, calling }: Dialled): Caller {
    const { isup, codecs } = this.settings;
    const call = `${randomBytes(8).toString("hex")}@rehearsal`;
    const international = called.nature === "international";
    const invite = {
      ...{ call, calling, formats: [...codecs.map((codec) => FORMATS[codec]), "101"].join(" ") },
      uri: `sip:${international ? "+" : ""}${called.digits}@${formatEndpoint(this.place.gateway)};user=phone`,
      isup: isup && { type: "IAM", called: `${called.digits}F`, nature: international ? 4 : 2, calling },
      headers: { "P-Asserted-Identity": `<tel:+${calling}>` },
    };
    const session: Session = {
      answered: false,
      invite,
      hangUp: () => {
        if (!this.sessions.has(call) || session.hungUp) return;
        session.hungUp = true;
        if (session.answered) this.clear(call);
        else this.sends("CANCEL", { call });
      },
    };
    this.sessions.set(call, session);
    this.sends("INVITE", invite);
    return session;
  }

  protected override deliver(signal: Signal): void {
    const call = String(signal.call);
    const session = this.sessions.get(call);
    if (session && signal.port) session.speech = speechOf(signal);
    if (!/^\d/.test(signal.type)) this.serve(signal, call, session);
    else if (session?.invite && signal.method === "INVITE") this.goOn(signal, call, session);
  }

  private isup(type: string, fields: Fields = {}): Fields {
    return this.settings.isup ? { isup: { type, ...fields } } : {};
  }

  private clear(call: string): void {
    this.sends("BYE", { call, ...this.isup("REL") });
    this.forget(call);
  }

  /** The last dialogs are kept, to absorb what is still on its way. */
  private forget(call: string): void {
    this.sessions.delete(call);
    const ended = [...this.dialogs.keys()].filter((id) => !this.sessions.has(id));
    for (const id of ended.slice(0, -DIALOGS_KEPT)) this.dialogs.delete(id);
  }

  private goOn(response: Signal, call: string, session: Session): void {
    const status = Number(response.type);
    const { challenge } = this.settings;
    if (status === 401 && challenge && !session.challenged && !session.hungUp) {
      session.challenged = true;
      const [first = ""] = String(headersOf(response)["www-authenticate"]).split(/, (?=Digest )/);
      const own = { uri: String(session.invite?.uri), nc: "00000001", cnonce: this.name, username: challenge.username };
      const fields = new Map([...(readDigest(first) ?? []), ...Object.entries(own)]);
      fields.set("response", answerTo(fields, challenge, "INVITE"));
      const Authorization = `Digest ${[...fields].map(([name, value]) => `${name}=${quote(value)}`).join(", ")}`;
      this.sends("INVITE", { ...session.invite, headers: { ...(session.invite?.headers as object), Authorization } });
    } else if (status >= 300) this.forget(call);
    else if (status >= 200) {
      this.sends("ACK", { call });
      session.answered = true;
      if (session.hungUp) this.clear(call);
    }
  }

  private serve(request: Signal, call: string, session: Session | undefined): void {
    const { type, method } = request;
    const respond = (status: string, fields: Fields = {}): void => this.sends(status, { call, method, ...fields });
    if (type === "ACK" || ((type === "INVITE" || type === "REGISTER") && !this.admits(request, respond))) return;
    if (type === "INVITE") this.take(request, call, respond);
    else if (type === "REGISTER") {
      const { contact, expires } = headersOf(request);
      respond("200", { headers: { Contact: contact, Expires: expires } });
    } else if (type === "BYE") respond("200", this.isup("RLC"));
    else respond("200", request.port ? answerOf(request) : {});
    if (type === "CANCEL" && session && !session.answered) respond("487", { method: "INVITE" });
    if (type === "BYE" || (type === "CANCEL" && !session?.answered)) this.forget(call);
  }

  /** A trunk that has `credentials` is challenged for them. */
  private admits(request: Signal, respond: (status: string, fields?: Fields) => void): boolean {
    const { credentials } = this.settings;
    const fields = readDigest(headersOf(request).authorization ?? "");
    if (!credentials || fields?.get("response") === answerTo(fields, credentials, request.type)) return true;
    const challenge = `Digest realm="${REALM}", nonce="${randomBytes(8).toString("hex")}", qop="auth"`;
    if (fields) respond("403");
    else respond("401", { headers: { "WWW-Authenticate": challenge } });
    return false;
  }

  private take(invite: Signal, call: string, respond: (status: string, fields?: Fields) => void): void {
    const user = /^sips?:\+?([^@;]*)/.exec(String(invite.uri))?.[1] ?? "";
    const farEnd = this.stage.offered(this.trunk, user.replaceAll("*", "B").replaceAll("%23", "C"));
    const [status, cause] = [statuses[farEnd], refusalCauses[farEnd]];
    if (status) {
      respond(status, { cause, ...this.isup("REL", { cause }) });
      this.forget(call);
      return;
    }
    this.sessions.set(call, { answered: farEnd === "answer", speech: speechOf(invite), hangUp: () => undefined });
    if (farEnd !== "silent") respond("180", this.isup("ACM", { charge: 2, status: 1 }));
    if (farEnd === "answer") respond("200", { ...answerOf(invite), ...this.isup("ANM") });
  }

  private sendSpeech(): void {
    const host = this.stage.gateway.configuration.media?.address;
    this.packets++;
    for (const { answered, speech } of this.sessions.values()) {
      if (!answered || !speech || !host || this.stage.network.isSimulated(speech.address)) continue;
      const packet = Buffer.alloc(172, speech.type === 0 ? 0xff : 0xd5);
      packet.writeUInt16BE(0x8000 | speech.type);
      packet.writeUInt16BE(this.packets % 2 ** 16, 2);
      packet.writeUInt32BE((this.packets * SPEECH_INTERVAL * 8) % 2 ** 32, 4);
      this.rtp?.send(packet, { host, port: speech.port });
    }
  }
}

const speechOf = ({ address, port, formats }: Signal): NonNullable<Session["speech"]> => ({
  address: String(address),
  port: Number(port),
  type: Number.parseInt(String(formats), 10),
});

const reversed: Readonly<Record<string, string>> = { sendonly: "recvonly", recvonly: "sendonly" };

/** RFC 3264 §6: the first format of the offer, in the opposite direction. */
function answerOf({ formats = "8", direction }: Signal): Fields {
  return { sdp: true, formats: String(formats).split(" ")[0], direction: reversed[String(direction)] ?? direction };
}

export class SipNeighbour implements Neighbour {
  readonly natures: readonly Nature[];
  private readonly softswitches: Softswitch[] = [];
  /** The place among the link's addresses of the one that the softswitches send to. */
  private readonly listener: number;
  private readonly gatewayEnd = { host: "127.0.0.1", port: 0 };

  constructor(
    private readonly stage: Stage,
    private readonly trunk: string,
    private readonly settings: SipSettings,
  ) {
    const link = stage.configuration.links.get(settings.link[0] as string);
    const { listen, tls } = (link as LinkConfiguration).settings as SipLinkSettings;
    const { transport = "udp", peer } = settings;
    const addresses = transport === "tls" ? (tls?.listen ?? []) : listen;
    const family = isIP(peer[0]?.host ?? "");
    const address = addresses.find(({ host }) => family === 0 || isIP(host) === family);
    this.listener = [...listen, ...(tls?.listen ?? [])].indexOf(address as Endpoint);
    this.natures = address ? ["international", "unknown"] : [];
    if (!address) stage.note(`Trunk ${trunk} makes no calls, since its link has no address for ${transport} peers.`);
    const ipv6 = (address ?? listen[0])?.host.includes(":") ?? false;
    for (const { host, port = defaultPort(transport) } of peer) {
      const local = { host: isIP(host) ? host : stage.network.addHost(host, ipv6), port };
      this.softswitches.push(new Softswitch(stage, trunk, settings, { local, gateway: this.gatewayEnd, transport }));
    }
  }

  async start(): Promise<void> {
    for (const softswitch of this.softswitches) await softswitch.start();
  }

  objection(called: Address): string | undefined {
    return this.natures.length === 0 ? "its link does not listen for it" : natureObjection(this, called);
  }

  place(dialled: Dialled): Caller {
    const [name] = this.settings.link;
    const address = this.stage.gateway.links.find((link) => link.name === name)?.listening[this.listener];
    if (!address) throw new Error(`link ${name} of trunk ${this.trunk} is down`);
    Object.assign(this.gatewayEnd, address);
    return (this.softswitches[0] as Softswitch).invite(dialled);
  }
}
