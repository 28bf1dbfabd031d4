import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { levelAt, linear, pcm, sound, wav } from "../../support/audio.js";
import { folderWith } from "../../support/files.js";

const BASE = `node: { pointCode: 100 }
links:
  a: { type: m3ua, listen: "127.0.0.1:2905" }
trunks:
  a: { signalling: isup, link: a, pointCode: 200, circuits: 1-30 }
  lima: { signalling: r2, circuits: 1-30, rtp: { local: "127.0.0.1:40000", remote: "127.0.0.1:42000" } }
  apia: { signalling: no5, circuits: 1-12, rtp: { local: "127.0.0.1:41000", remote: "127.0.0.1:43000" } }
routes:
  - { prefix: 51, trunk: lima }
  - { prefix: 68, from: lima, trunk: apia }
  - { prefix: 33, trunk: a }
`;
const load = (text, files = {}) => loadConfiguration(folderWith({ "g.yaml": text, ...files })("g.yaml"), {});
const onLima = (keys) => BASE.replace("r2,", `r2, ${keys},`);

test("a route between a trunk with rtp and one without gets a warning", () => {
  expect(load(BASE).warnings.map(({ line, cause }) => `${line} ${cause}`)).toEqual([
    '9 routes[0].trunk: calls from "a" to "lima" have no speech path, since only one side has "rtp"',
    '11 routes[2].trunk: calls from "lima", "apia" to "a" have no speech path, since only one side has "rtp"',
  ]);
});

