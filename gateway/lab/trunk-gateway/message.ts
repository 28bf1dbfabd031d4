/**
 * MGCP messages as the simulated trunk gateway reads and writes them: RFC 3435 §3 and Appendix A. It shares nothing with
 * the call agent's codec, so that a mistake in one is not hidden by the other.
 */

/** By upper-case code. */
export type Parameters = Readonly<Record<string, string | undefined>>;

export interface Command {
  readonly verb: string;
  readonly transaction: number;
  /** In lower case, since §3.2 makes names case-insensitive. */
  readonly endpoint: string;
  readonly parameters: Parameters;
  readonly sdp?: string | undefined;
}

export interface Response {
  readonly code: number;
  readonly comment?: string;
  /** A list gives a line for each value. */
  readonly parameters?: Readonly<Record<string, string | readonly string[] | undefined>>;
  readonly descriptors?: readonly string[];
}

/** A command is not executed, and gets this return code (§2.4). */
export class Rejection extends Error {
  constructor(
    readonly code: number,
    why: string,
  ) {
    super(why);
  }
}

const NAME_PART = String.raw`(?:\$|\*|[!-#%-)+-.0-?A-~]+)`;
const DOMAIN = String.raw`(?:[a-z\d.-]{1,255}|#\d+|\[[\da-f.:]+\])`;
const ENDPOINT_NAME = new RegExp(`^${NAME_PART}(?:/${NAME_PART})*@${DOMAIN}$`, "i");
const HEX_ID = /^[\da-f]{1,32}$/i;

/** The parameters whose syntax needs no more than a pattern. */
const syntax: Readonly<Record<string, RegExp>> = {
  B: /^e:(A|mu)$/i,
  C: HEX_ID,
  F: /^([\w/+-]+(,[ \t]*[\w/+-]+)*)?$/,
  I: HEX_ID,
  K: /^(\d{1,9}(-\d{1,9})?(,[ \t]*\d{1,9}(-\d{1,9})?)*)?$/,
  N: new RegExp(String.raw`^(?:(?:[^@\s]+@)?${DOMAIN}(?::\d{1,5})?)?$`, "i"),
  Q: /^(step|loop|process|discard|(step|loop),[ \t]*(process|discard))$/i,
  X: HEX_ID,
  Z2: ENDPOINT_NAME,
};

const NOTIFICATION = ["X", "R", "S", "T", "Q", "D"];

/** The table of §3.2.2. Every command may also have K. */
const usage: Readonly<Record<string, { mandatory: string[]; optional: string[]; sdp?: true }>> = {
  EPCF: { mandatory: ["B"], optional: [] },
  CRCX: { mandatory: ["C", "M"], optional: ["B", "L", "N", "Z2", ...NOTIFICATION], sdp: true },
  MDCX: { mandatory: ["C", "I"], optional: ["B", "L", "M", "N", ...NOTIFICATION], sdp: true },
  DLCX: { mandatory: [], optional: ["B", "C", "I", "N", "E", ...NOTIFICATION] },
  RQNT: { mandatory: ["X"], optional: ["B", "N", ...NOTIFICATION] },
  AUEP: { mandatory: [], optional: ["F"] },
  AUCX: { mandatory: ["I", "F"], optional: [] },
};

/** §3.5.5: a line with one dot separates the messages of a datagram. */
export const messagesIn = (datagram: Buffer): string[] => datagram.toString("latin1").split(/^\.\r?\n/m);
export const datagramOf = (messages: readonly string[]): Buffer => Buffer.from(messages.join(".\r\n"), "latin1");

/** The verb or the return code, and the transaction. Without them a message cannot be answered. */
export function headOf(text: string): { word: string; transaction: number } | undefined {
  const [, word, id] = /^(\d{3}|[a-z][a-z\d]{3})[ \t]+(\d{1,9})(?:[ \t]|\r?\n)/i.exec(text) ?? [];
  return word && Number(id) > 0 ? { word: word.toUpperCase(), transaction: Number(id) } : undefined;
}

