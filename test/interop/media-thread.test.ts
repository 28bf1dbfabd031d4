/** Negotiated bearers in the real media thread, on real sockets. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { speechKeys } from "../../adapters/common/settings/rtp.js";
import { RtpBearers } from "../../adapters/media/rtp/bearers.js";
import { mediaThread } from "../../adapters/media/thread/thread.js";
import { Speech } from "../../adapters/sip/speech/speech.js";
import { sdpAt } from "../adapters/sip/speech/rig.js";
import { rtp } from "../support/audio.js";

async function socketAt(host, even = false) {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  await once(socket.bind(0, host), "listening");
  onTestFinished(() => new Promise((closed) => socket.close(closed)));
  const { port } = socket.address();
  return even && (port % 2 === 1 || port > 65_500) ? socketAt(host, even) : socket;
}

test.each(["127.0.0.1", "::1"])("two legs at %s skip a port that is taken, and relay µ-law as A-law", async (host) => {
  const [occupant, caller, callee] = [await socketAt(host, true), await socketAt(host), await socketAt(host)];
  const first = occupant.address().port;
  const faults = [];
  const monitor = { log() {}, dropped() {}, fault: (error) => faults.push(error) };
  const bearers = new RtpBearers({ clock: systemClock, monitor }, mediaThread);
  onTestFinished(() => bearers.stop());
  const settings = { address: host, ports: { first, last: first + 20 } };
  bearers.calls.configure(settings);
  const media = bearers.calls.trunk("sip", new Map());
  await bearers.calls.prepare(settings);
  bearers.openReserved();

  const context = { media, settings: z.object(speechKeys).parse({}), random: Math.random };
  const [a, b] = [0, 1].map(() => Speech.open(context, "audio-3k1", host, () => undefined));
  const answer = a.answer(sdpAt(host, `audio ${caller.address().port} RTP/AVP 0`));
  b.answer(sdpAt(host, `audio ${callee.address().port} RTP/AVP 8`));
  b.path.bearer.command({ kind: "connect", trunk: "sip", circuit: a.path.circuit });
  const port = Number(/m=audio (\d+)/.exec(answer)[1]);
  expect(port).toBeGreaterThan(first);

  let sequence = 0;
  const loudest = Buffer.alloc(160, 0x80);
  const speak = () => caller.send(rtp({ type: 0, sequence, timestamp: 160 * sequence++ }, loudest), port, host);
  const speaking = setInterval(speak, 20);
  const [bytes, from] = await once(callee, "message").finally(() => clearInterval(speaking));
  expect([bytes[1] & 0x7f, bytes.subarray(12), faults]).toEqual([8, Buffer.alloc(160, 0xaa), []]);
  expect(from.port).toBe(b.save().bearer.local.port);
});
