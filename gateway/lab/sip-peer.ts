/**
 * A simulated softswitch. Its signals are SIP's methods, "re-INVITE", and statuses such as "180". By itself it does only
 * what a transaction layer does: it absorbs repeats and 100, acknowledges a refusal, and answers pings.
 *
 * A signal may give `call` (a Call-ID; the default is the last INVITE's), `headers`, `cause`, `isup` and `body`. An INVITE
 * takes `called` and `calling`, or `uri`. A response takes `method`, to say which request it answers, and `tag`, for a fork.
 * An INVITE, and a 200 to an INVITE, have SDP unless `sdp` is false. Any other message has it if `sdp` is true or some
 * text. `port`, `formats` and `direction` change the description.
 */
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Cancellable, Clock, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Endpoint } from "../../adapters/contracts/transport.js";
import { type Fields, MismatchError, Peer, type Signal } from "./peer.js";
import { type Reply, SipPeerSocket, type SipTransports } from "./sip-peer-socket.js";
import {
  type HeaderLines,
  readSip,
  type SipText,
  signalOf,
  tagOf,
  uriOf,
  writeDescription,
  writeSip,
} from "./sip-text.js";

/** RFC 3261 §17.1.1.1: T1, T2, and how long a transaction lasts. */
const [T1, T2, LIFETIME]: readonly [Milliseconds, Milliseconds, Milliseconds] = [500, 4000, 32_000];

export interface SipPlacement {
  readonly local: Endpoint;
  readonly gateway: Endpoint;
  readonly transport?: "udp" | "tcp" | "tls";
  /** The RTP port that its SDP gives. */
  readonly rtpPort?: number;
  /** With a clock, the peer repeats its messages over UDP until they are answered. */
  readonly clock?: Clock;
}

interface ServerTransaction {
  readonly request: SipText;
  readonly reply: Reply;
  response?: string;
  finished?: boolean;
}

interface Dialog {
  readonly id: string;
  local: string;
  remote: string;
  target: string;
  cseq: number;
  sdp: { version: number; text: string };
  /** Our last INVITE, and the last reliable response to it. */
  invite?: SipText;
  rseq?: string | undefined;
  /** Our ACKs, by the CSeq and To tag of the response, to repeat when that is repeated. */
  readonly acks: Map<string, string>;
  readonly requests: Map<string, ServerTransaction>;
  readonly responses: Set<string>;
}

export class SipPeer extends Peer {
  readonly system = "sip";
  /** The default call for a signal that names none: that of the last INVITE sent or received. */
  call = "";
  /** The status that an OPTIONS outside a dialog gets by itself. With "deliver" it goes to the inbox, and with "ignore" nowhere. */
  pings: number | "deliver" | "ignore" = 200;
  /** How many pings, and how many repeated messages, have arrived. */
  readonly counts = { pings: 0, repeats: 0 };
  readonly dialogs = new Map<string, Dialog>();
  readonly socket: SipPeerSocket;
  private readonly repeating = new Map<string, Cancellable>();
  private serial = 0;

  constructor(
    name: string,
    readonly placement: SipPlacement,
  ) {
    super(name);
    this.socket = new SipPeerSocket(placement, (text, reply) => this.received(readSip(text), reply));
  }

  open(transports: SipTransports): Promise<void> {
    return this.socket.open(transports);
  }

  close(): void {
    for (const timer of this.repeating.values()) timer.cancel();
    this.repeating.clear();
    this.socket.close();
  }

  protected transmit(type: string, fields: Fields): Signal {
    const { call, cause } = fields;
    const starts = type === "INVITE" || (!call && type === "OPTIONS");
    const dialog = starts ? this.begin(fields) : this.dialogs.get(String(call ?? this.call));
    if (!dialog) throw new MismatchError(`${this.name} has no call in which to send ${type}`);
    if (type === "INVITE") this.call = dialog.id;
    const reason: HeaderLines = cause === undefined ? [] : [["Reason", `Q.850;cause=${cause}`]];
    const send = /^\d/.test(type) ? this.respond : this.request;
    return signalOf(readSip(send.call(this, dialog, type, reason, fields)));
  }

  private get host(): string {
    return formatEndpoint(this.socket.local);
  }

  private get contact(): string {
    const { transport = "udp" } = this.placement;
    return `<sip:${this.host}${transport === "udp" ? "" : `;transport=${transport}`}>`;
  }

