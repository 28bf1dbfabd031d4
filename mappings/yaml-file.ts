/** Reads a YAML file, and reports each fault in it with its line. */
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { bindAliases } from "./aliases.js";
import { type Findings, InputError } from "./problems.js";
import { readText } from "./text-file.js";

export type Path = readonly PropertyKey[];

/** Rewrites a value's text, as for a variable. On an error the function calls `fail`, and still returns some text. */
export type Substitute = (text: string, fail: (cause: string) => void) => string;

const hints: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: "YAML is indented with spaces, not tabs",
  DUPLICATE_KEY: "this key appears twice",
  MULTIPLE_DOCS: 'the file holds more than one YAML document; remove the extra "---"',
};

/** Values whose braces YAML takes for its own. */
const unquoted: readonly (readonly [RegExp, string])[] = [
  [/[:,]\s*\$\{/, "a variable inside { } or [ ] needs quotes around it"],
  [/:\s+[^\s"'{]*\{circuit/i, "a name with {circuit} in it needs quotes around it"],
];

/**
 * A YAML file that knows the line of each value. Every scalar is the text that was typed,
 * so that 0033, +33 and 1E11 keep their digits. An empty value is absent.
 */
export class YamlFile {
  readonly data: unknown;
  private readonly document: Document;
  private readonly lines = new LineCounter();

  constructor(
    readonly file: string,
    private readonly findings: Findings,
    substitute?: Substitute,
  ) {
    const text = readText(file);
    this.document = parseDocument(text, { lineCounter: this.lines, merge: true, prettyErrors: false });
    const [syntax] = this.document.errors;
    const nonBreakingSpaceLine = text.split("\n").findIndex((line) => /^[^#"']*\u00a0/.test(line));
    if (syntax && nonBreakingSpaceLine >= 0) {
      throw new InputError([
        { file, line: nonBreakingSpaceLine + 1, cause: "this line has a non-breaking space; type a plain one" },
      ]);
    }
    if (syntax) {
      const { line } = this.lines.linePos(syntax.pos[0]);
      const typed = text.split("\n")[line - 1] ?? "";
      const cause = unquoted.find(([pattern]) => pattern.test(typed))?.[1] ?? hints[syntax.code];
      throw new InputError([{ file, line, cause: cause ?? syntax.message }]);
    }
    visit(this.document, {
      Pair: (_, pair) => (isScalar(pair.value) && pair.value.value === null ? visit.REMOVE : undefined),
      Scalar: (key, node) => {
        if (typeof node.value === "symbol") return;
        const typed = (node.source ?? String(node.value)).trim();
        const fail = (cause: string): void => void findings.errors.push({ file, line: this.lineAt(node), cause });
        node.value = substitute && key !== "key" ? substitute(typed, fail) : typed;
      },
    });
    bindAliases(this.document.contents, (alias, cause) => {
      throw new InputError([{ file, line: this.lineAt(alias), cause }]);
    });
    try {
      this.data = this.document.toJS();
    } catch (error) {
      throw new InputError([{ file, line: 1, cause: (error as Error).message }]);
    }
  }

  error(path: Path, cause: string): void {
    this.findings.errors.push({ file: this.file, line: this.lineOf(path), cause: withPath(path, cause) });
  }

  warn(path: Path, cause: string): void {
    this.findings.warnings.push({ file: this.file, line: this.lineOf(path), cause: withPath(path, cause) });
  }

  /** The line of the key or item at `path`, or of its nearest parent that is written down. */
  lineOf(path: Path): number {
    let node: unknown = this.document.contents;
    let line = this.lineAt(node);
    for (const step of path) {
      if (isAlias(node)) node = node.resolve(this.document);
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
      const item = isSeq(node) ? node.items[Number(step)] : undefined;
      if (!pair && !item) break;
      line = this.lineAt(pair?.key ?? item);
      node = pair?.value ?? item;
    }
    return line;
  }

  private lineAt(node: unknown): number {
    return isNode(node) && node.range ? this.lines.linePos(node.range[0]).line : 1;
  }
}

function withPath(path: Path, cause: string): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return path.length > 0 ? `${steps.join("").replace(/^\./, "")}: ${cause}` : cause;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
