/** A SIP caller and a callee on UDP, which treat a proxy and the gateway alike. They never repeat a message. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

export const HOST = "127.0.0.1";
export const PREFIX = "33699";
const [CALLER_MEDIA, CALLEE_MEDIA] = [30_000, 40_000];
const MOST_SETTING_UP = 50;
const PATIENCE = 20_000;

export async function boundSocket() {
  const lookup = (address, _, found) => found(null, address, 4);
  const socket = createSocket({ type: "udp4", recvBufferSize: 4 * 2 ** 20, lookup });
  await Promise.all([once(socket, "listening"), socket.bind(0, HOST)]);
  return socket;
}

const mediaPort = (first, call) => first + 2 * (call % 5000);
const sdp = (call, port) =>
  `v=0\r\no=- ${call} 1 IN IP4 ${HOST}\r\ns=-\r\nc=IN IP4 ${HOST}\r\nt=0 0\r\nm=audio ${port} RTP/AVP 8 101\r\n` +
  "a=rtpmap:8 PCMA/8000\r\na=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15\r\na=ptime:20\r\na=sendrecv\r\n";
const ending = (body) =>
  body ? `Content-Type: application/sdp\r\nContent-Length: ${body.length}\r\n\r\n${body}` : "Content-Length: 0\r\n\r\n";
const numberOf = (call) => `+${PREFIX}${String(call % 1e6).padStart(6, "0")}`;

const ECHOED = /^(?:Via|Record-Route|From|Call-ID|CSeq):.*\r\n/gm;
const TO = /^To:.*/m;

