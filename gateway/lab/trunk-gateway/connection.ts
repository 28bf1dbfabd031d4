/** One connection of the simulated trunk gateway: its mode, options and descriptors (RFC 3435 §2.3.5, §2.3.6 and §2.6). */
import { isIP } from "node:net";
import type { Endpoint } from "../../../adapters/contracts/transport.js";
import { type Command, itemsOf, Rejection } from "./message.js";

/** §3.2.2.6. A mode that sends needs the far end's descriptor. */
const modes: Readonly<
  Record<string, { readonly sends?: true; readonly receives?: true; readonly needsRemote?: true }>
> = {
  sendonly: { sends: true, needsRemote: true },
  recvonly: { receives: true },
  sendrecv: { sends: true, receives: true, needsRemote: true },
  confrnce: { sends: true, receives: true, needsRemote: true },
  inactive: {},
  loopback: {},
  conttest: {},
  netwloop: { needsRemote: true },
  netwtest: { needsRemote: true },
};

/** §3.2.2.10, and `fmtp` of RFC 3660 §2.9. */
const optionSyntax: Readonly<Record<string, RegExp>> = {
  a: /^[\w./+-]+(;[\w./+-]+)*$/,
  p: /^\d{1,4}(-\d{1,4})?$/,
  b: /^\d{1,4}(-\d{1,4})?$/,
  e: /^(on|off)$/i,
  s: /^(on|off)$/i,
  gc: /^(auto|-?\d{1,4})$/i,
  t: /^[\da-f]{2}$/i,
  r: /^(g|cl|be)$/i,
  nt: /^(IN|LOCAL)$/i,
  fmtp: /^".*"$/,
};

const EVENTS = "telephone-event";
/** The dynamic numbers are not the usual ones, so that a call agent that assumes those is found out. */
const payloadTypes: Readonly<Record<string, number>> = {
  pcma: 8,
  pcmu: 0,
  gsm: 3,
  g729: 18,
  clearmode: 125,
  [EVENTS]: 100,
};
export const USUAL_CODECS = ["pcma", "pcmu", "clearmode", EVENTS];

/** Payload types by lower-case encoding name, in order of preference. */
type Formats = ReadonlyMap<string, number>;

interface Descriptor {
  readonly address: Endpoint;
  readonly formats: Formats;
  readonly text: string;
}

export interface Terms {
  readonly mode: string;
  readonly options: Readonly<Record<string, string>>;
  readonly remote: Descriptor | undefined;
  readonly formats: Formats;
}

function readOptions(text: string): Record<string, string> {
  const options: Record<string, string> = {};
  for (const item of itemsOf(text)) {
    const [, key = item, value = ""] = /^([^:]*):(.*)$/.exec(item) ?? [];
    const name = key.toLowerCase();
    if (name.startsWith("x-")) continue;
    if (!optionSyntax[name]) throw new Rejection(name.startsWith("x+") ? 525 : 541, `unknown option ${key}`);
    if (!optionSyntax[name].test(value)) throw new Rejection(532, `unsupported value in ${item}`);
    if (name in options) throw new Rejection(524, `option ${key} is given twice`);
    options[name] = value;
  }
  return options;
}

/** §3.4: a session description is a whole one, by RFC 2327. */
function readDescriptor(text: string): Descriptor {
  const [, family, host = ""] = /^c=IN IP([46]) (\S+)\r$/m.exec(text) ?? [];
  const [, port, types] = /^m=audio (\d{1,5}) RTP\/AVP((?: \d{1,3})+)\r$/m.exec(text) ?? [];
  const whole = /^v=0\r\no=(\S+ ){5}\S+\r\ns=.+\r\n([a-z]=.+\r\n)+$/.test(text) && /^t=\d+ \d+\r$/m.test(text);
  if (!whole || !types || isIP(host) !== Number(family)) throw new Rejection(509, "malformed session description");
  const formats = new Map<string, number>();
  for (const type of types.trim().split(" ").map(Number)) {
    const mapped = new RegExp(`^a=rtpmap:${type} ([^/]+)/`, "m").exec(text)?.[1]?.toLowerCase();
    if (type >= 96 && !mapped) throw new Rejection(509, `payload type ${type} has no rtpmap`);
    formats.set(mapped ?? Object.keys(payloadTypes).find((name) => payloadTypes[name] === type) ?? `${type}`, type);
  }
  return { address: { host, port: Number(port) }, formats, text };
}

