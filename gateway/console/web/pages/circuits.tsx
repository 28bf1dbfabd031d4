/** The Circuits page: a grid of circuit states for each trunk, and the commands to block, unblock and reset. */
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { CommandButton, ErrorMessage, formatCount, Panel } from "../parts.js";
import { Cells } from "./cells.js";
import { Peers } from "./peers.js";

/** The circuit state that each letter of a trunk's `grid` stands for. */
const stateNames: Readonly<Record<string, string>> = {
  i: "idle",
  b: "busy",
  h: "blocked here",
  t: "blocked by the far end",
  u: "unavailable",
};
/** In a trunk with more circuits than this, the grid's squares are too small to show their numbers. */
const MAX_NUMBERED_CIRCUITS = 256;

interface SelectedCircuit {
  readonly trunk: string;
  readonly circuit: number;
}

function expandRanges(ranges: string): number[] {
  return ranges.split(",").flatMap((range) => {
    const [first = 0, last = first] = range.split("-").map(Number);
    return range ? Array.from({ length: last - first + 1 }, (_, index) => first + index) : [];
  });
}

/** A grid is a single tab stop, and the arrow keys move the focus within it. */
function moveFocus(event: KeyboardEvent): void {
  const cells = [...(event.currentTarget as HTMLElement).querySelectorAll("button")];
  const columns = cells.filter(({ offsetTop }) => offsetTop === cells[0]?.offsetTop).length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  if (!step) return;
  event.preventDefault();
  cells[cells.indexOf(event.target as HTMLButtonElement) + step]?.focus();
}

function Grid({
  trunk,
  selected,
  select,
}: {
  trunk: Results["trunks"][number];
  selected: SelectedCircuit | undefined;
  select(selection: SelectedCircuit): void;
}): JSX.Element {
  const { name, signalling, grid, busy, unavailable } = trunk;
  const numbers = expandRanges(trunk.circuits);
  const selectedHere = selected?.trunk === name ? selected.circuit : undefined;
  const numbered = numbers.length <= MAX_NUMBERED_CIRCUITS;
  return (
    <Panel
      wide
      title={name}
      note={`${signalling} · ${formatCount(busy)} busy · ${formatCount(unavailable)} unavailable`}
    >
      <div
        class={numbered ? "grid" : "grid fine"}
        role="toolbar"
        aria-label={`Circuits of ${name}`}
        onKeyDown={moveFocus}
      >
        {numbers.map((circuit, index) => {
          const label = `${name} ${circuit}: ${stateNames[grid[index] ?? "u"]}`;
          const isTabStop = circuit === (selectedHere ?? numbers[0]);
          return (
            <button
              key={circuit}
              type="button"
              class={`cell ${grid[index]}`}
              title={label}
              aria-label={label}
              aria-pressed={circuit === selectedHere}
              tabIndex={isTabStop ? 0 : -1}
              onClick={() => select({ trunk: name, circuit })}
            >
              {numbered ? circuit : ""}
            </button>
          );
        })}
      </div>
    </Panel>
  );
}

function CircuitActions({ trunk, circuit }: SelectedCircuit): JSX.Element {
  const [view] = useWatch("circuits", { trunk, circuits: circuit }).result ?? [];
  const [circuits, setCircuits] = useState(String(circuit));
  const args = { trunk, circuits };
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus({ preventScroll: true }), []);
  return (
    <aside class="panel wide chosen" aria-label="Chosen circuit">
      <strong>{`${trunk} · ${circuit}`}</strong>
      <span>
        {[view?.state, view?.blockedHere && stateNames.h, view?.blockedThere && stateNames.t]
          .filter(Boolean)
          .join(", ")}
      </span>
      {view?.call && <a href={`#/calls/${view.call}`}>{`call ${view.call}`}</a>}
      <label>
        Circuits
        <input ref={input} value={circuits} onInput={({ currentTarget }) => setCircuits(currentTarget.value)} />
      </label>
      <CommandButton command="block" args={args}>
        Block
      </CommandButton>
      <CommandButton command="unblock" args={args}>
        Unblock
      </CommandButton>
      <CommandButton command="reset" args={args} warning={`Reset ${circuits} of ${trunk}? Their calls will end.`}>
        Reset
      </CommandButton>
    </aside>
  );
}

export function Circuits(): JSX.Element {
  const { result = [], error } = useWatch("trunks");
  const [selected, select] = useState<SelectedCircuit>();
  return (
    <>
      <p class="wide legend start">
        {Object.entries(stateNames).map(([letter, meaning]) => (
          <span key={letter}>
            <i class={`cell ${letter}`} /> {meaning}
          </span>
        ))}
      </p>
      <ErrorMessage error={error} />
      {result.map((trunk) =>
        trunk.blocked === undefined ? (
          <Grid key={trunk.name} trunk={trunk} selected={selected} select={select} />
        ) : (
          <Peers key={trunk.name} trunk={trunk} />
        ),
      )}
      <Cells />
      {selected && <CircuitActions key={`${selected.trunk} ${selected.circuit}`} {...selected} />}
    </>
  );
}
