/** Describes SCCP messages and what they carry. It joins segments, and remembers the user of each connection. */
import { type SccpAddress, Subsystem } from "../../adapters/ss7/sccp/address.js";
import { decodeManagement, decodeSccp, type SccpMessage } from "../../adapters/ss7/sccp/codec.js";
import {
  type ConnectionMessage,
  decodeConnectionMessage,
  isConnectionOriented,
} from "../../adapters/ss7/sccp/connection-codec.js";
import { describeBssap, looksLikeBssap } from "./bssap.js";
import { type Decoded, orUnreadable } from "./decoded.js";
import { Dialogues, type Party } from "./dialogues.js";
import { RecentMap } from "./recent-map.js";
import { describeTcap } from "./tcap.js";

/** The point codes of the routing label, if there was one. */
interface Label {
  readonly opc?: number;
  readonly dpc?: number;
}

const MAX_REASSEMBLIES = 1024;
const MAX_CONNECTIONS = 100_000;
const MAX_CONNECTION_SEGMENTS = 256;
/** The tags of TCAP's Unidirectional, Begin, End, Continue and Abort. */
const TCAP_MESSAGE_TAGS = [0x61, 0x62, 0x64, 0x65, 0x67];

export class SccpDecoder {
  private readonly dialogues = new Dialogues();
  private readonly segments = new RecentMap<{ parts: Buffer[]; remaining: number }>(MAX_REASSEMBLIES);
  /** These two are keyed by one end of a connection: its point code and its local reference. */
  private readonly connectionSegments = new RecentMap<Buffer[]>(MAX_REASSEMBLIES);
  private readonly connections = new RecentMap<{ subsystem: number | undefined; name: string | undefined }>(
    MAX_CONNECTIONS,
  );

  constructor(private readonly pointCodeBits: 14 | 24) {}

  describe(bytes: Buffer, label: Label): Decoded {
    return isConnectionOriented(bytes)
      ? this.connectionOriented(decodeConnectionMessage(bytes, this.pointCodeBits), label)
      : this.connectionless(decodeSccp(bytes, this.pointCodeBits), label);
  }

  private connectionless(message: SccpMessage, label: Label): Decoded {
    const { data: segment, called, calling, ...rest } = message;
    const sccp = { ...rest, called: addressFields(called), calling: addressFields(calling) };
    const data = this.joinSegments(message, label);
    if (data && called.subsystem === Subsystem.management) {
      const management = decodeManagement(data, this.pointCodeBits);
      return { layer: "scmg", summary: `${management.type} ${management.subsystem}`, ...management, sccp };
    }
    const returned = message.returnCause !== undefined;
    const inner = data && this.userData(data, message, label, returned);
    // A returned message may hold only the start of the original, so it may not decode.
    if (inner && !(returned && inner.error))
      return { ...inner, summary: (returned ? "returned: " : "") + inner.summary, sccp };
    return { layer: "sccp", summary: message.type, ...sccp, data: (data ?? segment).toString("hex") };
  }

  private userData(
    data: Buffer,
    { called, calling }: SccpMessage,
    label: Label,
    returned: boolean,
  ): Decoded | undefined {
    if (!TCAP_MESSAGE_TAGS.includes(data[0] ?? 0)) return bssapIn(data, called.subsystem);
    const [sender, receiver] = [partyOf(calling, label.opc), partyOf(called, label.dpc)];
    const parties = returned ? { from: receiver, to: sender } : { from: sender, to: receiver };
    return orUnreadable("tcap", data, () => describeTcap(data, this.dialogues, parties));
  }

  /** Returns a message's user data, or undefined while a segment is missing. */
  private joinSegments({ data, segmentation, calling }: SccpMessage, { opc, dpc }: Label): Buffer | undefined {
    if (!segmentation) return data;
    const { first, remaining, reference } = segmentation;
    const key = JSON.stringify([opc, dpc, calling, reference]);
    const before = first ? { parts: [], remaining: remaining + 1 } : this.segments.get(key);
    if (before?.remaining !== remaining + 1) return undefined;
    const parts = [...before.parts, Buffer.from(data)];
    if (remaining > 0) this.segments.set(key, { parts, remaining });
    else this.segments.delete(key);
    return remaining > 0 ? undefined : Buffer.concat(parts);
  }

  private connectionOriented(message: ConnectionMessage, { opc, dpc }: Label): Decoded {
    const { data: segment, called, calling, unknown, ...rest } = message;
    const { type, sourceReference, destinationReference, cause } = message;
    const sccp = {
      ...rest,
      called: called && addressFields(called),
      calling: calling && addressFields(calling),
      ...Object.fromEntries(unknown?.map(({ code, value }) => [`parameter ${code}`, value.toString("hex")]) ?? []),
    };
    const receiver = `${dpc} ${destinationReference}`;
    const known = type === "CR" ? undefined : this.connections.get(receiver);
    const subsystem = called?.subsystem ?? known?.subsystem;
    // A connection is named by the point code and the reference of the end that opened it.
    const connection = type === "CR" && opc !== undefined ? `${opc}/${sourceReference}` : known?.name;
    if (type === "CR" || type === "CC") {
      this.connections.set(`${opc} ${sourceReference}`, { subsystem, name: connection });
      this.connectionSegments.delete(`${opc} ${sourceReference}`);
    }
    const data = segment && message.more !== undefined ? this.joinData(receiver, segment, message.more) : segment;
    const inner = data && bssapIn(data, subsystem);
    const summary = cause === undefined ? type : `${type} cause ${cause}`;
    if (inner) return { ...inner, summary: `${summary}: ${inner.summary}`, connection, sccp };
    return { layer: "sccp", summary, connection, ...sccp, data: (data ?? segment)?.toString("hex") };
  }

  private joinData(receiver: string, segment: Buffer, more: boolean): Buffer | undefined {
    const parts = [...(this.connectionSegments.get(receiver) ?? []), Buffer.from(segment)];
    if (more && parts.length < MAX_CONNECTION_SEGMENTS) this.connectionSegments.set(receiver, parts);
    else this.connectionSegments.delete(receiver);
    return more ? undefined : Buffer.concat(parts);
  }
}

/** If the capture does not show the subsystem, BSSAP is known by its header. */
function bssapIn(data: Buffer, subsystem: number | undefined): Decoded | undefined {
  const isBssap = subsystem ? subsystem === Subsystem.bssap : looksLikeBssap(data);
  return isBssap ? orUnreadable("bssap", data, () => describeBssap(data)) : undefined;
}

function partyOf({ title, pointCode, subsystem }: SccpAddress, labelPointCode: number | undefined): Party {
  return { title: title?.digits, pointCode: pointCode ?? labelPointCode, subsystem };
}

function addressFields({ title, ...address }: SccpAddress): Record<string, unknown> {
  const { digits, ...titleFormat } = title ?? {};
  return { ...address, title: digits, ...titleFormat };
}
