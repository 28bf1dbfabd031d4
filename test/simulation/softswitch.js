/** A softswitch with a mind of its own. It sets calls up by RFC 3261 and 3262, and shares no code with the gateway's stack. */
import { tagOf, uriOf } from "../../dist/gateway/lab/sip-text.js";
import { SIP_PORT } from "./layout.js";
import { FarDialog } from "./sip-dialog.js";
import { LIFETIME, SipTransactions, TIMED_OUT } from "./sip-transactions.js";

const NO_ANSWER = 40_000;
const REFUSALS = [
  [486, 17],
  [404, 1],
  [503, 34],
];

export class FarSoftswitch {
  /** By our own tag. */
  dialogs = new Map();
  #ports = 0;
  /** The Via of each INVITE that it has ignored. To answer a copy that comes after the caller's time-out would get no ACK. */
  #ignored = new Set();

  /** `calls` gets each call's dialog by its Call-ID. */
  constructor(world, { port, isup }, { broken, counts, calls, orphans }) {
    Object.assign(this, { ...world, port, isup, broken, counts, calls, orphans });
    this.transactions = new SipTransactions(world, port, (...received) => this.#requested(...received));
    this.identity = { Contact: `<sip:127.0.0.1:${port}>`, Allow: "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO" };
  }

  newPort() {
    return 30_000 + 2 * (this.#ports++ % 10_000);
  }

  body(type, fields) {
    return this.isup ? { isup: { type, ...fields } } : {};
  }

  /** It is cut off for a while, and may come back without its calls. */
  fail() {
    const { chance, clock } = this;
    this.transactions.awayUntil = clock.time + chance.about(8000);
    const restarts = chance.oneIn(2);
    for (const dialog of [...this.dialogs.values()]) {
      dialog.excused = true;
      if (restarts && dialog.state === "talking") dialog.forget();
    }
  }

  dial(called) {
    const { chance, transactions } = this;
    if (transactions.away) return;
    const tag = transactions.newToken();
    const target = `sip:+${called}@127.0.0.1:${SIP_PORT};user=phone`;
    const local = `<sip:+12125550100@127.0.0.1;user=phone>;tag=${tag}`;
    const place = { callId: `${tag}@far`, tag, local, remote: `<${target}>`, target, caller: true };
    const dialog = new FarDialog(this, place);
    const sdp = chance.oneIn(8) ? undefined : dialog.describe();
    const headers = dialog.asks(chance.oneIn(2) ? ["100rel"] : []);
    /** By the gateway's tag: after a crash, a repeated INVITE starts a second call. */
    const forks = new Map();
    const forkOf = ({ toTag, headers: { to, contact } }) => {
      if (!forks.has(toTag)) forks.set(toTag, { rseq: 0, answered: false, ack: undefined });
      if (dialog.state === "early") Object.assign(dialog, { remote: to, target: uriOf(contact) });
      return forks.get(toTag);
    };
    const progressed = (response) => {
      const [fork, rseq] = [forkOf(response), Number(response.headers.rseq)];
      if (!rseq || (fork.rseq && rseq !== fork.rseq + 1)) return;
      const answer = !sdp && !fork.offer && response.sdp && dialog.reply(response.sdp);
      Object.assign(fork, { rseq, offer: fork.offer ?? response.sdp });
      dialog.request("PRACK", { sdp: answer, headers: { RAck: `${rseq} 1 INVITE` } });
    };
    const answered = (response) => {
      const fork = forkOf(response);
      if (fork.ack) return transactions.send(fork.ack);
      const wanted = dialog.state === "early";
      const remote = { remote: response.headers.to, target: uriOf(response.headers.contact) };
      const own = wanted
        ? dialog
        : Object.assign(new FarDialog(this, { ...place, ...remote, tag: `${tag}-${response.toTag}` }), {
            cseq: dialog.cseq,
            excused: true,
          });
      fork.ack = own.acknowledge(response, sdp || fork.offer ? undefined : own.reply(response.sdp));
      own.take(response.sdp ?? fork.offer);
      if (!wanted || invite.cancelled) return own.hangUp();
      own.talk();
      own.granted(response);
    };
    const invite = dialog.request("INVITE", { sdp, headers, ...this.body("IAM", { called }) }, (response) => {
      const { status } = response;
      if (response === TIMED_OUT && dialog.state === "early") dialog.complain("an INVITE had no final response");
      if (status === 200) answered(response);
      else if (status > 100 && status < 200) progressed(response);
      else if (status !== 100) dialog.end();
    });
    this.calls.set(dialog.callId, dialog);
    this.clock.schedule(chance.oneIn(10) ? chance.about(300) : NO_ANSWER, () => invite.cancel());
  }

  #requested(request, server) {
    const { method, toTag, headers } = request;
    const dialog = this.dialogs.get(toTag);
    if (method === "CANCEL") this.#cancelled(server);
    else if (dialog && (dialog.state === "early" || tagOf(dialog.remote) === tagOf(headers.from)))
      dialog.requested(request, server);
    else if (toTag) server?.respond(481);
    else if (method === "INVITE") this.#invited(server);
    else server?.respond(200);
  }

  #cancelled(server) {
    const invite = server.cancels;
    server.respond(invite ? 200 : 481);
    if (!invite || invite.status >= 200) return;
    invite.respond(487);
    this.dialogs.get(invite.tag)?.end();
  }

