import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { useWatch } from "../connection.js";
import { Action, count, Panel, Problem } from "../parts.js";
import { Cells } from "./cells.js";

const meanings: Readonly<Record<string, string>> = {
  i: "idle",
  b: "busy",
  h: "blocked here",
  t: "blocked by the far end",
  u: "unavailable",
};
/** A larger trunk's cells are too small for their numbers. */
const MOST_NUMBERED = 256;

interface Choice {
  readonly trunk: string;
  readonly circuit: number;
}

function numbersIn(ranges: string): number[] {
  return ranges.split(",").flatMap((range) => {
    const [first = 0, last = first] = range.split("-").map(Number);
    return range ? Array.from({ length: last - first + 1 }, (_, index) => first + index) : [];
  });
}

/** A grid is one stop for Tab, and the arrows move within it. */
function move(event: KeyboardEvent): void {
  const cells = [...(event.currentTarget as HTMLElement).querySelectorAll("button")];
  const across = cells.filter(({ offsetTop }) => offsetTop === cells[0]?.offsetTop).length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across }[event.key];
  if (!step) return;
  event.preventDefault();
  cells[cells.indexOf(event.target as HTMLButtonElement) + step]?.focus();
}

function Grid({
  trunk,
  chosen,
  choose,
}: {
  trunk: Results["trunks"][number];
  chosen: Choice | undefined;
  choose(choice: Choice): void;
}): JSX.Element {
  const { name, signalling, grid, busy, unavailable } = trunk;
  const numbers = numbersIn(trunk.circuits);
  const own = chosen?.trunk === name ? chosen.circuit : undefined;
  const numbered = numbers.length <= MOST_NUMBERED;
  return (
    <Panel wide title={name} note={`${signalling} · ${count(busy)} busy · ${count(unavailable)} unavailable`}>
      <div class={numbered ? "grid" : "grid fine"} role="toolbar" aria-label={`Circuits of ${name}`} onKeyDown={move}>
        {numbers.map((circuit, index) => {
          const label = `${name} ${circuit}: ${meanings[grid[index] ?? "u"]}`;
          const stop = circuit === (own ?? numbers[0]);
          return (
            <button
              key={circuit}
              type="button"
              class={`cell ${grid[index]}`}
              title={label}
              aria-label={label}
              aria-pressed={circuit === own}
              tabIndex={stop ? 0 : -1}
              onClick={() => choose({ trunk: name, circuit })}
            >
              {numbered ? circuit : ""}
            </button>
          );
        })}
      </div>
    </Panel>
  );
}

function Chosen({ trunk, circuit }: Choice): JSX.Element {
  const [view] = useWatch("circuits", { trunk, circuits: circuit }).result ?? [];
  const [circuits, setCircuits] = useState(String(circuit));
  const given = { trunk, circuits };
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus({ preventScroll: true }), []);
  return (
    <aside class="panel wide chosen" aria-label="Chosen circuit">
      <strong>{`${trunk} · ${circuit}`}</strong>
      <span>
        {[view?.state, view?.blockedHere && meanings.h, view?.blockedThere && meanings.t].filter(Boolean).join(", ")}
      </span>
      {view?.call && <a href={`#/calls/${view.call}`}>{`call ${view.call}`}</a>}
      <label>
        Circuits
        <input ref={input} value={circuits} onInput={({ currentTarget }) => setCircuits(currentTarget.value)} />
      </label>
      <Action command="block" given={given}>
        Block
      </Action>
      <Action command="unblock" given={given}>
        Unblock
      </Action>
      <Action command="reset" given={given} warning={`Reset ${circuits} of ${trunk}? Their calls will end.`}>
        Reset
      </Action>
    </aside>
  );
}

export function Circuits(): JSX.Element {
  const { result = [], error } = useWatch("trunks");
  const [chosen, choose] = useState<Choice>();
  return (
    <>
      <p class="wide legend start">
        {Object.entries(meanings).map(([letter, meaning]) => (
          <span key={letter}>
            <i class={`cell ${letter}`} /> {meaning}
          </span>
        ))}
      </p>
      <Problem error={error} />
      {result.map((trunk) => (
        <Grid key={trunk.name} trunk={trunk} chosen={chosen} choose={choose} />
      ))}
      <Cells />
      {chosen && <Chosen key={`${chosen.trunk} ${chosen.circuit}`} {...chosen} />}
    </>
  );
}
