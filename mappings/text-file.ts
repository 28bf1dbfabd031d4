/** Reads the text files that users write, whatever their encoding. */
import { readFileSync, statSync } from "node:fs";
import { InputError } from "./problems.js";

const systemErrors: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "permission to read it is denied",
};

/** Reads text as editors and spreadsheets save it: UTF-8 or UTF-16, with or without a byte order mark, any line ending. */
export function readText(file: string, maxMebibytes = 64): string {
  let bytes: Buffer;
  try {
    if (statSync(file).size > maxMebibytes * 2 ** 20) throw new Error(`the file is larger than ${maxMebibytes} MiB`);
    bytes = readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r+\n|\r/g, "\n");
}

export function unreadable(file: string, error: unknown): InputError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError([{ file, line: 1, cause: systemErrors[code] ?? message }]);
}

export function encodingOf([first, second]: Buffer): string {
  if (first === undefined || second === undefined) return "utf-8";
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}
