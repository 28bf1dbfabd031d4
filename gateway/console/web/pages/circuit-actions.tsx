/** The bar of maintenance commands for the chosen circuit, with what the far end made of the last one. */
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { type Reply, useWatch } from "../connection.js";
import { withLabels } from "../forms.js";
import { countOf, ErrorMessage, formatName, formatTime, useMayChange } from "../parts.js";

export interface SelectedCircuit {
  readonly trunk: string;
  readonly circuit: number;
}

const procedures = {
  block: "Block",
  unblock: "Unblock",
  reset: "Reset",
  query: "Query",
  "check-continuity": "Check continuity",
} as const;
type Procedure = keyof typeof procedures;

const tones = { done: "good", pending: "warn", failed: "bad" } as const;
const MAX_LISTED = 8;

interface Attempt {
  readonly procedure: Procedure;
  readonly time: string;
  readonly reply: Reply<Results[Procedure]>;
}

/** One line for each outcome. It has its time, since a pending procedure goes on. */
function Outcome({ procedure, time, reply }: Attempt): JSX.Element {
  const groups = new Map<string, Results[Procedure]>();
  for (const each of reply.result ?? []) {
    const words = `${each.result === "done" ? "done ✓" : each.result}${each.detail ? ` (${each.detail})` : ""}`;
    groups.set(words, groups.get(words) ?? []);
    groups.get(words)?.push(each);
  }
  return (
    <div class="outcome" role="status">
      <ErrorMessage error={withLabels(reply, { circuits: { label: "Circuits" } }).error} />
      {[...groups].map(([words, group]) => {
        const which =
          group.length > MAX_LISTED ? countOf(group.length, "circuit") : group.map((each) => each.circuit).join(", ");
        return (
          <p key={words} class={tones[group[0]?.result ?? "done"]}>
            <time>{formatTime(time)}</time> {`${procedures[procedure]} ${which}: ${words}`}
          </p>
        );
      })}
    </div>
  );
}

export function CircuitActions({ trunk, circuit }: SelectedCircuit): JSX.Element {
  const [view] = useWatch("circuits", { trunk, circuits: circuit }).result ?? [];
  const [circuits, setCircuits] = useState(String(circuit));
  const [attempt, setAttempt] = useState<Attempt>();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus({ preventScroll: true }), []);
  // The gateway would take no circuits for the whole trunk, which must be asked for in words.
  const args = { trunk, circuits: circuits.trim() || circuit };
  return (
    <aside class="panel wide chosen" aria-label="Chosen circuit">
      <strong>{`${trunk} · ${circuit}`}</strong>
      <span>
        {[
          view && formatName(view.state),
          view?.blockedHere && "blocked here",
          view?.blockedThere && "blocked by the far end",
        ]
          .filter(Boolean)
          .join(", ")}
      </span>
      {view?.call && <a href={`#/calls/${view.call}`}>{`call ${view.call}`}</a>}
      <label>
        Circuits
        <input
          ref={input}
          value={circuits}
          placeholder="1-15, or all"
          disabled={!useMayChange()}
          onInput={({ currentTarget }) => setCircuits(currentTarget.value)}
        />
      </label>
      {(Object.keys(procedures) as Procedure[]).map((procedure) => (
        <CommandButton
          key={procedure}
          command={procedure}
          args={args}
          warning={procedure === "reset" ? `Reset ${args.circuits} of ${trunk}? Their calls will end.` : undefined}
          onReply={(reply) => setAttempt({ procedure, reply, time: new Date().toISOString() })}
        >
          {procedures[procedure]}
        </CommandButton>
      ))}
      {attempt && <Outcome {...attempt} />}
    </aside>
  );
}
