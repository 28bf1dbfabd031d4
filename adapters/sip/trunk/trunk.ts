/** A SIP trunk: which requests of its peers it lets in, and how it starts a call towards them. */

import type { Failure, Release, Setup } from "../../../mappings/events.js";
import { SlotMap } from "../../common/collections/slot-map.js";
import { seconds } from "../../common/settings/timers.js";
import type {
  CallPort,
  CircuitCounts,
  Leg,
  Maintenance,
  PeerView,
  SessionGroup,
  Supervision,
  Trunk,
} from "../../contracts/leg.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { LogFields, Runtime } from "../../contracts/runtime.js";
import type { Wire } from "../../contracts/trace.js";
import type { Endpoint } from "../../contracts/transport.js";
import { Authenticator } from "../auth/authenticator.js";
import type { PeerProfile, Reply, Session, SessionUser } from "../dialog/contract.js";
import { procedureOf, urgent } from "../interworking/index.js";
import { numberAt } from "../interworking/numbers.js";
import { DialogUser } from "../leg/dialog-user.js";
import { DirectMedia } from "../leg/direct-media.js";
import { GatewayMedia } from "../leg/gateway-media.js";
import { Arrival } from "../leg/incoming.js";
import { type LegOrigin, SipLeg } from "../leg/leg.js";
import { Attempts } from "../leg/outgoing.js";
import { RelayedMedia } from "../leg/relayed-media.js";
import { legStates } from "../leg/states.js";
import type { LinkUser, SipLink } from "../link/link.js";
import { addressesOf } from "../link/settings.js";
import type { SipRequest } from "../message/message.js";
import { carries, type SpeechContext } from "../speech/speech.js";
import type { Target, TransportName } from "../transport/flow.js";
import { Peers } from "./peers.js";
import { foreignProfilesOf, type Profiles, profilesOf, type SipTrunkContext } from "./profiles.js";
import { SipRecovery } from "./recovery.js";
import { Registration } from "./registration.js";
import type { SipSettings } from "./settings.js";

/** It has no Retry-After, which would make the peer stop all its calls, and then send them all again at once. */
const UNAVAILABLE: Reply = { status: 503 };

function refuseCircuits([circuit]: readonly number[]): void {
  if (circuit !== undefined) throw new RangeError(`a SIP trunk has no circuit ${circuit}`);
}

export class SipTrunk implements Trunk, SessionGroup, LinkUser {
  readonly system = "sip";
  readonly name: string;
  readonly runtime: Runtime;
  readonly redirects = false;
  readonly requestsCalling = false;
  readonly shedsUndecoded = true;
  readonly wiredTo = undefined;
  readonly maintenance: Maintenance = { block: refuseCircuits, unblock: refuseCircuits, reset: refuseCircuits };
  readonly recovery = new SipRecovery(this);
  readonly wires: Readonly<Record<TransportName, Wire>>;
  readonly peers: Peers = new Peers(this, () => this.addressesChanged());
  blocked = false;
  // `configure` sets these.
  context!: SipTrunkContext;
  link!: SipLink;
  profiles!: Profiles;
  foreignProfiles!: Profiles;
  speechContext!: SpeechContext;
  supervision!: Supervision;
  private readonly legs = new SlotMap<SipLeg>();
  private readonly authenticator: Authenticator;
  private registration: { readonly key: string; readonly machine: Registration } | undefined;
  private retired = false;
  private lastSerial = 0;

  constructor(context: SipTrunkContext) {
    const { name, runtime } = context;
    const wire = (transport: TransportName): Wire => ({ name, format: "sip", transport });
    this.name = name;
    this.runtime = runtime;
    this.wires = { udp: wire("udp"), tcp: wire("tcp"), tls: wire("tls") };
    this.authenticator = new Authenticator(runtime.clock);
    this.configure(context);
  }

  get settings(): SipSettings {
    return this.context.settings;
  }

  get profile(): PeerProfile {
    return this.profiles.stack;
  }

  get carries(): string | undefined {
    return this.settings.isup ? "isup" : undefined;
  }

  get sessions(): SessionGroup {
    return this;
  }

  get calls(): number {
    return this.legs.size;
  }

  get inUse(): boolean {
    return this.legs.size > 0;
  }

  get reachable(): boolean {
    return this.link.up && this.peers.anyInService;
  }

  get sources(): Target[] {
    return this.peers.servers.map(({ target }) => target);
  }

  get registrationFault(): string | undefined {
    return this.registration?.machine.fault;
  }

  describe(): LogFields {
    return { trunk: this.name };
  }

  configure(context: SipTrunkContext): void {
    const { settings, media, runtime, links } = context;
    this.link?.detach(this);
    this.context = context;
    this.link = links[0] as SipLink;
    this.retired = false;
    this.profiles = profilesOf(context);
    this.foreignProfiles = foreignProfilesOf(context);
    const { bandwidth } = procedureOf(this.profiles.interworking);
    this.speechContext = { media, settings, bandwidth, random: runtime.random };
    // An INVITE has the whole number, so no digit is ever waited for.
    this.supervision = { nextDigit: seconds(4), minimumDigits: seconds(15), answer: settings.timers.answer };
    this.link.attach(this);
    this.linkChanged();
  }

  retire(): void {
    this.retired = true;
    this.registration?.machine.post("end", true);
    this.registration = undefined;
    // Its peers are forgotten, so that a trunk which has taken them over gets their calls.
    this.peers.configure([]);
  }

  stop(): void {
    this.retire();
    this.link.detach(this);
  }