/** Throws a Rejection for anything that the grammar, or the table of parameters, does not allow. */
export function readCommand(text: string): Command {
  if (!text.endsWith("\n")) throw new Rejection(510, "the last line has no end");
  const [, header = text, sdp] = /^(.*?\n)\r?\n(.*)$/s.exec(text) ?? [];
  const [first = "", ...lines] = header.split(/\r?\n/).slice(0, -1);
  const [word = "", id, endpoint = "", ...version] = first.split(/[ \t]+/);
  const verb = word.toUpperCase();
  const allowed = usage[verb];
  if (!allowed) throw new Rejection(504, `a gateway does not take ${verb}`);
  if (!ENDPOINT_NAME.test(endpoint)) throw new Rejection(510, "malformed endpoint name");
  if (version.join(" ").toUpperCase() !== "MGCP 1.0") throw new Rejection(528, "the version is not MGCP 1.0");

  const parameters: Record<string, string> = {};
  for (const line of lines) {
    const [, code, value = ""] = /^([\w/+-]+):[ \t]*([ -~]*)$/.exec(line) ?? [];
    const name = code?.toUpperCase();
    if (!name) throw new Rejection(510, "malformed parameter line");
    if (name.startsWith("X-")) continue;
    if (name.startsWith("X+")) throw new Rejection(511, `unknown extension ${name}`);
    if (![...allowed.mandatory, ...allowed.optional, "K"].includes(name))
      throw new Rejection(539, `${name} is forbidden in ${verb}`);
    if (name in parameters) throw new Rejection(510, `${name} is given twice`);
    if (syntax[name]?.test(value) === false) throw new Rejection(510, `malformed ${name}`);
    parameters[name] = value;
  }
  const needed = NOTIFICATION.some((name) => name in parameters) ? [...allowed.mandatory, "X"] : allowed.mandatory;
  const missing = needed.find((name) => !(name in parameters));
  if (missing) throw new Rejection(510, `${verb} lacks ${missing}`);
  if (sdp && !allowed.sdp) throw new Rejection(539, `a session description is forbidden in ${verb}`);
  return { verb, transaction: Number(id), endpoint: endpoint.toLowerCase(), parameters, sdp: sdp || undefined };
}

function linesOf(parameters: Response["parameters"] = {}): string {
  return Object.entries(parameters)
    .flatMap(([name, values = []]) => [values].flat().map((value) => `${name}:${value && ` ${value}`}\r\n`))
    .join("");
}

export function writeCommand({ verb, transaction, endpoint, parameters }: Command): string {
  return `${verb} ${transaction} ${endpoint} MGCP 1.0\r\n${linesOf(parameters)}`;
}

export function writeResponse(transaction: number, response: Response): string {
  const { code, comment = "OK", parameters, descriptors = [] } = response;
  return [`${code} ${transaction} ${comment}\r\n${linesOf(parameters)}`, ...descriptors].join("\r\n");
}

/** Splits a list at the commas that are outside parentheses and quotes. */
export function itemsOf(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const piece of list.match(/"[^"]*"|./g) ?? []) {
    depth += Number(piece === "(") - Number(piece === ")");
    if (piece === "," && depth === 0) items.push("");
    else items[items.length - 1] += piece;
  }
  return list === "" ? [] : items.map((item) => item.trim());
}

/** §2.1.2: `*` and `$` each stand for one term of a name, and as the last term also for all that lie below it. */
export function namesMatch(pattern: string, name: string): boolean {
  const [[wanted = "", wantedDomain], [local = "", domain]] = [pattern.split("@"), name.split("@")];
  const [terms, parts] = [wanted.split("/"), local.split("/")];
  const isWild = (term: string | undefined): boolean => term === "*" || term === "$";
  const fits = isWild(terms.at(-1)) ? terms.length <= parts.length : terms.length === parts.length;
  return wantedDomain === domain && fits && terms.every((term, index) => isWild(term) || term === parts[index]);
}
