/**
 * Finds the application that a TCAP message belongs to. Applications reuse each other's operation codes, and only the
 * first messages of a dialogue name its context, so the transaction IDs are followed.
 */
import { readContext } from "../../adapters/ss7/map/dialogue-portion.js";
import type { TcapMessage } from "../../adapters/ss7/tcap/codec.js";
import { RecentMap } from "./recent-map.js";

/** One end of a dialogue, as far as SCCP and MTP show it. */
export interface Party {
  readonly title?: string | undefined;
  readonly pointCode?: number | undefined;
  readonly subsystem?: number | undefined;
}

export interface Parties {
  readonly from: Party;
  readonly to: Party;
}

export interface Application {
  readonly name: "map" | "camel" | "other";
  readonly context?: string;
  /** MAP's version. */
  readonly version?: number;
  /** What the name rests on, if no context was seen. */
  readonly assumedFrom?: "subsystem" | "parameters";
}

const MAX_TRANSACTIONS = 100_000;
/** Different nodes may use one transaction ID at once. */
const MAX_OWNERS = 16;
/** TS 23.003 §8: MAP itself, the HLR, VLR, MSC, EIR, AuC, GMLC, gsmSCF, SIWF, SGSN, GGSN and CSS. */
const MAP_SUBSYSTEMS = [5, 6, 7, 8, 9, 10, 145, 147, 148, 149, 150, 248];
/** The operations that can open a dialogue of version 1 (TS 29.002 Table 15.2/1). */
const VERSION_1_OPENINGS = [2, 3, 4, 7, 8, 9, 22, 28, 37, 43, 45, 46, 47, 48, 49, 50, 51, 54];
/** CAMEL's phases 1 and 2 share MAP's root. Later phases have roots of their own (TS 29.078). */
const CAMEL_CONTEXT = /^0\.4\.0\.0\.1\.(0\.5[0-2]|2[0-3]\.3)\.\d+$/;

function applicationNamed(context: string): Application {
  const version = readContext(context)?.version;
  if (version !== undefined) return { name: "map", context, version };
  return { name: CAMEL_CONTEXT.test(context) ? "camel" : "other", context };
}

/** A relay may add or remove parts of an address, so only the parts that both have are compared. */
function isSameParty(one: Party, other: Party): boolean {
  if (one.subsystem && other.subsystem && one.subsystem !== other.subsystem) return false;
  if (one.title && other.title) return one.title === other.title;
  return Boolean(one.title || other.title) || one.pointCode === other.pointCode;
}

export class Dialogues {
  private readonly transactions = new RecentMap<{ owner: Party; application: Application }[]>(MAX_TRANSACTIONS);

  /** `readsAsMap` says whether the message's parameters have MAP's syntax. It is the last resort. */
  applicationOf(message: TcapMessage, { from, to }: Parties, readsAsMap: () => boolean): Application | undefined {
    const { type, otid, dtid, dialogue, components } = message;
    const subsystems = [from.subsystem, to.subsystem].filter(Boolean) as number[];
    const mayBeMap = subsystems.every((subsystem) => MAP_SUBSYSTEMS.includes(subsystem));
    let application: Application | undefined;
    if (dialogue?.context) application = applicationNamed(dialogue.context);
    else if (dtid) application = this.find(dtid, to) ?? this.find(otid, from);
    else {
      // Version 1 of MAP has no context, but INAP may have none either.
      const opensVersion1 = type === "begin" && VERSION_1_OPENINGS.includes(components?.[0]?.code ?? -1);
      const isMap = mayBeMap && opensVersion1;
      if (isMap) application = { name: "map", version: 1 };
      else if (mayBeMap && readsAsMap()) application = { name: "map", assumedFrom: "parameters" };
      else application = { name: "other" };
    }
    if (application) {
      this.remember(otid, from, application);
      if (type === "continue") this.remember(dtid, to, application);
      return application;
    }
    if (mayBeMap && subsystems.length > 0) return { name: "map", assumedFrom: "subsystem" };
    return mayBeMap && readsAsMap() ? { name: "map", assumedFrom: "parameters" } : undefined;
  }

  private find(id: Buffer | undefined, party: Party): Application | undefined {
    return id && this.transactions.get(id.toString("hex"))?.find(({ owner }) => isSameParty(owner, party))?.application;
  }

  private remember(id: Buffer | undefined, owner: Party, application: Application): void {
    if (!id) return;
    const key = id.toString("hex");
    const others = this.transactions.get(key)?.filter((known) => !isSameParty(known.owner, owner)) ?? [];
    this.transactions.set(key, [{ owner, application }, ...others.slice(0, MAX_OWNERS - 1)]);
  }
}