  seize(call: CallPort, setup: Setup): Leg | Release {
    const refuse = (reason: Failure): Release => this.context.switch.failure(reason, call);
    const servers = this.blocked ? [] : this.peers.choose();
    const [first] = servers;
    if (!first) return refuse("no-circuit");
    if (!setup.direct && !carries(this.settings, setup.bearer)) return refuse("bearer-not-supported");
    const connection = call.caller.mediaConnection;
    if (connection && !this.settings.codecs.some((codec) => connection.encodings.includes(codec)))
      return refuse("media-incompatible");
    const leg = this.createLeg({ state: connection ? "connecting" : "inviting", call });
    const speech = setup.direct ? undefined : leg.openSpeech(setup.bearer, first.target.host, connection);
    if (!setup.direct && !speech) return refuse("no-media-port");
    leg.attempts = new Attempts(leg, setup, servers);
    if (speech && connection) {
      leg.media = new GatewayMedia(leg, speech);
      this.keep(leg);
      return leg;
    }
    leg.media = speech ? new RelayedMedia(leg, speech) : new DirectMedia(leg, setup.media);
    let failure: Failure | undefined = "internal-error";
    try {
      failure = leg.attempts.inviteNext();
    } finally {
      if (failure) speech?.close();
    }
    if (failure) return refuse(failure);
    this.keep(leg);
    leg.invite();
    return leg;
  }

  /** The cheapest checks come first, so that an overload costs no digest and no decoding. */
  screen(request: SipRequest, peer: Endpoint): Reply | undefined {
    const { challenge } = this.settings;
    // RFC 3261 §11.2: OPTIONS gets the status that an INVITE would.
    if (request.method === "OPTIONS") return this.blocked || this.context.switch.draining ? UNAVAILABLE : undefined;
    if (request.method !== "INVITE") return undefined;
    if (this.blocked) {
      this.runtime.monitor.dropped("sip", "trunk-blocked", this);
      return UNAVAILABLE;
    }
    if (this.context.switch.sheds(() => this.isUrgent(request))) return UNAVAILABLE;
    const refusal = challenge && this.authenticator.check(request, challenge.realm, challenge, challenge.algorithm);
    if (!challenge || refusal?.status !== 403) return refusal;
    this.runtime.monitor.dropped("sip", "wrong-credentials", this);
    const gave = `the peer of trunk ${this.name} gave a wrong`;
    const names = { expected: [challenge.username], received: [refusal.username ?? ""] };
    const knownUser = refusal.username === challenge.username;
    this.link.observer?.failed(
      knownUser ? { error: `${gave} password`, peer } : { error: `${gave} user name`, peer, ...names },
    );
    return refusal;
  }

  private isUrgent(invite: SipRequest): boolean {
    const profile = this.profiles.interworking;
    const dialled = (): Pick<Setup, "called" | "complete"> | undefined => {
      const called = numberAt(invite.uri, profile);
      return called && { called, complete: true };
    };
    return urgent(profile, invite) || this.context.switch.dialsEmergency(this.name, dialled);
  }

  invited(dialog: Session, invite: SipRequest, offer: string | undefined, peerHost: string): SessionUser {
    const leg = this.createLeg({ state: "invited", call: (caller) => this.context.switch.open(caller) });
    const arrival = new Arrival(leg, offer, peerHost);
    leg.attach(dialog);
    leg.arrival = arrival;
    this.keep(leg);
    // The stack first traces the INVITE, and sends 100.
    leg.post("INVITE", invite);
    return new DialogUser(leg);
  }

  createLeg(origin: LegOrigin): SipLeg {
    return new SipLeg(this, legStates, origin);
  }

  keep(leg: SipLeg): void {
    leg.serial = ++this.lastSerial;
    this.legs.set(leg.serial, leg);
  }

  forget(leg: SipLeg): void {
    this.legs.delete(leg.serial);
  }

  /** Our own host and port, as the peer at this address knows them. */
  localHostFor(host: string): string {
    return this.link.endpoint.localHost({ host, port: 0, transport: this.settings.transport ?? "udp" }, this.profile);
  }

  linkChanged(): void {
    if (this.retired) return;
    this.peers.configure();
    this.reviewRegistration();
    this.recovery.linkChanged();
  }

  linkClosing(): void {
    for (const leg of [...this.legs.values()]) leg.post("abort", "link-lost");
  }

  linkClosed(): void {
    for (const leg of [...this.legs.values()]) leg.post("closed", undefined);
  }

  reset(): void {
    for (const leg of [...this.legs.values()]) leg.post("abort", "operator");
  }

  viewPeers(): PeerView[] {
    return this.peers.view();
  }

  circuits(): CircuitCounts {
    return { idle: 0, busy: 0, unavailable: 0 };
  }

  view(): never[] {
    return [];
  }

  obstacles(): Obstacle[] {
    if (this.blocked) return ["blocked-here"];
    return this.reachable ? [] : ["unreachable"];
  }

  private addressesChanged(): void {
    this.link.sourcesChanged();
    this.registration?.machine.post("review", undefined);
  }

  /** A change in what is registered, or in the address that is, starts a new registration. */
  private reviewRegistration(): void {
    const { register, credentials, domain, advertise } = this.settings;
    const {
      link,
      profile: { contactUser },
    } = this;
    const key = JSON.stringify([
      register,
      credentials,
      domain,
      advertise,
      link.name,
      addressesOf(link.settings),
      link.settings.advertise,
    ]);
    if (key === this.registration?.key) return;
    // A new REGISTER for the same user could cross the one that ends the old binding, which lapses by itself.
    this.registration?.machine.post("end", !register);
    this.registration =
      register && contactUser
        ? { key, machine: new Registration(this, this.peers, contactUser, Math.ceil(register.expires / 1000)) }
        : undefined;
    this.registration?.machine.post("review", undefined);
  }
}
