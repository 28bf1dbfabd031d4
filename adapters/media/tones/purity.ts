/** A closer look at a few blocks than a filter bank gives. It is slow, so it is only for a signal that is nearly certain. */

/** The share of the samples' power that is in steady tones at these frequencies, in radians a sample. */
export function purityOf(samples: Int16Array, angles: readonly number[]): number {
  let tones = 0;
  for (const angle of angles) {
    // Goertzel's recurrence.
    const coefficient = 2 * Math.cos(angle);
    let last = 0;
    let before = 0;
    for (const sample of samples) [last, before] = [sample + coefficient * last - before, last];
    tones += (2 * (last * last + before * before - coefficient * last * before)) / samples.length;
  }
  return tones / samples.reduce((sum, sample) => sum + sample * sample, 0);
}
