/** The node's SCCP and its users: the routes of its global titles, the transactions of each subsystem, and its BSCs. */
import type { Leg } from "../../adapters/contracts/leg.js";
import type { Destination, SignallingRoute, WrittenPointCode } from "../../adapters/contracts/mtp.js";
import type { Runtime } from "../../adapters/contracts/runtime.js";
import { AInterface } from "../../adapters/gsm/a-interface/a-interface.js";
import type { MtpRouter } from "../../adapters/ss7/mtp/router.js";
import { addressByTitle, Subsystem } from "../../adapters/ss7/sccp/address.js";
import { Sccp } from "../../adapters/ss7/sccp/sccp.js";
import { Transactions } from "../../adapters/ss7/tcap/transactions.js";
import { aInterfaceSettingsOf, signallingSettingsOf } from "../config/check-network.js";
import type { Configuration } from "../config/configuration.js";

export class SccpStack {
  /** Our global title, which changes only at a restart. A node without one has SCCP only towards its BSCs. */
  readonly title: string;
  readonly bss: AInterface;
  private readonly sccp: Sccp;
  private readonly bySubsystem = new Map<number, Transactions>();
  /** By links and point code, since many titles may go the same way. */
  private readonly routes = new Map<string, SignallingRoute>();

  constructor(
    private readonly runtime: Runtime,
    private readonly router: MtpRouter,
    globalTitle: string | undefined,
  ) {
    this.title = globalTitle ?? "";
    this.sccp = new Sccp(runtime, this.title);
    this.bss = new AInterface(runtime, this.sccp, router);
    // The MSC's subsystem is bound first, so that it gets the messages that name no subsystem.
    if (this.title) this.transactionsOf(Subsystem.msc);
  }

  /** The number of TCAP dialogues that are open. */
  get dialogues(): number {
    return [...this.bySubsystem.values()].reduce((sum, { count }) => sum + count, 0);
  }

  /** The number of SCCP connections, including those that are being released. */
  get connections(): number {
    return this.sccp.connections.size;
  }

  /** Opens the routes of `titles`, of each link's `pointCodes` and of the BSCs, in place of the last configuration's. */
  apply(configuration: Configuration): void {
    const { titles, links } = configuration;
    for (const route of this.routes.values()) route.close();
    this.routes.clear();
    const routes = titles.map(({ prefix, link, pointCode }) => ({ prefix, destination: this.open(link, pointCode) }));
    for (const [name, link] of links) {
      for (const pointCode of signallingSettingsOf(link)?.pointCodes ?? []) this.open([name], pointCode);
    }
    this.sccp.useRoutes(routes);
    this.bss.configure(aInterfaceSettingsOf(configuration));
  }

  /** With a global title, SCCP takes messages from every destination, those of the trunks included. */
  serveDestinations(): void {
    if (!this.title) return;
    for (const destination of this.router.destinations) this.sccp.serve(destination);
  }

  /** Whether a BSC on this link has a connection, even a BSC that the file has ceased to list. */
  hasConnectionsOn(link: string): boolean {
    return this.bss.bscs.some(({ settings, connections }) => settings.link.includes(link) && connections.size > 0);
  }

  /** Tells whether a leg has a traffic channel at a BSC that only this link reaches, of those that are `up`. */
  dependenceOn(link: string, up: ReadonlySet<string>): (leg: Leg) => boolean {
    const cutOff = this.bss.bscs.filter(
      ({ settings }) => settings.link.includes(link) && !settings.link.some((other) => other !== link && up.has(other)),
    );
    const bearers = new Set(
      cutOff.flatMap(({ connections }) => [...connections].map(({ mobile }) => mobile?.path?.bearer)),
    );
    return ({ path }) => path !== undefined && bearers.has(path.bearer);
  }

  /** `check` has made sure that a node which needs transactions has a global title. */
  transactionsOf(subsystem: number): Transactions {
    const transactions =
      this.bySubsystem.get(subsystem) ??
      new Transactions(this.runtime, this.sccp, { ...addressByTitle(this.title, subsystem), subsystem });
    this.bySubsystem.set(subsystem, transactions);
    return transactions;
  }

  private open(links: readonly string[], pointCode: WrittenPointCode): Destination {
    const key = JSON.stringify([links, pointCode]);
    const route = this.routes.get(key) ?? this.router.openRoute(links, pointCode);
    this.routes.set(key, route);
    return route.destination;
  }
}
