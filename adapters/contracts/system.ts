/** What a signalling system and a kind of link give the gateway, and what they get from it. */
import type { z } from "zod";
import type { Address, Nature } from "../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../mappings/table.js";
import type { Path } from "../../mappings/yaml-file.js";
import type { Bearers } from "./bearer.js";
import type { CallMedia } from "./call-bearer.js";
import type { Switch, Trunk } from "./leg.js";
import type { LineSignalling, RtpSettings } from "./media.js";
import type { EndpointNames } from "./media-gateway.js";
import type { MscServices } from "./msc.js";
import type { MessageTransfer, RelationKeys, WrittenPointCode } from "./mtp.js";
import type { Milliseconds, Runtime } from "./runtime.js";
import type { Link } from "./transport.js";

/** Collects the errors and warnings of `check`. Paths are relative to the section that is being checked. */
export interface Report {
  error(path: Path, cause: string): void;
  warn(path: Path, cause: string): void;
}

export interface DigitEdit {
  readonly strip: number;
  readonly prepend: string;
}

/** The keys of a trunk that shared code reads. The top-level `strip` and `prepend` edit the numbers of outgoing calls. */
export interface TrunkLimits {
  readonly calls?: number | undefined;
  readonly callsPerSecond?: number | undefined;
  readonly duration?: Milliseconds | undefined;
}

export interface TrunkSettings extends DigitEdit {
  readonly signalling: string;
  readonly link?: readonly string[];
  /** A trunk whose calls are sessions has none. */
  readonly circuits?: readonly number[];
  readonly blocked?: readonly number[];
  readonly countryCode?: string | undefined;
  readonly incoming: DigitEdit & {
    readonly nature?: Nature | undefined;
    readonly translate?: string | undefined;
    readonly countryCode?: string | undefined;
    readonly refuseUnknown?: boolean | undefined;
  };
  readonly translate?: string | undefined;
  readonly tariff?: string | undefined;
  readonly direction?: "both" | "incoming" | "outgoing" | undefined;
  readonly limits?: TrunkLimits | undefined;
  readonly pointCode?: WrittenPointCode | undefined;
  readonly wiredTo?: string | undefined;
  readonly bearer?: "none" | "simulated" | undefined;
  readonly rtp?: RtpSettings | undefined;
  readonly mediaGateway?: string | undefined;
  readonly endpoint?: EndpointNames | undefined;
  readonly tones?: "events" | "inband";
  readonly announcements?: Readonly<Record<string, string>> | undefined;
  readonly overlap?: boolean | undefined;
  readonly mappings?: readonly string[] | undefined;
}

export interface Ship {
  /** The Inmarsat mobile number: nine digits, without the ocean code. */
  readonly number: string;
  readonly ses: string;
  readonly terminal: string;
  readonly barred: boolean;
  readonly authorized: boolean;
}

export interface TrunkContext<Settings, Schema extends MappingSchema> {
  readonly name: string;
  readonly settings: Settings;
  readonly mapping: Mapping<Schema>;
  /** The tables of the system that this one `carries`. */
  readonly carriedMapping: Mapping | undefined;
  /** The node's own. */
  readonly countryCode: string | undefined;
  readonly links: readonly Link[];
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly mtp: MessageTransfer;
  readonly bearers: Bearers;
  /** Opens a bearer for each call, on a system that `negotiatesMedia`. */
  readonly media: CallMedia;
  readonly ships: readonly Ship[];
  /** Undefined unless the gateway has a VLR. */
  readonly msc: MscServices | undefined;
  readonly timers: { readonly carrier: Milliseconds };
}

export interface SignallingSystem<
  Settings extends TrunkSettings = TrunkSettings,
  Schema extends MappingSchema = MappingSchema,
  OwnTrunk extends Trunk = Trunk,
> {
  /** The value of a trunk's `signalling` key. */
  readonly name: string;
  /** For common channel signalling: the `type` of the links that carry it. */
  readonly linkType?: string;
  /** For channel associated signalling: how line signals travel inside the circuit. */
  readonly line?: LineSignalling;
  /** Each call is a session that negotiates its own media. Such trunks have no circuits, and may share a link. */
  readonly negotiatesMedia?: boolean;
  /** Whether some of the trunk's calls have a bearer on the ports of `media`, though the system negotiates no media. */
  usesCallMedia?(settings: Settings): boolean;
  /** The system whose messages this one can carry whole, and whose tables its trunks therefore need too. */
  readonly carries?: string;
  readonly mapping: Schema;
  readonly settings: z.ZodType<Settings>;
  /** The national variants to apply, in order. Each lists its differences in `mappings/<name>.<variant>.yaml`. */
  variants?(settings: Settings, pointCodeBits: 14 | 24 | undefined): readonly string[];
  /**
   * The system's own settings that a trunk cannot change in place, in a form that can be compared. A reload that changes
   * them replaces the trunk, as does one that changes its links or its media.
   */
  identity?(settings: Settings, mtp: RelationKeys): unknown;
  /**
   * Keys for the signalling resources that these circuits occupy. While they are busy, no other trunk may take one.
   * Two trunks that could ever want the same resource have a key in common for any one circuit number.
   */
  resources?(settings: Settings, circuits: readonly number[], mtp: RelationKeys): readonly string[];
  /** Whether a reload would put this circuit somewhere else, such as in another cell, so that its call could not stay. */
  moves?(before: Settings, after: Settings, circuit: number): boolean;
  /** A trunk's peers in words, where trunks share a link and are told apart by them. No two may have the same. */
  peers?(settings: Settings): readonly string[];
  /** Whether the trunk writes every number as international, so that its setups say `allInternational`. */
  allInternational?(settings: Settings): boolean;
  /** Whether the system has a signal for each of these digits. Without it, the system can send them all. */
  canSend?(digits: string): boolean;
  /** What `crossoffice route` says of a call that leaves on this system, beyond its trunk and number. */
  explain?(called: Address, ships: readonly Ship[]): { readonly label: string; readonly text: string };
  /** Reports the mistakes that the schema cannot find, such as two keys that conflict. */
  check(settings: Settings, report: Report): void;
  /** Reports a trunk that does not fit the settings of its first link. */
  checkAgainstLink?(settings: Settings, link: unknown, report: Report): void;
  createTrunk(context: TrunkContext<Settings, Schema>): OwnTrunk;
  /** Gives a trunk the settings of a reload that has not changed its identity. Its calls go on. This must not fail. */
  reconfigureTrunk(trunk: OwnTrunk, context: TrunkContext<Settings, Schema>): void;
}
