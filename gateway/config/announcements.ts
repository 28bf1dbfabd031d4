import { readFileSync, statSync } from "node:fs";
import type { Report, TrunkSettings } from "../../adapters/contracts/system.js";
import { readWav } from "../../adapters/media/tones/wav.js";
import { releaseDetails } from "../../mappings/events.js";
import { WAIT } from "../call/announcing.js";
import type { OpenFile } from "./mapping-files.js";
import { below } from "./read-section.js";

const MAX_OCTETS = 64 * 1024 * 1024;

function soundIn(path: string): Uint8Array | string {
  try {
    return statSync(path).size > MAX_OCTETS ? "it is larger than 64 MiB" : readWav(readFileSync(path));
  } catch (error) {
    return (error as Error).message;
  }
}

/** A trunk's recordings as A-law, by cause or reason, and the one for a wait. */
export function readAnnouncements(
  { announcements = {}, rtp }: TrunkSettings,
  report: Report,
  openFile: OpenFile,
): Map<string, Uint8Array> {
  const { cause, reason } = releaseDetails;
  const sounds = new Map<string, Uint8Array>();
  for (const [written, file] of Object.entries(announcements)) {
    const here = below(report, "announcements", written);
    const name = written.toLowerCase() === WAIT ? WAIT : (cause.parse(written) ?? reason.parse(written));
    if (!rtp) here.error([], 'the trunk has no "rtp" to play it on');
    if (name === undefined) here.error([], `expected a cause from 0 to 127, "${WAIT}", or ${reason.expected}`);
    const sound = openFile(file, here, soundIn);
    if (typeof sound === "string") here.error([], `${file} cannot be played: ${sound}`);
    else if (sound) sounds.set(String(name), sound);
  }
  return sounds;
}
