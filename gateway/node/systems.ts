/** Where adapters are registered. A new signalling system is one line here. */
import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { no5 } from "../../adapters/cas/no5/system.js";
import { r2 } from "../../adapters/cas/r2/system.js";
import type { WrittenPointCode } from "../../adapters/contracts/mtp.js";
import type { Runtime } from "../../adapters/contracts/runtime.js";
import type { Report, SignallingSystem } from "../../adapters/contracts/system.js";
import type { Endpoint, Link, Transports } from "../../adapters/contracts/transport.js";
import { inmarsatB } from "../../adapters/inmarsat-b/system.js";
import { SipLink } from "../../adapters/sip/link/link.js";
import {
  addressesOf,
  checkSipLink,
  endpointSettingsOf,
  type SipLinkSettings,
  sipLinkSettings,
} from "../../adapters/sip/link/settings.js";
import { sip } from "../../adapters/sip/system.js";
import { isup } from "../../adapters/ss7/isup/system.js";
import { M3uaLink } from "../../adapters/ss7/m3ua/link.js";
import { checkM3ua, type M3uaSettings, m3uaSettings, signallingPointOf } from "../../adapters/ss7/m3ua/settings.js";
import type { MtpRouter } from "../../adapters/ss7/mtp/router.js";
import { tup } from "../../adapters/ss7/tup/system.js";
import { LineLink } from "../../adapters/transport/line-link/link.js";
import { checkLineLink, type LineLinkSettings, lineLinkSettings } from "../../adapters/transport/line-link/settings.js";
import { withCertificates } from "../config/link-certificates.js";
import type { OpenFile } from "../config/mapping-files.js";
import { mobile } from "../mobile/msc/system.js";

export const systems: readonly SignallingSystem[] = [isup, tup, r2, no5, inmarsatB, mobile, sip];

export interface LinkContext {
  readonly name: string;
  readonly runtime: Runtime;
  readonly transports: Transports;
  readonly router: MtpRouter;
  readonly pointCode: WrittenPointCode;
  readonly displaced: (() => void) | undefined;
}

/** A link's listening end, which a reload moves in steps. `LinkListener` describes them. */
interface MovableListener {
  readonly endpoints: readonly Endpoint[];
  release(): void;
  reclaim(): Promise<void>;
  reserve(binding: object): Promise<void>;
  cancelReservation(): void;
  moveTo(binding: object): void;
  close(): void;
}

export interface ManagedLink extends Link {
  readonly listener: MovableListener;
  /** Ends the link's calls for an operator's `link-down`, where `stop` would leave them for the next process. */
  takeDown?(): void;
}

/** New settings for a link that exists. */
export interface LinkChange {
  /** Where the link is to listen, in its listener's own terms. Undefined if its listener stays as it is. */
  readonly binding: object | undefined;
  /** Restarts the link with the new settings. This must not fail. */
  apply(): void;
}

export interface LinkType<Settings = unknown, OwnLink extends ManagedLink = ManagedLink> {
  readonly name: string;
  readonly settings: z.ZodType<Settings>;
  /** Whether this change of settings restarts the link in a way that ends its calls. */
  endsCalls(before: Settings, after: Settings): boolean;
  check(settings: Settings, report: Report): void;
  /** Returns the settings with the contents of the files that they name. */
  readFiles?(settings: Settings, report: Report, openFile: OpenFile): Settings;
  /** The addresses that the link listens on, if there are more than its `listen`. */
  addresses?(settings: Settings): readonly Endpoint[];
  create(settings: Settings, context: LinkContext): OwnLink;
  /** Changes nothing yet. Throws if the link could not run with these settings. */
  change(link: OwnLink, settings: Settings, context: LinkContext): LinkChange;
}

const m3uaPartsOf = (settings: M3uaSettings, { transports, pointCode }: LinkContext) => ({
  settings,
  point: signallingPointOf(settings, pointCode),
  transport: settings.transport === "sctp" ? transports.sctp(settings.sctp) : transports.tcp,
});

/** SCTP's options belong to the listening socket, which passes them on to its associations. */
const listenerKeysOf = ({ listen, transport, sctp }: M3uaSettings): unknown => [listen, transport === "sctp" && sctp];

export const m3ua: LinkType<M3uaSettings, M3uaLink> = {
  name: "m3ua",
  settings: m3uaSettings,
  endsCalls: () => false,
  check: checkM3ua,
  create: (settings, context) => new M3uaLink({ ...context, ...m3uaPartsOf(settings, context) }),
  change(link, settings, context) {
    const parts = m3uaPartsOf(settings, context);
    const stays = isDeepStrictEqual(listenerKeysOf(link.settings), listenerKeysOf(settings));
    return {
      binding: stays ? undefined : { transport: parts.transport, endpoints: settings.listen },
      apply: () => link.restart(parts),
    };
  },
};

const lineLink = (type: string): LinkType<LineLinkSettings, LineLink> => ({
  name: type,
  settings: lineLinkSettings,
  endsCalls: (before, after) => !isDeepStrictEqual(before, after),
  check: checkLineLink,
  create: (settings, { name, runtime, transports }) => new LineLink(name, settings, runtime, transports.tcp),
  change(link, settings, { transports }) {
    const stays = isDeepStrictEqual(link.settings.listen, settings.listen);
    return {
      binding: stays ? undefined : { transport: transports.tcp, endpoints: settings.listen },
      apply: () => link.restart(settings),
    };
  },
});

const sipLinkMoves = (before: SipLinkSettings, after: SipLinkSettings): boolean =>
  !isDeepStrictEqual([before.listen, before.tls?.listen ?? []], [after.listen, after.tls?.listen ?? []]);

const sipLink: LinkType<SipLinkSettings, SipLink> = {
  name: "sip",
  settings: sipLinkSettings,
  endsCalls: sipLinkMoves,
  check: checkSipLink,
  readFiles: withCertificates,
  addresses: addressesOf,
  create: (settings, { name, runtime, transports }) => new SipLink(name, settings, runtime, transports),
  change(link, settings, { name, transports }) {
    const { tls } = endpointSettingsOf(name, settings);
    // This throws if the certificate cannot be used, which `apply` must not.
    if (tls) transports.tls(tls);
    return {
      binding: sipLinkMoves(link.settings, settings) ? settings : undefined,
      apply: () => link.reconfigure(settings),
    };
  },
};

export const linkTypes: readonly LinkType[] = [m3ua, lineLink("inmarsat-b"), lineLink("mobile"), sipLink];

export const listenAddressesOf = ({ type, settings }: { type: LinkType; settings: unknown }): readonly Endpoint[] =>
  type.addresses?.(settings) ?? (settings as { listen?: Endpoint[] }).listen ?? [];
