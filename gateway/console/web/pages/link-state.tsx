/** The state and the last error of a link, a peer or a media gateway. */
import type { JSX } from "preact";
import type { ErrorView } from "../../../monitoring/link-diagnosis.js";
import { Badge, formatTime } from "../parts.js";

const tones: Readonly<Record<string, "good" | "warn" | "plain">> = {
  up: "good",
  available: "good",
  silent: "warn",
  starting: "warn",
  standby: "plain",
};

export const State = ({ state, impaired }: { state: string; impaired?: boolean }): JSX.Element => (
  <Badge tone={impaired && state === "up" ? "warn" : (tones[state] ?? "bad")}>{state}</Badge>
);

export function LastError({ error }: { error: ErrorView | null }): JSX.Element | null {
  if (!error) return null;
  const { time, peer, expected, received } = error;
  const values = [expected && `Expected ${expected}.`, received && `Received ${received}.`].filter(Boolean);
  return (
    <span class="words">
      {`${formatTime(time)}${peer ? `, ${peer}` : ""}: ${error.error}. `}
      <strong>{values.join(" ")}</strong>
    </span>
  );
}
