/** What differs between makers of media gateways, as data. */
import type { ProgressTone } from "../../contracts/bearer.js";
import type { Encoding } from "../../contracts/call-bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";

export type Mode = "sendrecv" | "sendonly" | "recvonly" | "inactive";

/** The names of signals and events, with their packages. */
export interface Packages {
  readonly tones: Readonly<Record<ProgressTone, string>>;
  /** The continuity check tone, as a signal and as the event of its return. */
  readonly check: string;
  readonly loop: { readonly on: string; readonly off: string };
  /** The package whose signals and events are DTMF keys, and the request for all of them. */
  readonly dtmf: { readonly name: string; readonly keys: string };
  /** The events that show a fax or a modem on the circuit. */
  readonly data: readonly string[];
}

export interface Profile {
  /** Undefined if the gateway has no signals and no events. */
  readonly packages: Packages | undefined;
  /** The mode of a connection that neither sends nor receives. */
  readonly idleMode: Mode;
  /** Commands may carry NotifiedEntity (`N:`). */
  readonly notifiedEntity: boolean;
  /** `a:` takes a list, and the gateway's SDP names every format that it accepts. Otherwise it passes on any format. */
  readonly negotiatesCodecs: boolean;
  /** The circuit's own codec, if the gateway converts none. */
  readonly native: Encoding | undefined;
  /** The only packet time that `p:` may name. */
  readonly packetTime: Milliseconds | undefined;
  readonly cancelsEcho: boolean;
  /** The RequestedInfo of an audit. */
  readonly audited: string | undefined;
  /** The return codes which say that a connection is not there. */
  readonly noConnection: readonly number[];
  /** What an RSIP without RestartMethod means. */
  readonly restartMethod: string | undefined;
}

const rfc3435: Profile = {
  // RFC 3660 §2.1 (generic media), §2.2 (DTMF) and §2.3 (trunk).
  packages: {
    tones: { ringing: "G/rt", busy: "T/bz", congestion: "G/cg", "special-information": "T/sit(1)" },
    check: "T/co1",
    loop: { on: "T/lb", off: "T/lb(-)" },
    dtmf: { name: "D", keys: "D/[0-9#*ABCD]" },
    data: ["G/ft", "G/mt"],
  },
  idleMode: "inactive",
  notifiedEntity: true,
  negotiatesCodecs: true,
  native: undefined,
  packetTime: undefined,
  cancelsEcho: true,
  audited: "I,RM,S,N",
  noConnection: [515, 516],
  restartMethod: undefined,
};

/** As of osmo-mgw 1.10. */
const osmoMgw: Profile = {
  // It answers RQNT with 200, and does nothing.
  packages: undefined,
  // `inactive` gets 517, and `N:` 539.
  idleMode: "recvonly",
  notifiedEntity: false,
  // It takes a list for one codec's name, and relays packets as they are.
  negotiatesCodecs: false,
  native: "pcma",
  packetTime: 20,
  cancelsEcho: false,
  audited: undefined,
  // MDCX on an endpoint without connections gets 400.
  noConnection: [400, 515, 516],
  restartMethod: "restart",
};

export const profiles = { rfc3435, "osmo-mgw": osmoMgw } as const;
