/** An outgoing call, from our INVITE to its final response: failover among the trunk's peers, and redirection. */

import type { Failure, Release, Setup } from "../../../mappings/events.js";
import { amend } from "../../common/collections/amend.js";
import type { Outcome } from "../dialog/contract.js";
import { Translator } from "../interworking/index.js";
import { parseAddress } from "../message/address.js";
import type { SipResponse } from "../message/message.js";
import { own, parameter } from "../message/text.js";
import { formatHostPort, parseSipUri, withoutHeaders } from "../message/uri.js";
import type { Speech } from "../speech/speech.js";
import type { Target, TransportName } from "../transport/flow.js";
import type { Server } from "../trunk/server.js";
import { DialogUser } from "./dialog-user.js";
import type { LegState, Responded } from "./inputs.js";
import type { SipLeg } from "./leg.js";

/** How many 3xx responses one leg follows to another host. */
const MOST_REDIRECTS = 3;
const TRANSPORTS: readonly TransportName[] = ["udp", "tcp", "tls"];

interface Destination {
  readonly target: Target;
  /** The host for the request's URIs. */
  readonly host: string;
}

/** What an outgoing leg needs only until its INVITE has a final response. */
export class Attempts {
  /** A 180 has come, on a call whose speech passes through the gateway. */
  ringing = false;
  private user: DialogUser | undefined;
  /** The trunk's own peer that has the INVITE. Undefined for a host that a 3xx has named. */
  private server: Server | undefined;
  private uri = "";
  private redirects = 0;
  /** The 3xx that is being followed. */
  private redirection: { readonly uri: string; readonly host: string; readonly release: Release } | undefined;

  constructor(
    private readonly leg: SipLeg,
    private readonly setup: Setup,
    /** The destinations that are still to be tried. */
    private untried: readonly Destination[],
  ) {}

  get hasAlternative(): boolean {
    return this.untried.length > 0;
  }

  /** Sends the INVITE to the next destination. Returns a failure if the setup cannot be written. */
  inviteNext(): Failure | undefined {
    const { leg, redirection } = this;
    const { link, settings, peers } = leg.trunk;
    const [{ target, host }, ...untried] = this.untried as [Destination, ...Destination[]];
    this.untried = untried;
    this.server = peers.serverAt(target);
    const foreign = redirection !== undefined && !this.server;
    if (foreign !== leg.foreign) {
      leg.foreign = foreign;
      leg.translator = new Translator(leg.profiles.interworking, leg.call, true);
    }
    const profile = leg.profiles.stack;
    const domain = settings.domain && formatHostPort(settings.domain.host, settings.domain.port);
    const hosts = { local: domain ?? link.endpoint.localHost(target, profile), peer: domain ?? host };
    const invitation = leg.translator.writeInvite(this.setup, hosts);
    if (typeof invitation === "string") return invitation;
    this.uri = redirection?.uri ?? invitation.uri;
    this.user = new DialogUser(leg);
    const sdp = leg.media.invitation(target.host);
    const { from, to, maxForwards, headers, parts } = invitation;
    const options = { target, uri: this.uri, from, to, maxForwards, headers, sdp, parts };
    leg.attach(link.endpoint.invite(options, profile, this.user));
    return undefined;
  }

  /** The media gateway has made the connection, so the first INVITE can leave. */
  connected(): LegState {
    if (!this.leg.media.speech?.canOffer) return this.leg.fail("media-incompatible");
    this.leg.start("earlyProgress");
    return this.next();
  }

  /** The peer has been silent for so long that another is the better chance. */
  giveUpPeer(): LegState {
    this.leg.hangUp(this.leg.failure("peer-timeout"));
    this.server?.post("suspected", undefined);
    return this.failOver("silence");
  }

  /** RFC 3263 §4.3: silence, a transport failure and 503 lead to the next server, unless the call has made progress. */
  failed(outcome: Outcome): LegState {
    const { leg, server } = this;
    const { followRedirects } = leg.trunk.settings;
    const response = outcome.kind === "response" ? outcome : undefined;
    const fresh = leg.state !== "early";
    leg.status = response?.status ?? 0;
    if (!response) server?.post("suspected", undefined);
    else if (response.status === 503) server?.refused(response);
    if (fresh && this.hasAlternative && (response?.status ?? 503) === 503)
      return this.failOver(response ? "503" : outcome.kind);
    if (outcome.kind !== "response") {
      leg.runtime.monitor.log("warn", "INVITE has no response", leg, { cause: outcome.detail });
      return leg.cleared(leg.translator.noResponse(outcome.kind));
    }
    const release = leg.translator.readFailure(outcome, followRedirects);
    return followRedirects && fresh && this.follows(outcome, release) ? "inviting" : leg.cleared(release);
  }