/** Without `direct`, the callee is the user's own, and counts `acknowledged` and `released` itself. */
export async function startSipLoad(held, { direct = true } = {}) {
  const [caller, callee] = [await boundSocket(), await boundSocket()];
  const [callerAt, calleeAt] = [caller, callee].map((socket) => `${HOST}:${socket.address().port}`);
  /** `acknowledged` and `released` are counted at the callee. `repeats` are the messages that came a second time. */
  const counts = { offered: 0, rung: 0, answered: 0, acknowledged: 0, cleared: 0, released: 0, ended: 0, repeats: 0 };
  const [calls, calledIn] = [new Map(), new Map()];
  const talking = [];
  let [exchange, fault] = [];

  const request = (method, call, cseq, { uri, lines }, rest = ending()) =>
    caller.send(
      `${method} ${uri} SIP/2.0\r\nVia: SIP/2.0/UDP ${callerAt};branch=z9hG4bK-${method}-${call};rport\r\n` +
        `Max-Forwards: 70\r\nFrom: <sip:+33199001234@${HOST};user=phone>;tag=caller-${call}\r\n${lines}` +
        `Call-ID: ${call}-5f0c7a52e3b94d18@${HOST}\r\nCSeq: ${cseq} ${method}\r\n${rest}`,
      exchange,
      HOST,
    );

  function offer() {
    const call = counts.offered++;
    const uri = `sip:${numberOf(call)}@${HOST}:${exchange};user=phone`;
    const lines = `To: <${uri}>\r\nContact: <sip:caller@${callerAt}>\r\nAllow: INVITE, ACK, CANCEL, BYE, OPTIONS\r\n`;
    calls.set(call, undefined);
    request("INVITE", call, 1, { uri, lines }, ending(sdp(call, mediaPort(CALLER_MEDIA, call))));
  }

  function answered(call, text) {
    if (direct && !text.includes(`m=audio ${mediaPort(CALLEE_MEDIA, call)} `))
      fault ??= `the media is not direct:\n${text}`;
    const route = /^Record-(Route:.*\r\n)/m.exec(text)?.[1] ?? "";
    const dialog = { uri: /^Contact: <(.*?)>/m.exec(text)[1], lines: `${route}${TO.exec(text)[0]}\r\n` };
    request("ACK", call, 1, dialog);
    if (!calls.has(call) || calls.get(call)) return counts.repeats++;
    calls.set(call, dialog);
    talking[counts.answered++] = call;
    if (counts.answered - counts.cleared <= held) return;
    const oldest = talking[counts.cleared++];
    request("BYE", oldest, 2, calls.get(oldest));
  }

  function respond(socket, text, status, tag = "", rest = ending()) {
    const head = `SIP/2.0 ${status}\r\n${text.match(ECHOED).join("")}${TO.exec(text)[0]}${tag}\r\n`;
    socket.send(head + rest, exchange, HOST);
  }

  caller.on("message", (bytes) => {
    const text = bytes.toString("latin1");
    if (text.startsWith("SIP/2.0 100")) return;
    const call = Number(/^Call-ID: (\d+)/m.exec(text)?.[1]);
    if (text.startsWith("OPTIONS")) respond(caller, text, "200 OK", ";tag=ping");
    else if (text.startsWith("SIP/2.0 180")) counts.rung++;
    else if (!text.startsWith("SIP/2.0 200")) fault ??= `the caller was sent:\n${text}`;
    else if (text.includes("\nCSeq: 1 INVITE")) answered(call, text);
    else counts[calls.delete(call) ? "ended" : "repeats"]++;
  });

  callee.on("message", (bytes) => {
    const text = bytes.toString("latin1");
    const callId = /^Call-ID: (.*)/m.exec(text)[1];
    if (text.startsWith("INVITE")) {
      if (calledIn.has(callId)) return counts.repeats++;
      calledIn.set(callId, false);
      const call = Number(/(\d{6})@/.exec(text)[1]);
      if (!text.includes(`m=audio ${mediaPort(CALLER_MEDIA, call)} `)) fault ??= `the media is not direct:\n${text}`;
      const [tag, contact] = [`;tag=callee-${call}`, `Contact: <sip:callee@${calleeAt}>\r\n`];
      respond(callee, text, "180 Ringing", tag, contact + ending());
      respond(callee, text, "200 OK", tag, contact + ending(sdp(call, mediaPort(CALLEE_MEDIA, call))));
    } else if (text.startsWith("ACK")) {
      if (calledIn.get(callId) !== false) return counts.repeats++;
      calledIn.set(callId, true);
      counts.acknowledged++;
    } else if (text.startsWith("BYE")) {
      counts[calledIn.delete(callId) ? "released" : "repeats"]++;
      respond(callee, text, "200 OK");
    } else if (text.startsWith("OPTIONS")) respond(callee, text, "200 OK", ";tag=ping");
    else fault ??= `the callee was sent:\n${text}`;
  });

  async function until(done) {
    for (const start = performance.now(); !fault && !done(); await sleep(1))
      if (performance.now() - start > PATIENCE) fault = `calls are stuck: ${JSON.stringify(counts)}`;
    if (fault) throw new Error(fault);
  }

  return {
    counts,
    callerAt,
    calleeAt,
    aimAt(port) {
      exchange = port;
    },
    /** Offers calls at an even pace, which slows only if the exchange falls far behind. Each answer beyond `held` clears the oldest call. */
    async place(number, perSecond) {
      const [start, first] = [performance.now(), counts.offered];
      const room = () => counts.offered - counts.answered < MOST_SETTING_UP;
      while (counts.offered < first + number) {
        await sleep(1);
        await until(room);
        const due = first + Math.min(number, ((performance.now() - start) * perSecond) / 1000);
        while (counts.offered < due && room()) offer();
      }
    },
    /** Resolves when every call has rung and been answered, and all but the held ones have been cleared at both ends. */
    completed: () =>
      until(() => {
        const { offered, rung, answered, acknowledged, released, ended } = counts;
        const gone = Math.max(0, offered - held);
        return (
          rung >= offered && answered === offered && acknowledged === offered && released === gone && ended === gone
        );
      }),
    close: () => [caller, callee].map((socket) => socket.close()),
  };
}
