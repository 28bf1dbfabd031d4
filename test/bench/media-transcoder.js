/** The media thread by itself. Each message gives the ports of a base station and of an A-law peer, and joins the two. */
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../dist/adapters/common/runtime/clock.js";
import { RtpBearers } from "../../dist/adapters/media/rtp/bearers.js";
import { mediaThread } from "../../dist/adapters/media/thread/thread.js";

const [first, calls] = process.argv.slice(2).map(Number);
const host = "127.0.0.1";
const monitor = {
  log: (_, message) => console.error(message),
  dropped: (_, reason) => console.error(`a packet was dropped: ${reason}`),
  fault(error) {
    throw error;
  },
};
const bearers = new RtpBearers({ clock: systemClock, monitor }, mediaThread);
const settings = { address: host, ports: { first, last: first + 4 * calls - 2 } };
bearers.calls.configure(settings);
const media = bearers.calls.trunk("calls", new Map());
await bearers.calls.prepare(settings);
bearers.openReserved();

function open(port, encoding, payloadType) {
  const bearer = media.open(() => undefined);
  const format = { encoding, payloadType, packetTime: 20 };
  const accepts = { [payloadType]: encoding };
  bearer.agree({ remote: { host, port }, source: "sdp", format, accepts, sends: true, receives: true, timeout: 0 });
  return bearer;
}

process.on("disconnect", () => process.exit());
for (process.send("ready"); ; ) {
  const [[station, peer]] = await once(process, "message");
  const legs = [open(station, "gsm", 3), open(peer, "pcma", 8)];
  for (const side of [0, 1]) legs[side].command({ kind: "connect", trunk: "calls", circuit: legs[1 - side].circuit });
  await sleep(1);
  process.send(legs.map(({ local }) => local.port));
}