  private begin({ call, called, calling, uri }: Fields): Dialog {
    const id = String(call ?? `${this.name}-${++this.serial}@lab`);
    const user = (number: unknown, host: string): string =>
      number ? `sip:+${number}@${host};user=phone` : `sip:${host}`;
    const target = String(uri ?? user(called, formatEndpoint(this.placement.gateway)));
    const dialog = this.add(id, `<${user(calling, this.host)}>;tag=${this.name}`, `<${target}>`);
    dialog.target = target;
    dialog.remote = `<${target}>`;
    return dialog;
  }

  private add(id: string, local: string, remote: string): Dialog {
    const dialog = this.dialogs.get(id) ?? {
      ...{ id, local, remote, target: "", cseq: 0, sdp: { version: 0, text: "" } },
      ...{ acks: new Map(), requests: new Map(), responses: new Set<string>() },
    };
    this.dialogs.set(id, dialog);
    return dialog;
  }

  private sdpOf(dialog: Dialog, { sdp, port, formats, direction }: Fields, usual: boolean): unknown {
    if (sdp !== true && (sdp !== undefined || !usual)) return sdp;
    const description = {
      address: this.socket.local.host,
      port: Number(port ?? this.placement.rtpPort ?? 6000),
      formats: String(formats ?? "8 101"),
      direction: String(direction ?? "sendrecv"),
    };
    const text = JSON.stringify(description);
    if (text !== dialog.sdp.text) dialog.sdp = { text, version: dialog.sdp.version + 1 };
    return writeDescription({ ...description, version: dialog.sdp.version });
  }

  private request(dialog: Dialog, type: string, extra: HeaderLines, fields: Fields): string {
    const method = type === "re-INVITE" ? "INVITE" : type;
    const { invite } = dialog;
    const inviteNumber = Number.parseInt(invite?.headers.cseq ?? "0", 10);
    const cancelled = method === "CANCEL" ? invite : undefined;
    const cseq = `${method === "ACK" || cancelled ? inviteNumber : ++dialog.cseq} ${method}`;
    const transport = (this.placement.transport ?? "udp").toUpperCase();
    const lines: HeaderLines = [
      [
        "Via",
        cancelled?.headers.via ?? `SIP/2.0/${transport} ${this.host};branch=z9hG4bK${this.name}${++this.serial};rport`,
      ],
      ["Max-Forwards", "70"],
      ["From", dialog.local],
      ["To", cancelled?.headers.to ?? dialog.remote],
      ["Call-ID", dialog.id],
      ["CSeq", cseq],
      ...(method === "INVITE" || method === "UPDATE" ? [["Contact", this.contact] as const] : []),
      ...(method === "PRACK" ? [["RAck", `${dialog.rseq} ${inviteNumber} INVITE`] as const] : []),
      ...extra,
    ];
    const startLine = `${method} ${cancelled?.startLine.split(" ")[1] ?? dialog.target} SIP/2.0`;
    const text = writeSip(startLine, lines, { ...fields, sdp: this.sdpOf(dialog, fields, method === "INVITE") });
    if (method === "INVITE") {
      dialog.invite = readSip(text);
      dialog.local = dialog.invite.headers.from ?? dialog.local;
    }
    if (method === "ACK") dialog.acks.set(`${inviteNumber} INVITE ${tagOf(dialog.remote)}`, text);
    else this.repeat(`${dialog.id} ${cseq}`, () => this.socket.send(text));
    this.socket.send(text);
    return text;
  }

  /** Answers the newest request that has no final response yet. */
  private respond(dialog: Dialog, status: string, extra: HeaderLines, fields: Fields): string {
    const isWanted = ({ request, finished }: ServerTransaction): boolean =>
      (!finished || fields.tag !== undefined) &&
      request.startLine.startsWith(String(fields.method ?? (fields.tag ? "INVITE" : "")));
    const transaction = [...dialog.requests.values()].findLast(isWanted);
    if (!transaction) throw new MismatchError(`${this.name} has no request to answer with ${status}`);
    const { request, reply } = transaction;
    const invite = request.startLine.startsWith("INVITE");
    const sdp = this.sdpOf(dialog, fields, invite && status === "200");
    const text = this.responseTo(request, status, extra, { ...fields, sdp });
    if (invite && status === "200") dialog.local = readSip(text).headers.to ?? dialog.local;
    transaction.response = text;
    transaction.finished = Number(status) >= 200;
    if (invite && transaction.finished) this.repeat(`${dialog.id} ${request.headers.cseq} final`, () => reply(text));
    reply(text);
    return text;
  }

