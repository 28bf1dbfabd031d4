/** Loads the WAV files that a trunk's `announcements` key names. */
import { readFileSync, statSync } from "node:fs";
import { type ProgressTone, progressTones } from "../../adapters/contracts/bearer.js";
import type { Report, TrunkSettings } from "../../adapters/contracts/system.js";
import { readWav } from "../../adapters/media/tones/wav.js";
import { releaseDetails } from "../../mappings/events.js";
import { WAITING_ANNOUNCEMENT } from "../call/announcing.js";
import type { TrunkConfiguration } from "./configuration.js";
import type { OpenFile } from "./mapping-files.js";
import { below } from "./read-section.js";

const MAX_OCTETS = 64 * 1024 * 1024;

/** Returns A-law samples, or the reason why the file cannot be played. */
function readRecording(path: string): Uint8Array | string {
  try {
    return statSync(path).size > MAX_OCTETS ? "it is larger than 64 MiB" : readWav(readFileSync(path));
  } catch (error) {
    return (error as Error).message;
  }
}

/** Returns a trunk's tones, and its recordings as A-law, by cause, by release reason, or under WAIT for off-air set-up. */
export function readAnnouncements(
  { announcements = {}, rtp }: TrunkSettings,
  report: Report,
  openFile: OpenFile,
  negotiatesMedia = false,
): Pick<TrunkConfiguration, "announcements" | "releaseTones"> {
  const { cause, reason } = releaseDetails;
  const sounds = new Map<string, Uint8Array>();
  const releaseTones = new Map<string, ProgressTone>();
  for (const [written, file] of Object.entries(announcements)) {
    const here = below(report, "announcements", written);
    const name =
      written.toLowerCase() === WAITING_ANNOUNCEMENT
        ? WAITING_ANNOUNCEMENT
        : (cause.parse(written) ?? reason.parse(written));
    if (!rtp && !negotiatesMedia) here.error([], 'the trunk has no "rtp" to play it on');
    if (name === undefined)
      here.error([], `expected a cause from 0 to 127, "${WAITING_ANNOUNCEMENT}", or ${reason.expected}`);
    const tone = name === WAITING_ANNOUNCEMENT ? undefined : progressTones.find((each) => each === file.toLowerCase());
    if (tone) releaseTones.set(String(name), tone);
    const sound = tone ? undefined : openFile(file, here, readRecording);
    if (typeof sound === "string") here.error([], `${file} cannot be played: ${sound}`);
    else if (sound) sounds.set(String(name), sound);
  }
  return { announcements: sounds, releaseTones };
}
