/** The state of the destinations behind a link: what the peer reports, and what we report to it (RFC 4666 §4.5). */
import { seconds } from "../../common/settings/timers.js";
import { ServiceIndicator } from "../../contracts/mtp.js";
import type { Cancellable, Instant } from "../../contracts/runtime.js";
import type { Transfer, Undelivered } from "../mtp/router.js";
import type { ApplicationServer } from "./application-server.js";
import type { Association, Flow } from "./association.js";
import { ErrorCode, M3uaError, type M3uaMessage, Tag, words, wordsOf } from "./codec.js";
import type { M3uaLink } from "./link.js";

/** §3.4.1 lets an SGP hold back further responses, to give the ASP time to react. */
const RESPONSE_INTERVAL = seconds(1);

/** §3.4.5. */
const UNAVAILABILITY_CAUSES = ["unknown", "unequipped", "inaccessible"];
const UNEQUIPPED = 1;

/** §3.4.1: the high octet says how many low bits of the point code are wild. */
function covers(affected: number, pointCode: number): boolean {
  const wild = Math.min(affected >>> 24, 24);
  return (affected & 0xffffff) >> wild === pointCode >> wild;
}

export class NetworkManagement {
  private audit: Cancellable | undefined;
  private nextResponse: Instant = 0;

  constructor(private readonly link: M3uaLink) {}

  /** DUNA, DAVA and DRST hold for the contexts that they name. */
  routeReported(message: M3uaMessage): void {
    const remotes = this.affectedBy(message);
    for (const { unavailable, restricted } of this.serversOf(message)) {
      for (const remote of remotes) {
        unavailable.delete(remote);
        restricted.delete(remote);
        if (message.type === "DUNA") unavailable.add(remote);
        if (message.type === "DRST") restricted.add(remote);
      }
    }
  }

  /** §3.4.4: level 0 is no congestion. The international network sends no level. */
  congestionReported(message: M3uaMessage): void {
    const [level = 1] = wordsOf(message, Tag.congestionLevel);
    if (level & 0xff) for (const remote of this.affectedBy(message)) this.link.port.status(remote, "congested");
  }

  /** §3.4.5: DUPU names one user part at one point code. Returns the error if it does not. */
  userPartReported(message: M3uaMessage): M3uaError | undefined {
    const [pointCode = 0, ...others] = wordsOf(message, Tag.affectedPointCode);
    const [userCause] = wordsOf(message, Tag.userCause);
    if (userCause === undefined) return new M3uaError(ErrorCode.missingParameter, 8, "DUPU names no user part");
    if (pointCode >>> 24 || others.length > 0)
      return new M3uaError(ErrorCode.invalidParameterValue, 8, "DUPU names more than one point code");
    const { port, runtime } = this.link;
    const [si, cause] = [userCause & 0xffff, UNAVAILABILITY_CAUSES[userCause >>> 16] ?? userCause >>> 16];
    runtime.monitor.log("info", "the peer reports a user part unavailable", this.link, { pointCode, si, cause });
    port.status(pointCode, "user-part-unavailable", si);
    return undefined;
  }

  /** §4.5.3: the gateway is an end point, so it reaches itself and nothing else. */
  answerAudit(association: Association, audit: M3uaMessage): void {
    const { local } = this.link.point;
    const affected = wordsOf(audit, Tag.affectedPointCode);
    const others = affected.filter((entry) => entry !== local);
    const named = wordsOf(audit, Tag.routingContext).filter((context) => association.knows(context));
    const active = this.link.distribution.servers.flatMap(({ flows }) =>
      flows.filter((flow) => flow.association === association).map(({ context }) => context),
    );
    const scope = association.scope(named.length > 0 ? named : active);
    const available = (): void => association.send("DAVA", [...scope, ...words(Tag.affectedPointCode, local)]);
    // A range that holds our point code is unavailable but for us, so its DAVA must come last.
    const inRange = others.some((entry) => covers(entry, local));
    if (!inRange && others.length < affected.length) available();
    if (others.length > 0) association.send("DUNA", [...scope, ...words(Tag.affectedPointCode, ...others)]);
    if (inRange) available();
  }

  /** §3.4.1 and §3.4.5: an SGP tells the ASP that sends to a point code, or to a user part, that is not there. */
  undelivered({ dpc, si }: Transfer, reason: Undelivered, { association, context }: Flow): void {
    const { settings, port, runtime } = this.link;
    if (association.localAsp || settings.role === "ipsp" || runtime.clock.now() < this.nextResponse) return;
    const affected = [...association.scope([context]), ...words(Tag.affectedPointCode, dpc & 0xffffff)];
    // DUPU stops every exchange behind the ASP, so it is sent only if none of them has this user part with us.
    const unequipped = (): boolean =>
      si >= ServiceIndicator.sccp && ![...port.served.values()].some(({ userParts }) => userParts.has(si));
    if (reason === "other-destination" && (dpc & 0xffffff) !== this.link.point.local)
      association.send("DUNA", affected);
    else if (reason === "no-user-part" && unequipped())
      association.send("DUPU", [...affected, ...words(Tag.userCause, (UNEQUIPPED << 16) | si)]);
    else return;
    this.nextResponse = runtime.clock.now() + RESPONSE_INTERVAL;
  }

  /** §4.5.3: a lost DAVA must not leave a destination unavailable or restricted for ever. */
  reviewAudit(): void {
    const { distribution, runtime, settings } = this.link;
    const inDoubt = ({ flows, unavailable, restricted }: ApplicationServer): boolean =>
      flows.length > 0 && unavailable.size + restricted.size > 0;
    if (distribution.servers.some(inDoubt)) {
      this.audit ??= runtime.clock.schedule(settings.timers.audit, () => runtime.executor.run(() => this.sendAudits()));
    } else {
      this.audit?.cancel();
      this.audit = undefined;
    }
  }

  private sendAudits(): void {
    this.audit = undefined;
    for (const { flows, unavailable, restricted } of this.link.distribution.servers) {
      // A reload may have removed a destination since it was reported.
      for (const reported of [unavailable, restricted])
        for (const remote of reported) if (!this.link.port.served.has(remote)) reported.delete(remote);
      const affected = words(Tag.affectedPointCode, ...unavailable, ...restricted);
      const [flow] = flows;
      if (affected.length > 0) flow?.association.send("DAUD", [...flow.association.scope([flow.context]), ...affected]);
    }
    this.reviewAudit();
  }

  private affectedBy(message: M3uaMessage): number[] {
    const affected = wordsOf(message, Tag.affectedPointCode);
    return [...this.link.port.served.keys()].filter((remote) => affected.some((entry) => covers(entry, remote)));
  }

  /** A report that names none of the contexts in which we send, as one may in double exchange, holds for them all. */
  private serversOf(message: M3uaMessage): readonly ApplicationServer[] {
    const { servers } = this.link.distribution;
    const named = wordsOf(message, Tag.routingContext);
    const chosen = servers.filter(({ context }) => context !== undefined && named.includes(context));
    return chosen.length > 0 ? chosen : servers;
  }
}
