/** Where adapters are registered. A new signalling system is one line here. */
import type { z } from "zod";
import { no5 } from "../../adapters/cas/no5/system.js";
import { r2 } from "../../adapters/cas/r2/system.js";
import type { WrittenPointCode } from "../../adapters/contracts/mtp.js";
import type { Runtime } from "../../adapters/contracts/runtime.js";
import type { Report, SignallingSystem } from "../../adapters/contracts/system.js";
import type { Link, Transports } from "../../adapters/contracts/transport.js";
import { mobile } from "../../adapters/gsm/mobile/system.js";
import { inmarsatB } from "../../adapters/inmarsat-b/system.js";
import { isup } from "../../adapters/ss7/isup/system.js";
import { M3uaLink } from "../../adapters/ss7/m3ua/link.js";
import { checkM3ua, type M3uaSettings, m3uaSettings, signallingPointOf } from "../../adapters/ss7/m3ua/settings.js";
import type { MtpRouter } from "../../adapters/ss7/mtp/router.js";
import { tup } from "../../adapters/ss7/tup/system.js";
import { LineLink } from "../../adapters/transport/line-link/link.js";
import { checkLineLink, type LineLinkSettings, lineLinkSettings } from "../../adapters/transport/line-link/settings.js";

export const systems: readonly SignallingSystem[] = [isup, tup, r2, no5, inmarsatB, mobile];

export interface LinkContext {
  readonly name: string;
  readonly runtime: Runtime;
  readonly transports: Transports;
  readonly router: MtpRouter;
  readonly pointCode: WrittenPointCode;
  readonly displaced: (() => void) | undefined;
}

export interface LinkType<Settings = unknown> {
  readonly name: string;
  readonly settings: z.ZodType<Settings>;
  check(settings: Settings, report: Report): void;
  create(settings: Settings, context: LinkContext): Link;
}

export const m3ua: LinkType<M3uaSettings> = {
  name: "m3ua",
  settings: m3uaSettings,
  check: checkM3ua,
  create(settings, { name, runtime, transports, router, pointCode, displaced }) {
    const point = signallingPointOf(settings, pointCode);
    const transport = settings.transport === "sctp" ? transports.sctp(settings.sctp) : transports.tcp;
    return new M3uaLink({ name, settings, point, runtime, router, transport, displaced });
  },
};

const lineLink = (type: string): LinkType<LineLinkSettings> => ({
  name: type,
  settings: lineLinkSettings,
  check: checkLineLink,
  create: (settings, { name, runtime, transports }) => new LineLink(name, settings, runtime, transports.tcp),
});

export const linkTypes: readonly LinkType[] = [m3ua, lineLink("inmarsat-b"), lineLink("mobile")];
