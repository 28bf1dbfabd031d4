/** Faults in the files that users write, each with its file, line and cause. */

export interface Problem {
  readonly file: string;
  readonly line: number;
  readonly cause: string;
}

export function describeProblem({ file, line, cause }: Problem): string {
  return `${file}:${line}: ${cause}`;
}

export class InputError extends Error {
  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(describeProblem).join("\n"));
    this.name = "InputError";
  }
}

/** Gathers problems, so that one run of `check` reports them all. */
export class Findings {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];

  throwIfAny(): void {
    const distinct = new Map(this.errors.map((problem) => [describeProblem(problem), problem]));
    if (distinct.size === 0) return;
    throw new InputError([...distinct.values()].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line));
  }
}

/** A hint for a name that is not among `known`: the name that differs only in case or punctuation, or else all of them. */
export function suggest(name: string, known: readonly string[]): string {
  const normalize = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const close = known.find((candidate) => normalize(candidate) === normalize(name));
  if (close) return `did you mean "${close}"?`;
  return known.length > 0 ? `expected one of ${known.join(", ")}` : "none is defined";
}