/** The five steps of §2.6. Only what this command holds counts. */
function negotiate(codecs: readonly string[], allowed: string | undefined, remote: Descriptor | undefined): Formats {
  const preferred = allowed?.toLowerCase().split(";") ?? [...(remote?.formats.keys() ?? codecs)];
  const names = preferred.filter((name) => codecs.includes(name) && (remote?.formats.has(name) ?? true));
  if (names.every((name) => name === EVENTS)) throw new Rejection(534, "no codec in common");
  return new Map(names.map((name) => [name, remote?.formats.get(name) ?? (payloadTypes[name] as number)]));
}

/** What a CRCX or an MDCX asks for, on top of what the connection had. It changes nothing. */
export function termsOf(
  command: Command,
  codecs: readonly string[],
  before: Terms | undefined,
  hairpin: boolean,
): Terms {
  const { M, L = "" } = command.parameters;
  const mode = M?.toLowerCase() ?? before?.mode ?? "";
  const options = readOptions(L);
  if (hairpin && command.sdp) throw new Rejection(510, "a local connection takes no session description");
  const given = command.sdp === undefined ? undefined : readDescriptor(command.sdp);
  const remote = given ?? before?.remote;
  if (!modes[mode]) throw new Rejection(517, `unknown mode ${mode}`);
  if (modes[mode].needsRemote && !remote && !hairpin) throw new Rejection(527, `${mode} needs a session description`);
  const formats = before && !options.a && !given ? before.formats : negotiate(codecs, options.a, given);
  return { mode, options: { ...before?.options, ...options }, remote, formats };
}

export class Connection {
  /** §3.2.2.7. */
  readonly counts = { PS: 0, OS: 0, PR: 0, OR: 0, PL: 0, JI: 0, LA: 0 };
  /** The other half of a local connection (§2.1.3.4). */
  hairpin: Connection | undefined;
  private version = 1;

  constructor(
    readonly endpoint: string,
    readonly id: string,
    readonly callId: string,
    readonly local: Endpoint,
    public terms: Terms,
  ) {}

  get mode(): string {
    return this.terms.mode;
  }

  get remote(): Endpoint | undefined {
    return this.terms.remote?.address;
  }

  get codecs(): string[] {
    return [...this.terms.formats.keys()];
  }

  /** §2.3.5: a gateway cancels echo unless it is told not to. */
  get cancelsEcho(): boolean {
    return this.terms.options.e?.toLowerCase() !== "off";
  }

  get sends(): boolean {
    return modes[this.mode]?.sends ?? false;
  }

  get receives(): boolean {
    return modes[this.mode]?.receives ?? false;
  }

  get statistics(): string {
    return Object.entries(this.counts)
      .map(([name, count]) => `${name}=${count}`)
      .join(", ");
  }

  get descriptor(): string {
    const { host, port } = this.local;
    const { formats, options } = this.terms;
    const address = `IN IP${isIP(host)} ${host}`;
    const head = ["v=0", `o=- ${port} ${this.version} ${address}`, "s=-"];
    const media = this.hairpin
      ? [`c=LOCAL EPN ${this.endpoint.split("@")[0]}`, "t=0 0", `m=audio 0 LOCAL ${[...formats.values()][0]}`]
      : [
          ...[`c=${address}`, "t=0 0", `m=audio ${port} RTP/AVP ${[...formats.values()].join(" ")}`],
          ...[...formats].map(([name, type]) => `a=rtpmap:${type} ${name === EVENTS ? name : name.toUpperCase()}/8000`),
          `a=ptime:${Number.parseInt(options.p ?? "20", 10)}`,
        ];
    return [...head, ...media, ""].join("\r\n");
  }

  /** Returns the new descriptor, if it has changed. */
  modify(terms: Terms): string[] {
    const before = this.descriptor;
    this.terms = terms;
    if (this.descriptor === before) return [];
    this.version++;
    return [this.descriptor];
  }
}