  private responseTo({ headers, startLine }: SipText, status: string, extra: HeaderLines, fields: Fields): string {
    const { via = "", from = "", to = "", cseq = "" } = headers;
    const tagged = tagOf(to) || status === "100" ? to : `${to};tag=${fields.tag ?? this.name}`;
    const lines: HeaderLines = [
      ["Via", via],
      ["From", from],
      ["To", tagged],
      ["Call-ID", headers["call-id"] ?? ""],
      ["CSeq", cseq],
      ...(/^(INVITE|UPDATE)/.test(startLine) && Number(status) < 300 ? [["Contact", this.contact] as const] : []),
      ...extra,
    ];
    return writeSip(`SIP/2.0 ${status} ${PHRASES[status] ?? "Response"}`, lines, fields);
  }

  private received(message: SipText, reply: Reply): void {
    const signal = signalOf(message);
    const isNew = /^\d/.test(signal.type)
      ? this.takeResponse(message, signal)
      : this.takeRequest(message, signal, reply);
    if (isNew) this.deliver(signal);
  }

  private takeRequest(request: SipText, { type, method }: Signal, reply: Reply): boolean {
    const { "call-id": id = "", from = "", to = "", cseq = "", contact } = request.headers;
    if (type === "OPTIONS" && !tagOf(to) && this.pings !== "deliver") {
      this.counts.pings++;
      if (this.pings !== "ignore") reply(this.responseTo(request, String(this.pings), [], {}));
      return false;
    }
    const dialog = this.add(id, tagOf(to) ? to : `${to};tag=${this.name}`, from);
    const key = `${cseq} ${tagOf(to)}`;
    const known = dialog.requests.get(key);
    if (known) {
      this.counts.repeats++;
      if (known.response) reply(known.response);
      return false;
    }
    dialog.requests.set(key, { request, reply, finished: method === "ACK" });
    if (method === "ACK") this.stopRepeating(`${id} ${cseq.replace("ACK", "INVITE")} final`);
    if (contact) dialog.target = uriOf(contact);
    if (type === "INVITE") this.call = id;
    return true;
  }

  private takeResponse({ headers }: SipText, { type, method }: Signal): boolean {
    const { "call-id": id = "", to = "", cseq = "", contact, rseq } = headers;
    const dialog = this.dialogs.get(id);
    const status = Number(type);
    if (method === "INVITE" || status >= 200) this.stopRepeating(`${id} ${cseq}`);
    if (status === 100) return false;
    if (!dialog) return true;
    if (method === "INVITE" && status >= 300) this.acknowledgeRefusal(dialog, headers);
    const key = `${cseq} ${tagOf(to)}`;
    // A provisional response without RSeq cannot be told from its repeat.
    const identity = status >= 200 ? key : rseq && `${key} ${rseq}`;
    if (identity && dialog.responses.has(identity)) {
      this.counts.repeats++;
      const ack = dialog.acks.get(key);
      if (ack && status >= 200) this.socket.send(ack);
      return false;
    }
    if (identity) dialog.responses.add(identity);
    if (method === "INVITE" && status < 300) {
      dialog.remote = to;
      dialog.rseq = rseq ?? dialog.rseq;
      if (contact) dialog.target = uriOf(contact);
    }
    return true;
  }

  /** RFC 3261 §17.1.1.3. */
  private acknowledgeRefusal(
    { id, invite, local }: Dialog,
    { via = "", to = "", cseq = "" }: SipText["headers"],
  ): void {
    const lines: HeaderLines = [
      ["Via", via],
      ["Max-Forwards", "70"],
      ["From", local],
      ["To", to],
      ["Call-ID", id],
      ["CSeq", cseq.replace("INVITE", "ACK")],
    ];
    this.socket.send(writeSip(`ACK ${invite?.startLine.split(" ")[1]} SIP/2.0`, lines, {}));
  }

  private repeat(key: string, send: () => void, interval = T1, elapsed = 0): void {
    const { clock, transport = "udp" } = this.placement;
    this.stopRepeating(key);
    if (!clock || transport !== "udp" || elapsed + interval > LIFETIME) return;
    const timer = clock.schedule(interval, () => {
      this.repeat(key, send, Math.min(2 * interval, T2), elapsed + interval);
      send();
    });
    this.repeating.set(key, timer);
  }

  private stopRepeating(key: string): void {
    this.repeating.get(key)?.cancel();
    this.repeating.delete(key);
  }
}

const PHRASES: Readonly<Record<string, string>> = {
  100: "Trying",
  180: "Ringing",
  183: "Session Progress",
  200: "OK",
  404: "Not Found",
  486: "Busy Here",
  487: "Request Terminated",
  503: "Service Unavailable",
};
