/** Debian's baresip as a telephone that sends one steady tone, and records what it hears. */
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { expect, onTestFinished } from "vitest";
import { alaw, linear, pcm, wav } from "../../support/audio.js";
import { folderWith } from "../../support/files.js";
import { eventually } from "../../support/processes.js";
import { NUMBER } from "./gateway.js";
import { server } from "./programs.js";

/** Its RTP socket has no address of its own, so its packets come from this one. */
export const PHONE = "127.0.0.1";
export const PHONE_TONE = 600;
const REPORTED = /^CALL_(INCOMING|RINGING|PROGRESS|ESTABLISHED|DTMF_START|CLOSED)$/;

export async function baresip(codec, packetTime = 20) {
  const second = pcm(linear([[PHONE_TONE, -12]], 1000));
  const path = folderWith({
    // The call ends when this file does.
    "tone.wav": wav(Buffer.concat(Array(200).fill(second))),
    accounts: `<sip:+${NUMBER.sip}@${PHONE}:5060>;regint=0;auth_user=phone;auth_pass=secret;audio_codecs=${codec};ptime=${packetTime}\n`,
    config: [
      ...[`sip_listen ${PHONE}:5060`, `net_interface ${PHONE}`, `dns_server ${PHONE}:5300`, "rtp_ports 6000-6100"],
      ...["audio_source aufile,tone.wav", "audio_player aubridge,none", "audio_alert aubridge,bell", "snd_path ."],
      "module_path /usr/lib/baresip/modules",
      ...["g711", "aufile", "aubridge", "sndfile"].map((name) => `module ${name}.so`),
      ...["module_tmp account.so", "module_app menu.so", "module_app ctrl_tcp.so", `ctrl_tcp_listen ${PHONE}:4444`, ""],
    ].join("\n"),
  });
  await server(`${PHONE}:4444`, "baresip", ["-4", "-s", "-f", path()], { cwd: path() });
  const control = connect(4444, PHONE).on("error", () => undefined);
  onTestFinished(() => void control.destroy());
  await once(control, "connect");

  // Commands and events are JSON in netstrings.
  const events = [];
  let unread = "";
  control.setEncoding("latin1").on("data", (chunk) => {
    unread += chunk;
    for (;;) {
      const [start, length] = [unread.indexOf(":") + 1, Number.parseInt(unread, 10)];
      if (!start || unread.length <= start + length) return;
      const { type, param } = JSON.parse(unread.slice(start, start + length));
      unread = unread.slice(start + length + 1);
      if (REPORTED.test(type)) events.push(type === "CALL_DTMF_START" ? `key ${param}` : type.slice(5).toLowerCase());
    }
  });
  return {
    does(command, params = "") {
      const json = JSON.stringify({ command, params });
      control.write(`${json.length}:${json},`);
    },
    async reports(...expected) {
      await eventually(() => expect(events.length, `only [${events}]`).toBeGreaterThanOrEqual(expected.length));
      expect(events.splice(0)).toEqual(expected);
    },
    /** All that it has decoded in its last call, as A-law. */
    heard() {
      const file = readdirSync(path()).findLast((name) => name.endsWith("-dec.wav"));
      const samples = readFileSync(path(file)).subarray(44);
      return alaw(Array.from({ length: samples.length >> 1 }, (_, index) => samples.readInt16LE(2 * index)));
    },
  };
}
