/** The SIP stack alone on a simulated network, with a scripted user above it and peers that exchange text with it. */
import { expect, onTestFinished } from "vitest";
import { SerialExecutor } from "../../adapters/common/runtime/executor.js";
import { DEFAULT_LIMITS, DEFAULT_TIMERS, SipEndpoint } from "../../adapters/sip/dialog/endpoint.js";
import { MemoryNetwork, SimulatedClock } from "./simulation.js";

export const OURS = { host: "192.0.2.1", port: 5060 };
export const PROFILE = { reliable: false, sessionExpires: 0, minSessionExpires: 90, bodyTypes: ["application/isup"] };

export const sdp = (port, ...more) =>
  [
    "v=0",
    "o=peer 7 7 IN IP4 192.0.2.2",
    "s=-",
    "c=IN IP4 192.0.2.2",
    "t=0 0",
    `m=audio ${port} RTP/AVP 8`,
    ...more,
    "",
  ].join("\r\n");

/** A message as a peer reads it, with none of the product's code. */
export function read(bytes) {
  const text = bytes.toString("latin1");
  const blank = text.indexOf("\r\n\r\n");
  const [start, ...lines] = text.slice(0, blank).split("\r\n");
  const all = (name) => lines.filter((line) => line.startsWith(`${name}: `)).map((line) => line.slice(name.length + 2));
  const [first, second] = start.split(" ");
  const name = first === "SIP/2.0" ? Number(second) : first;
  return { text, start, name, all, header: (one) => all(one)[0], body: text.slice(blank + 4) };
}

export function compose(start, lines, body = "") {
  const typed = body && !lines.some((line) => /^Content-Type/.test(line)) ? ["Content-Type: application/sdp"] : [];
  return [start, ...lines, ...typed, `Content-Length: ${body.length}`, "", body].join("\r\n");
}

export class TextPeer {
  inbox = [];
  serial = 0;
  cseq = 0;

  constructor(network, host, port) {
    this.place = `${host}:${port}`;
    this.target = { transport: "udp", host, port };
    this.contact = `Contact: <sip:peer@${this.place}>`;
    this.socket = network.udp.open({ host, port }, (bytes) => this.inbox.push(read(bytes)));
  }

  send(text) {
    this.socket.send(Buffer.from(text, "latin1"), OURS);
    return read(Buffer.from(text, "latin1"));
  }

  /** Takes the next message, which must be this method or status. */
  receives(name) {
    const message = this.inbox.shift();
    expect(message?.name, message?.text).toBe(name);
    return message;
  }

  /** Takes every message, and gives their methods and statuses. */
  drain() {
    return this.inbox.splice(0).map(({ name }) => name);
  }

  via() {
    return `Via: SIP/2.0/UDP ${this.place};branch=z9hG4bK-${++this.serial}`;
  }

  /** A request outside a dialog. */
  starts(method, lines = [], body = "", callId = `call-${this.serial}@peer`) {
    const who = ["From: <sip:100@peer.example>;tag=theirs", "To: <sip:200@192.0.2.1>", `Call-ID: ${callId}`];
    const head = [this.via(), "Max-Forwards: 70", ...who, `CSeq: ${++this.cseq} ${method}`, this.contact];
    return this.send(compose(`${method} sip:200@192.0.2.1 SIP/2.0`, [...head, ...lines], body));
  }

  /** Takes the dialog from our response to the peer, or from the peer's response to us. */
  joins(response, asCaller) {
    const [from, to] = asCaller ? ["From", "To"] : ["To", "From"];
    this.dialog = [
      `From: ${response.header(from)}`,
      `To: ${response.header(to)}`,
      `Call-ID: ${response.header("Call-ID")}`,
    ];
  }

  sends(method, lines = [], body = "", cseq = ++this.cseq) {
    const head = [this.via(), ...this.dialog, `CSeq: ${cseq} ${method}`];
    return this.send(compose(`${method} sip:192.0.2.1:5060 SIP/2.0`, [...head, ...lines], body));
  }

  acknowledges(response, body = "") {
    return this.sends("ACK", [], body, Number.parseInt(response.header("CSeq"), 10));
  }

  /** A CANCEL, or with `response` the ACK of a failure. Both have the INVITE's branch. */
  follows(invite, method, response = invite) {
    const same = ["Via", "From", "Call-ID"].map((name) => `${name}: ${invite.header(name)}`);
    const rest = [`To: ${response.header("To")}`, `CSeq: ${invite.header("CSeq").replace("INVITE", method)}`];
    return this.send(compose(invite.start.replace("INVITE", method), [...same, ...rest]));
  }

