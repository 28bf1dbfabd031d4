/** SIP legs' speech and a trunk of circuits on one media engine, with far ends that send and read raw packets. */
import { z } from "zod";
import { mediaSettings, speechKeys } from "../../../../adapters/common/settings/rtp.js";
import { RtpBearers } from "../../../../adapters/media/rtp/bearers.js";
import { MediaEngine } from "../../../../adapters/media/rtp/engine.js";
import { Speech } from "../../../../adapters/sip/speech/speech.js";
import { event, rtp } from "../../../support/audio.js";
import { SimulatedClock } from "../../../support/simulation.js";

export const PEER = "192.0.2.50";
export const settled = () => new Promise((resolve) => setImmediate(resolve));

export const sdp = (media, ...attributes) => sdpAt(PEER, media, ...attributes);
export const sdpAt = (host, media, ...attributes) =>
  [
    "v=0",
    `o=peer 1 1 IN IP4 ${PEER}`,
    "s=-",
    `c=IN ${host.includes(":") ? "IP6" : "IP4"} ${host}`,
    "t=0 0",
    `m=${media}`,
    ...attributes.map((line) => (line.startsWith("m=") ? line : `a=${line}`)),
    "",
  ].join("\r\n");
export const events = (type) => `rtpmap:${type} telephone-event/8000`;
export const linesOf = (text) => text.trim().split("\r\n");
export const streamsOf = (text) => linesOf(text).slice(5);
export const versionOf = (text) => Number(linesOf(text)[1].split(" ")[2]);

/** `taken` are ports that another program holds. `circuit` changes the plan of the trunk of circuits. */
export async function rig({ media = {}, trunk = {}, circuit = {}, taken = [], announcements = new Map() } = {}) {
  const clock = new SimulatedClock();
  const sockets = new Map(taken.map((port) => [port, () => undefined]));
  const sent = [];
  const drops = {};
  const logs = [];
  const datagrams = {
    async bind({ host, port }, received) {
      if (host === "198.51.100.1") throw new Error("bind EADDRNOTAVAIL");
      if (sockets.has(port)) throw new Error("bind EADDRINUSE");
      sockets.set(port, received);
      const send = (bytes, to) => {
        sent.push({ bytes, from: port, to });
        if (to.host === host) clock.schedule(0, () => sockets.get(to.port)?.(bytes, host, port));
      };
      return { send, close: () => sockets.delete(port) };
    },
  };
  const monitor = {
    log: (_, message) => logs.push(message),
    dropped: (_, reason, __, ___, count) => Object.assign(drops, { [reason]: (drops[reason] ?? 0) + count }),
    fault(error) {
      throw error;
    },
  };
  const bearers = new RtpBearers(
    { clock, monitor },
    (notify) => new MediaEngine(clock, datagrams, Math.random, notify),
  );
  const settingsOf = (keys) => mediaSettings.parse({ address: "192.0.2.10", ports: "20000-20999", ...keys });
  const settings = media === null ? undefined : settingsOf(media);
  const plan = {
    trunk: "tdm",
    circuits: [1],
    local: { host: "192.0.2.10", port: 4000 },
    remote: { host: "192.0.2.30", port: 5000 },
    eventType: 101,
    announcements,
    ...circuit,
  };
  bearers.calls.configure(settings);
  bearers.add(plan);
  const contextOf = (keys) => ({
    media: bearers.calls.trunk("sip", announcements),
    settings: z.object(speechKeys).parse({ ...trunk, ...keys }),
    random: Math.random,
  });
  const context = contextOf();
  await bearers.reserve(plan);
  await bearers.calls.prepare(settings);
  bearers.openReserved();

  /** A far end at `host` and `port` that talks to our port `ours`. */
  function farEnd(ours, port, host = PEER, ssrc = port) {
    const state = { sequence: 100, seen: sent.length };
    const end = {
      send: (bytes) => sockets.get(ours)?.(bytes, host, port),
      packet: (header, payload) =>
        end.send(rtp({ sequence: state.sequence++, timestamp: 8 * clock.now(), ssrc, ...header }, payload)),
      speaks(samples, type = 8, size = 160) {
        for (let at = 0; at < samples.length; at += size) {
          end.packet({ type }, samples.subarray(at, at + size));
          clock.advance(size / 8);
        }
      },
      /** RFC 4733 §2.5.1: an update each 20 ms, and the end three times. */
      presses(code, type, length = 100) {
        const timestamp = 8 * clock.now();
        for (let time = 20; time <= length; time += 20) {
          clock.advance(20);
          end.packet({ type, timestamp, marker: time === 20 }, event(code, 8 * time));
        }
        for (let copy = 0; copy < 3; copy++) end.packet({ type, timestamp }, event(code, 8 * length, true));
        clock.advance(60);
      },
      /** What has been sent here since the last look. */
      packets() {
        const mine = sent.slice(state.seen).filter(({ to }) => to.port === port && to.host === host);
        state.seen = sent.length;
        return mine.map(({ bytes, from }) => ({
          from,
          type: bytes[1] & 0x7f,
          marker: bytes[1] >= 0x80,
          sequence: bytes.readUInt16BE(2),
          timestamp: bytes.readUInt32BE(4),
          payload: bytes.subarray(12),
        }));
      },
      audio: () => Buffer.concat(end.packets().map(({ payload }) => payload)),
    };
    return end;
  }

  const withFarEnds = (speech, reports) => {
    const port = speech?.save().bearer?.local.port;
    const far = (from = 6000, ...rest) => farEnd(port, from, ...rest);
    return speech && { speech, path: speech.path, reports, port, far };
  };
  function leg(kind = "audio-3k1", keys = undefined) {
    const reports = [];
    const speech = Speech.open(keys ? contextOf(keys) : context, kind, PEER, (report) => reports.push(report));
    return withFarEnds(speech, reports);
  }
  function restore(saved) {
    const reports = [];
    const speech = Speech.restore(context, JSON.parse(JSON.stringify(saved)), (report) => reports.push(report));
    return withFarEnds(speech, reports);
  }
  const tdm = {
    path: { trunk: { name: "tdm" }, circuit: 1, bearer: bearers.bearer("tdm", 1, () => undefined) },
    far: farEnd(4000, 5000, "192.0.2.30"),
  };
  const connect = ({ path: a }, { path: b }) => {
    a.bearer.command({ kind: "connect", trunk: b.trunk.name, circuit: b.circuit });
    b.bearer.command({ kind: "connect", trunk: a.trunk.name, circuit: a.circuit });
  };
  /** A leg that has answered this offer, and is connected to the circuit. */
  function call(offer, keys = undefined, kind = "audio-3k1") {
    const sip = leg(kind, keys);
    const answer = sip.speech.answer(offer);
    connect(sip, tdm);
    return { ...sip, answer, peer: sip.far() };
  }
  async function reload(keys) {
    await bearers.calls.prepare(settingsOf(keys));
    bearers.calls.configure(settingsOf(keys));
    bearers.openReserved();
    await settled();
  }
  return { clock, sockets, sent, drops, logs, bearers, context, leg, restore, tdm, farEnd, connect, call, reload };
}