  located(targets: readonly Target[]): LegState | undefined {
    const { leg, redirection } = this;
    if (!redirection) return undefined;
    this.untried = targets.map((target) => ({ target, host: redirection.host }));
    return this.hasAlternative ? this.next() : leg.cleared(redirection.release);
  }

  private failOver(cause: string): LegState {
    const { leg } = this;
    leg.runtime.monitor.log("info", "next peer tried", leg, { cause, peer: this.server?.describe().peer });
    this.supersede();
    return this.next();
  }

  private next(): LegState {
    const failure = this.inviteNext();
    return failure ? this.leg.fail(failure) : "inviting";
  }

  private supersede(): void {
    if (this.user) this.user.superseded = true;
    this.leg.dialog = undefined;
  }

  /** RFC 3261 §8.1.3.4, for the same number at another host. A new number is the call's to route, so that barring holds. */
  private follows({ status, headers }: SipResponse, release: Release): boolean {
    const { leg } = this;
    const uri = own(withoutHeaders(parseAddress(headers.list("contact")[0] ?? "")?.uri ?? ""));
    const contact = status >= 300 && status <= 302 ? parseSipUri(uri) : undefined;
    const numberOf = (user = ""): string | undefined => user.split(";")[0];
    if (!contact || numberOf(contact.user) !== numberOf(parseSipUri(this.uri)?.user)) return false;
    if (this.redirects++ >= MOST_REDIRECTS) return false;
    const asked = parameter(contact.parameters, "transport")?.toLowerCase();
    const { transport: usual } = leg.trunk.settings;
    // A redirection never takes a call off TLS.
    const secure = contact.scheme === "sips" || usual === "tls";
    const transport = secure ? "tls" : (TRANSPORTS.find((name) => name === asked) ?? usual);
    const { host, port } = contact;
    const unfollowed = { ...release, retry: "never", newAddress: undefined } as const;
    this.redirection = { uri, host: formatHostPort(host, port), release: unfollowed };
    this.untried = [];
    this.supersede();
    const located = (targets: readonly Target[]): void => leg.post("located", targets);
    leg.trunk.link.endpoint.locate({ host, port, transport }).then(located, () => located([]));
    return true;
  }
}

export function receiveProvisional(leg: SipLeg, { response, sdp }: Responded): LegState | undefined {
  if (response.status === 100) return leg.state === "inviting" ? "proceeding" : undefined;
  const { media, attempts } = leg;
  const description = media.responded(sdp, false);
  // Another fork may still give an answer that can be used.
  if (description === false) leg.runtime.monitor.dropped("sip", "early-media-unusable", leg);
  // SDP does not promise RTP. From a 180 on, our ringing tone plays whenever none is arriving (RFC 3960 §3.2).
  const rings = response.status === 180 && media.speech !== undefined;
  const described = sdp !== undefined && description !== false;
  if (attempts && rings) attempts.ringing = true;
  if (media.speech?.stream) presumeEarlyMedia(leg, media.speech, response, described);
  for (const progress of leg.translator.readProvisional(response, described && !rings)) {
    // An ISUP body says for itself whether there is in-band information, and must cross unchanged.
    const inBand = progress.inBand || (described && !progress.carried?.also);
    if (attempts?.ringing) leg.emit(amend(progress, { tone: "ringing", inBand }));
    else leg.emit(description ? amend(progress, { media: description }) : progress);
  }
  if (!leg.running("T7")) leg.start("T7");
  return "early";
}

/** RTP that goes straight to a media gateway cannot be seen. It is taken to flow from a response's own SDP until a 180 without any. */
function presumeEarlyMedia(leg: SipLeg, speech: Speech, { status, body }: SipResponse, described: boolean): void {
  const flowing = (described && body.includes("m=audio")) || (speech.flowing && status !== 180);
  if (flowing !== speech.flowing) leg.post("flowing", undefined);
  speech.flowing = flowing;
}

export function receiveAnswer(leg: SipLeg, { response, sdp }: Responded): LegState {
  const description = leg.media.responded(sdp, true);
  leg.status = response.status;
  if (description === false) return leg.fail("media-incompatible");
  const answer = leg.translator.readAnswer(response);
  leg.emit(description ? amend(answer, { media: description }) : answer);
  return "answered";
}

/** Q.1912.5's TOIW2: the caller's exchange is told to go on waiting. */
export function reportEarlyProgress(leg: SipLeg): void {
  for (const event of leg.translator.earlyProgress()) leg.emit(event);
}