test.each([
  [BASE.replace(/, rtp: .*42000" }/, ""), "6: trunks.lima.rtp: this is required"],
  [BASE.replace("41000", "40058"), '7: trunks.apia.rtp.local: ports 40000 to 40058 are used by trunk "lima"'],
  [BASE.replace("42000", "65500"), "would need port 65558"],
  [BASE.replace("42000", "40010"), "are the trunk's own"],
  [BASE.replace("42000", "0"), "not 0"],
  [BASE.replace("127.0.0.1:42000", "far.example:42000"), "expected an IP address"],
  [BASE.replace("127.0.0.1:42000", "0.0.0.0:42000"), "the far end's own address"],
  [BASE.replace("127.0.0.1:42000", "[::1]:42000"), "the other IPv6"],
  [onLima("variant: peru"), "one of itu, itu-national, mexico"],
  [onLima("link: a"), "trunks.lima.link: unknown key"],
  [onLima("blocked: 31"), "circuit 31 is not one of the trunk's"],
  [onLima("lineCodes: { answer: 1101 }"), "acknowledgement and answer have the same bits"],
  [onLima("lineCodes: { answer: 5 }"), "four bits"],
  [onLima("announcements: { 1: gone.wav }"), "there is no file"],
  [onLima("announcements: { 1: g.yaml }"), "g.yaml cannot be played: it is not a WAV file"],
  [onLima("announcements: { engaged: g.yaml }"), "expected a cause from 0 to 127"],
  [BASE.replace("isup,", "isup, announcements: { 1: g.yaml },"), 'has no "rtp" to play it on'],
])("a fault gives its cause (%#)", (text, cause) => {
  expect(() => load(text)).toThrow(cause);
});

const SIP = `node: { pointCode: 100 }
media: { address: 127.0.0.1, ports: 20000-29999 }
links:
  a: { type: m3ua, listen: "127.0.0.1:2905" }
  sip: { type: sip, listen: "127.0.0.1:5060" }
trunks:
  a: { signalling: isup, link: a, pointCode: 200, circuits: 1-30 }
  lima: { signalling: r2, circuits: 1-30, rtp: { local: "127.0.0.1:40000", remote: "127.0.0.1:42000" } }
  soft: { signalling: sip, link: sip, peer: "127.0.0.1:5080" }
routes:
  - { prefix: 51, from: soft, trunk: lima }
  - { prefix: 33, from: soft, trunk: a }
  - { prefix: 1, from: soft, trunk: soft }
  - { prefix: 7, from: soft, trunk: soft, media: direct }
`;
const WITHOUT_MEDIA = SIP.replace(/^media:.*\n/m, "");
const onSoft = (keys, text = SIP) => text.replace("signalling: sip,", `signalling: sip, ${keys},`);

test("a SIP route without a speech path gets a warning, unless its media goes direct", () => {
  const ofSpeech = ({ cause }) => (cause.includes("lead back") ? [] : [cause.replace(/\.trunk.*since/, "")]);
  const warnings = (text) => load(text).warnings.flatMap(ofSpeech);
  expect(warnings(SIP)).toEqual(['routes[1] the trunk of circuits has no "rtp"']);
  expect(warnings(WITHOUT_MEDIA)).toEqual([0, 1, 2].map((route) => `routes[${route}] the gateway has no "media"`));
  expect(warnings(SIP.replace("20000-29999", "42050-42099"))[0]).toContain('the far end of trunk "lima"');
});

test.each([
  [SIP.replace("29999", "40000"), '2: media.ports: ports 40000 to 40058 are used by trunk "lima"'],
  [SIP.replace("20000-", "5000-"), 'port 5060 is used by link "sip"'],
  [SIP.replace("address: 127.0.0.1", "address: 0.0.0.0"), 'give "advertise" too'],
  [SIP.replace("address: 127.0.0.1", "address: gateway.example"), "expected an IP address"],
  [SIP.replace("ports:", 'advertise: "2001:db8::1", ports:'), "the other IPv6"],
  [SIP.replace("ports:", "advertise: 0.0.0.0, ports:"), "the address that peers can send to"],
  [onSoft("codecs: [pcma, g729]"), "pcma, pcmu, clearmode"],
  [onSoft("packetTime: 60ms"), "from 10ms to 40ms"],
  [onSoft("rtpTimeout: 20ms"), "at least 1s"],
  [onSoft("announcements: { 1: a.wav }", WITHOUT_MEDIA), 'has no "media" to play them on'],
])("a fault in the speech of SIP gives its cause (%#)", (text, cause) => {
  expect(() => load(text, { "a.wav": wav(pcm(linear([], 20))) })).toThrow(cause);
});

const announcementIn = (file) =>
  load(onLima("announcements: { 1: a.wav }"), { "a.wav": file }).trunks.get("lima").announcements.get("1");
const tone = (rate) => linear([[(1000 * 8000) / rate, -10]], (500 * rate) / 8000);

test.each([
  ["16 bits at 8 kHz", () => wav(pcm(tone(8000)))],
  [
    "stereo at 44.1 kHz",
    () => wav(pcm(tone(44_100).flatMap((sample) => [sample, sample])), { channels: 2, rate: 44_100 }),
  ],
  ["A-law", () => wav(sound([[1000, -10]], 500), { format: 6, bits: 8 })],
  ["8 bits", () => wav(Buffer.from(tone(8000).map((sample) => Math.round(128 + sample / 256))), { bits: 8 })],
  [
    "floats at 48 kHz",
    () =>
      wav(Buffer.from(Float32Array.from(tone(48_000), (sample) => sample / 32_768).buffer), {
        format: 3,
        bits: 32,
        rate: 48_000,
      }),
  ],
])("a WAV file of %s keeps its pitch, level and length", (_, file) => {
  const samples = announcementIn(file());
  expect(Math.abs(samples.length - 4000)).toBeLessThanOrEqual(2);
  expect(levelAt(samples, 1000)).toBeCloseTo(-10, 0);
});

test.each([
  [wav(Buffer.alloc(0)), "holds no sound"],
  [wav(Buffer.alloc(400), { format: 85 }), "compressed"],
  [wav(Buffer.alloc(2_000_000)), "longer than 120 s"],
  [Buffer.alloc(64 * 2 ** 20 + 1), "larger than 64 MiB"],
  [wav(Buffer.alloc(400), { rate: 0 }), "its rate is 0 Hz"],
  [wav(Buffer.alloc(400)).subarray(0, 30), "not a WAV file"],
])("a WAV file that cannot be played says why (%#)", (file, cause) => {
  expect(() => announcementIn(file)).toThrow(cause);
});
