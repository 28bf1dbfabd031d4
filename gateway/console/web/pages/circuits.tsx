/** The Circuits page: a grid of circuit states for each trunk, and the commands to block, unblock and reset. */
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { ErrorMessage, formatCount, Panel } from "../parts.js";
import { Cells } from "./cells.js";
import { CircuitActions, type SelectedCircuit } from "./circuit-actions.js";
import { Peers } from "./peers.js";

/** The circuit state that each letter of a trunk's `grid` stands for, and the mixtures that the grid does not show. */
const stateNames: Readonly<Record<string, string>> = {
  i: "idle",
  b: "busy",
  h: "blocked here",
  t: "blocked by the far end",
  u: "unavailable",
  "b h": "busy and blocked here",
  "b t": "busy and blocked by the far end",
};
/** In a trunk with more circuits than this, the grid's squares are too small to show their numbers. */
const MAX_NUMBERED_CIRCUITS = 256;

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
  const [here, there] = [new Set(expandRanges(trunk.blockedHere)), new Set(expandRanges(trunk.blockedThere))];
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
          const blocking = here.has(circuit) ? " h" : there.has(circuit) ? " t" : "";
          const letters = grid[index] === "b" ? `b${blocking}` : (grid[index] ?? "u");
          const label = `${name} ${circuit}: ${stateNames[letters]}`;
          const isTabStop = circuit === (selectedHere ?? numbers[0]);
          return (
            <button
              key={circuit}
              type="button"
              class={`cell ${letters}`}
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

export function Circuits(): JSX.Element {
  const { result, error } = useWatch("trunks");
  const peers = useWatch("peers");
  const [selected, select] = useState<SelectedCircuit>();
  if (!result?.length)
    return error ? <ErrorMessage error={error} /> : <p class="quiet">{result ? "There are no trunks." : "Loading…"}</p>;
  return (
    <>
      <p class="wide legend start">
        {Object.entries(stateNames).map(([letter, meaning]) => (
          <span key={letter}>
            <i class={`cell ${letter}`} /> {meaning}
          </span>
        ))}
      </p>
      {result.map((trunk) =>
        trunk.blocked === undefined ? (
          trunk.grid && <Grid key={trunk.name} trunk={trunk} selected={selected} select={select} />
        ) : (
          <Peers key={trunk.name} trunk={trunk} peers={peers} />
        ),
      )}
      <Cells />
      {selected && <CircuitActions key={`${selected.trunk} ${selected.circuit}`} {...selected} />}
    </>
  );
}