  #invited(server) {
    const { chance, faults } = this;
    const { headers, cseq, sdp, isup } = server.request;
    const placeOf = (tag) => ({
      ...{ callId: headers["call-id"], tag, caller: false },
      ...{ local: `${headers.to};tag=${tag}`, remote: headers.from, target: uriOf(headers.contact) },
    });
    // An INVITE that was missed so long ago has only its last copy left, and times out before our answer.
    const late = this.transactions.missedAt.get(headers["call-id"]) < this.clock.time - LIFETIME / 2;
    const excused = late || this.orphans.has(headers["call-id"]);
    const called = (tag) => Object.assign(new FarDialog(this, placeOf(tag)), { remoteCseq: cseq, excused });
    if (faults.on && chance.oneIn(100)) this.#ignored.add(headers.via);
    if (this.#ignored.has(headers.via)) return server.forget();
    const dialog = called(server.tag);
    this.calls.set(dialog.callId, dialog);
    if (Boolean(isup) !== Boolean(this.isup)) dialog.complain("the INVITE's ISUP body is missing or unwanted");
    const refuse = (status, cause) => {
      const pause = status === 503 && chance.oneIn(10) && { headers: { "Retry-After": 1 } };
      server.respond(status, { ...this.body("REL", { cause }), ...pause });
      dialog.end();
    };
    const answer = () => {
      dialog.talk();
      dialog.accept(server, this.body("ANM"));
      if (chance.oneIn(30))
        this.clock.schedule(100, () => this.#answerAsFork(server, called(this.transactions.newToken()), dialog));
    };
    const ring = () => {
      const reliable = headers.supported?.includes("100rel") && chance.oneIn(2);
      const early = sdp && chance.oneIn(2) ? dialog.reply(sdp) : undefined;
      const ringing = () => dialog.after("call", chance.about(500), answer);
      const noPrack = () => [dialog.complain("a reliable 180 had no PRACK"), refuse(500, 41)];
      // RFC 3262 §5: the first reliable response to an INVITE without an offer would need one.
      const extra = reliable && sdp ? { Require: "100rel", RSeq: 1 } : undefined;
      const fields = { sdp: early, ...this.body("ACM"), headers: { ...this.identity, ...extra } };
      server.respond(180, fields, extra && noPrack);
      if (!extra) return ringing();
      dialog.onPrack = () => dialog.state === "early" && [server.stop(), ringing()];
    };
    if (chance.oneIn(2)) server.respond(100);
    dialog.after("call", chance.about(50), () => {
      if (chance.oneIn(8)) refuse(...chance.pick(REFUSALS));
      else (chance.oneIn(8) ? answer : ring)();
    });
  }

  /** A second phone answers behind a forking proxy. One of the two must get an ACK and a BYE (RFC 3261 §13.2.2.4). */
  #answerAsFork({ request, write }, fork, first) {
    const server = {
      request,
      respond: (status, fields, gaveUp) => {
        server.stop = this.transactions.repeat(write(status, fields, fork.tag), gaveUp);
      },
    };
    // Unless the first has had its ACK, either may win.
    if (first.unacknowledged || !first.sound) return fork.end();
    fork.state = "talking";
    fork.accept(server);
    fork.after("call", LIFETIME, () => [fork.complain("a second fork had no BYE"), fork.hangUp()]);
    this.counts.forks++;
  }
}
