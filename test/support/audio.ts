/** Sound for tests, made and measured without the product's own generators and detectors. */

export const RATE = 8000;

/** G.711 Table 1a: the decoder's values, from the segments' steps. */
export const decoded = Array.from({ length: 256 }, (_, octet) => {
  const [segment, step] = [((octet ^ 0x55) >> 4) & 7, (octet ^ 0x55) & 15];
  const magnitude = segment === 0 ? 2 * step + 1 : (2 * step + 33) * 2 ** (segment - 1);
  return (octet & 0x80 ? 8 : -8) * magnitude;
});

const ascending = [...decoded.keys()].sort((a, b) => decoded[a] - decoded[b]);

function nearest(sample) {
  let low = 0;
  for (let step = 128; step >= 1; step /= 2) {
    if (sample >= (decoded[ascending[low + step - 1]] + decoded[ascending[low + step]]) / 2) low += step;
  }
  return ascending[low];
}

export const alaw = (samples) => Buffer.from(Uint8Array.from(samples, nearest));
const peak = (dBm0) => 32_768 * 10 ** ((dBm0 - 3.14) / 20);

/** `tones` are pairs of frequency and dBm0. */
export function linear(tones, duration, phase = 0) {
  return Array.from({ length: Math.round((duration * RATE) / 1000) }, (_, index) =>
    tones.reduce(
      (sum, [hz, level], n) => sum + peak(level) * Math.sin((2 * Math.PI * hz * index) / RATE + phase * (n + 1)),
      0,
    ),
  );
}

export const sound = (tones, duration, phase) => alaw(linear(tones, duration, phase));
export const silence = (duration) => sound([], duration);

/** In dBm0. */
export function levelAt(samples, hz) {
  let [real, imaginary] = [0, 0];
  for (const [index, octet] of samples.entries()) {
    real += decoded[octet] * Math.cos((2 * Math.PI * hz * index) / RATE);
    imaginary += decoded[octet] * Math.sin((2 * Math.PI * hz * index) / RATE);
  }
  return 20 * Math.log10((2 * Math.hypot(real, imaginary)) / samples.length / peak(0));
}

/** Runs of sound, as the frequencies that are in them ("0" for none) and their milliseconds. */
export function runsIn(samples, frequencies, step = 10) {
  const runs = [];
  const size = (step * RATE) / 1000;
  for (let at = 0; at + size <= samples.length; at += size) {
    const present = frequencies.filter((hz) => levelAt(samples.subarray(at, at + size), hz) > -17).join("+") || "0";
    if (runs.at(-1)?.[0] === present) runs.at(-1)[1] += step;
    else runs.push([present, step]);
  }
  return runs;
}

/** Q.35's tones, told apart by their frequencies and cadence. */
export function toneIn(samples) {
  const runs = runsIn(samples, [425, 950, 1400, 1800]).filter(([, length]) => length > 50);
  const heard = runs.filter(([present]) => present !== "0");
  if (heard.length === 0) return "none";
  if (/950,1400,1800/.test(heard.map(([present]) => present).join())) return "special-information";
  if (heard.some(([present]) => present !== "425")) return "unknown";
  const longest = Math.max(...heard.map(([, length]) => length));
  return longest >= 670 ? "ringing" : longest >= 400 ? "busy" : "congestion";
}

export function wav(data, { format = 1, channels = 1, rate = RATE, bits = 16 } = {}) {
  const header = Buffer.from("RIFF....WAVEfmt ....................data....", "latin1");
  header.writeUInt32LE(36 + data.length, 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(format, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(rate, 24);
  header.writeUInt32LE((rate * channels * bits) / 8, 28);
  header.writeUInt16LE((channels * bits) / 8, 32);
  header.writeUInt16LE(bits, 34);
  header.writeUInt32LE(data.length, 40);
  return Buffer.concat([header, data]);
}

export const pcm = (samples) => Buffer.from(Int16Array.from(samples).buffer);

/** RFC 3550 §5.1. */
export function rtp({ type = 8, marker = false, sequence, timestamp, ssrc = 7 }, payload) {
  const header = Buffer.of(0x80, type | (marker ? 0x80 : 0), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, payload]);
}

/** RFC 4733 §2.3. */
export const event = (code, duration = 0, end = false) =>
  Buffer.of(code, end ? 0x80 : 0, duration >> 8, duration & 0xff);

export function readRtp(bytes) {
  const packet = {
    type: bytes[1] & 0x7f,
    marker: bytes[1] >= 0x80,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(12),
  };
  if (packet.type === 8) return packet;
  return {
    ...packet,
    code: bytes[12],
    end: bytes[13] >= 0x80,
    volume: bytes[13] & 0x3f,
    duration: bytes.readUInt16BE(14),
  };
}
