/** The transaction layer of a simulated softswitch, over UDP (RFC 3261 §17 and RFC 6026). */
import { readSip, tagOf, writeSip } from "../../dist/gateway/lab/sip-text.js";
import { SIP_PORT } from "./layout.js";

const [T1, T2] = [500, 4000];
export const LIFETIME = 64 * T1;
/** What a request's sender is given in place of a response that never came. */
export const TIMED_OUT = { status: 0, headers: {} };

const branchOf = ({ headers }) => /branch=([^;,\s]+)/.exec(headers.via)[1];

export class SipTransactions {
  #clients = new Map();
  #servers = new Map();
  #serial = 0;
  /** Until then, the softswitch neither hears nor sends. */
  awayUntil = 0;
  /** By Call-ID: when a message first came while the softswitch was away. */
  missedAt = new Map();

  /** `requested` gets each new request, with its server transaction unless it is the ACK of a 2xx. */
  constructor({ clock, datagrams }, port, requested) {
    Object.assign(this, { clock, port, requested });
    this.socket = datagrams.open(port, (bytes) => {
      const message = readSip(bytes.toString("latin1"));
      const callId = message.headers["call-id"];
      if (!this.away) this.#received(message);
      else if (!this.missedAt.has(callId)) this.missedAt.set(callId, this.clock.time);
    });
  }

  get away() {
    return this.clock.time < this.awayUntil;
  }

  get callIds() {
    return [...this.#clients.values(), ...this.#servers.values()].map(({ callId }) => callId);
  }

  newToken = () => `${this.port}x${++this.#serial}`;

  newVia = () => `SIP/2.0/UDP 127.0.0.1:${this.port};branch=z9hG4bK${this.newToken()};rport`;

  send(text) {
    if (!this.away) this.socket.send(Buffer.from(text, "latin1"), { port: SIP_PORT });
  }

  /** Sends the text at growing intervals until the returned function is called, or else calls `gaveUp`. */
  repeat(text, gaveUp, longest = T2) {
    let timer;
    const again = (interval, elapsed) => {
      this.send(text);
      const last = elapsed + interval >= LIFETIME;
      const next = () => again(Math.min(2 * interval, longest), elapsed + interval);
      timer = this.clock.schedule(last ? LIFETIME - elapsed : interval, last ? gaveUp : next);
    };
    again(T1, 0);
    return () => timer.cancel();
  }

  /** `responded` gets every provisional response, the final one, and every 2xx to an INVITE. */
  request(method, uri, head, fields, responded) {
    const key = `${branchOf({ headers: { via: head.Via } })} ${method}`;
    const write = (name, changes, content) =>
      writeSip(
        `${name} ${uri} SIP/2.0`,
        Object.entries({ ...head, CSeq: `${head.CSeq} ${name}`, ...changes }),
        content,
      );
    const timedOut = () => !client.finished && this.#clients.delete(key) && responded(TIMED_OUT);
    const client = {
      ...{ callId: head["Call-ID"], write, responded, finished: false, proceeding: false, cancelled: false },
      stop: this.repeat(write(method, {}, fields), timedOut, method === "INVITE" ? LIFETIME : T2),
      /** RFC 3261 §9.1: a CANCEL waits for a provisional response. */
      cancel: () => {
        client.cancelled = true;
        if (!client.proceeding || client.finished) return;
        this.request("CANCEL", uri, head, {}, () => undefined);
        this.clock.schedule(LIFETIME, timedOut);
      },
    };
    this.#clients.set(key, client);
    return client;
  }

  #received(message) {
    const [first, second] = message.startLine.split(" ");
    const [cseq, method] = message.headers.cseq.split(" ");
    Object.assign(message, { method, cseq: Number(cseq), status: Number(second), toTag: tagOf(message.headers.to) });
    if (first === "SIP/2.0") this.#takeResponse(message);
    else this.#takeRequest(message);
  }

  #takeResponse(response) {
    const { method, status, headers } = response;
    const key = `${branchOf(response)} ${method}`;
    const client = this.#clients.get(key);
    if (!client) return;
    const { finished, proceeding } = client;
    const invite = method === "INVITE";
    if (invite || status >= 200) client.stop();
    client.proceeding = true;
    if (status >= 200 && !finished) {
      client.finished = true;
      this.clock.schedule(LIFETIME, () => this.#clients.delete(key));
    }
    if (invite && status >= 300) this.send(client.write("ACK", { To: headers.to }, {}));
    if (client.cancelled && !proceeding) client.cancel();
    if (!finished || (invite && status === 200)) client.responded(response);
  }

  #takeRequest(request) {
    const { method, headers } = request;
    const branch = branchOf(request);
    const invite = this.#servers.get(`${branch} INVITE`);
    if (method === "ACK") return invite?.status >= 300 ? invite.stop() : this.requested(request);
    const key = `${branch} ${method}`;
    const known = this.#servers.get(key);
    if (known) return known.text && this.send(known.text);
    const write = (status, fields = {}, tag = server.tag) => {
      const To = request.toTag ? headers.to : `${headers.to};tag=${tag}`;
      const head = { Via: headers.via, From: headers.from, To, "Call-ID": headers["call-id"], CSeq: headers.cseq };
      return writeSip(`SIP/2.0 ${status} Status`, Object.entries(head), fields);
    };
    const forget = () => this.clock.schedule(LIFETIME, () => this.#servers.delete(key));
    const server = {
      ...{
        callId: headers["call-id"],
        request,
        write,
        forget,
        status: 0,
        tag: this.newToken(),
        cancels: method === "CANCEL" && invite,
      },
      /** With `gaveUp`, the response is repeated until `stop` is called. A refusal of an INVITE always is. */
      respond: (status, fields, gaveUp = method === "INVITE" && status >= 300 && (() => undefined)) => {
        server.stop();
        Object.assign(server, { status, text: write(status, fields) });
        if (gaveUp) server.stop = this.repeat(server.text, gaveUp);
        else this.send(server.text);
        if (status >= 200) forget();
      },
      stop: () => undefined,
    };
    this.#servers.set(key, server);
    this.requested(request, server);
  }
}