  responds(request, status, lines = [], body = "", tag = "theirs") {
    const to = request.header("To");
    const echoed = ["Via", "From", "Call-ID", "CSeq"].map((name) => `${name}: ${request.header(name)}`);
    const contact = status < 300 && !lines.some((line) => line.startsWith("Contact")) ? [this.contact] : [];
    const tagged = `To: ${to}${to.includes(";tag=") || status === 100 ? "" : `;tag=${tag}`}`;
    return this.send(compose(`SIP/2.0 ${status} Whatever`, [...echoed, tagged, ...contact, ...lines], body));
  }
}

/** A session's user that writes down what it hears. */
export function recordingUser() {
  const events = [];
  const note = (...event) => void events.push(event);
  return {
    events,
    trace: [],
    /** Takes the events so far. */
    heard: () => events.splice(0),
    traced(bytes, sent) {
      this.trace.push(`${sent ? ">" : "<"}${read(bytes).name}`);
    },
    provisional: ({ status }, text) => note("provisional", status, text),
    answered: (_, text) => note("answered", text),
    offered: (text) => note("offered", text),
    offerAnswered: (text) => note("offerAnswered", text),
    offerFailed: (status) => note("offerFailed", status),
    offerWithdrawn: () => note("offerWithdrawn"),
    info: ({ body }) => note("info", body.toString("latin1")) ?? { status: 200 },
    ended: (ending) => note("ended", ending.status ?? ending.method ?? ending.kind),
    closed: () => note("closed"),
    changed() {},
  };
}

export const CLEARING = { refusal: () => ({ status: 486 }), request: (method) => ({ headers: [["Subject", method]] }) };

export function recordingRuntime(clock) {
  const reports = { faults: [], dropped: [], malformed: [] };
  const monitor = {
    log() {},
    fault: (error) => reports.faults.push(error),
    dropped: (_, reason) => reports.dropped.push(reason),
    malformed: (_, { message }) => reports.malformed.push(message),
  };
  return { reports, runtime: { clock, monitor, executor: new SerialExecutor(monitor, clock), random: () => 0.5 } };
}

export const endpointSettings = (settings = {}) => ({
  name: "sip",
  listen: [OURS],
  timers: DEFAULT_TIMERS,
  ...settings,
  limits: { ...DEFAULT_LIMITS, ...settings.limits },
});

/** At the end of the test, there must have been no fault, and no peer may have a message left. */
export async function stack({
  profile: own = {},
  settings = {},
  clock = new SimulatedClock(),
  network = new MemoryNetwork(),
} = {}) {
  const { runtime, reports } = recordingRuntime(clock);
  const profile = { ...PROFILE, ...own };
  const calls = [];
  const door = {
    acceptsConnection: () => true,
    screen: () => ({ profile }),
    invited(session, invite, offer) {
      const user = recordingUser();
      calls.push({ session, user, offer, invite });
      return user;
    },
  };
  const endpoint = new SipEndpoint(runtime, network, endpointSettings(settings), door);
  await endpoint.start();
  const peers = [];
  const peerAt = (host, port = 5060) => peers[peers.push(new TextPeer(network, host, port)) - 1];
  onTestFinished(() => {
    expect(reports.faults).toEqual([]);
    expect(peers.flatMap((one) => one.inbox.map(({ text }) => text))).toEqual([]);
  });
  const peer = network.udp.sockets.has("192.0.2.2:5060") ? undefined : peerAt("192.0.2.2");

  function dial(options = {}) {
    const user = recordingUser();
    const who = { uri: "sip:300@192.0.2.2", from: "<sip:200@192.0.2.1>", to: "<sip:300@192.0.2.2>" };
    let session = null;
    runtime.executor.run(() => {
      session = endpoint.invite({ target: peer?.target, ...who, sdp: sdp(4000), ...options }, profile, user);
    });
    return { session, user };
  }

  /** A call of ours that the peer has answered. */
  function outgoing(lines = []) {
    const call = dial();
    const invite = peer.receives("INVITE");
    peer.joins(peer.responds(invite, 200, lines, sdp(5000)), false);
    peer.receives("ACK");
    call.user.heard();
    return { ...call, invite };
  }

  /** A call of the peer's that we have answered. */
  function incoming(lines = []) {
    peer.starts("INVITE", lines, sdp(5000));
    peer.receives(100);
    calls.at(-1).session.answer({ sdp: sdp(4000) });
    const ok = peer.receives(200);
    peer.joins(ok, true);
    peer.acknowledges(ok);
    return { ...calls.at(-1), ok };
  }

  /** Once the transactions have run out, nothing may be left. */
  function expectNothingLeft() {
    clock.advance(40_000);
    expect({ ...endpoint.counts, timers: clock.timers.size }).toEqual({
      sessions: 0,
      transactions: 0,
      connections: 0,
      timers: 0,
    });
  }

  return {
    clock,
    network,
    runtime,
    reports,
    profile,
    door,
    endpoint,
    calls,
    peer,
    peerAt,
    dial,
    outgoing,
    incoming,
    expectNothingLeft,
  };
}
