/** Shows a link's trace as rows, and as a pcap file. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import type { Clock } from "../../adapters/contracts/runtime.js";
import { MgcpPort, Port, SIP_PORT } from "../capture/protocols.js";
import { PcapWriter, type Tap } from "../capture/writer.js";
import { Decoder } from "../decode/decoder.js";
import { describeLine } from "../decode/formats/json-line.js";
import { MgcpDecoder, mgcpMessagesIn, mgcpText } from "../decode/mgcp.js";
import { describeSip, sipText } from "../decode/sip.js";
import { isoTime } from "../records/format.js";
import type { LinkMessage } from "../trace/message-ring.js";

export interface TracedLink {
  readonly type: string;
  readonly pointCodeBits: 14 | 24;
  readonly clock: Clock;
  writePointCode(code: number): string;
}

export interface TraceRow {
  readonly id: number;
  readonly time: string;
  readonly direction: "sent" | "received";
  readonly peer: string;
  readonly summary: string;
  /** Hex for M3UA, and otherwise the text. */
  readonly message: string;
}

type Reader = (bytes: Buffer, sent: boolean) => Pick<TraceRow, "summary" | "message">;

const portByType: Readonly<Record<string, number>> = { sip: SIP_PORT, mgcp: MgcpPort.callAgent };

/** A row is a datagram, which may hold several messages. */
function mgcpReader(): Reader {
  const decoder = new MgcpDecoder();
  return (bytes, sent) => ({
    summary: mgcpMessagesIn(bytes)
      .map((message) => decoder.describe(message, `${sent}`, `${!sent}`).summary)
      .join("; "),
    message: mgcpText(bytes),
  });
}

function readerOf({ type, pointCodeBits, writePointCode }: TracedLink): Reader {
  if (type === "sip") return (bytes) => ({ summary: describeSip(bytes).summary, message: sipText(bytes) });
  if (type === "mgcp") return mgcpReader();
  if (type !== "m3ua") return (bytes) => ({ summary: describeLine(bytes).summary, message: String(bytes).trimEnd() });
  const decoder = new Decoder(pointCodeBits);
  return (bytes) => {
    const { summary, opc, dpc, cic, routingContext } = decoder.decode("m3ua", bytes);
    const parts = [
      typeof opc === "number" && `${writePointCode(opc)} > ${writePointCode(dpc as number)}`,
      cic !== undefined && `cic ${cic}`,
      summary,
      routingContext !== undefined && `routing context ${routingContext}`,
    ];
    return { summary: parts.filter(Boolean).join("  "), message: bytes.toString("hex") };
  };
}

export function traceRows(messages: readonly LinkMessage[], link: TracedLink): TraceRow[] {
  const read = readerOf(link);
  return messages.map(({ id, time, sent, ends, bytes }) => ({
    id,
    time: isoTime(wallTime(link.clock, time)),
    direction: sent ? "sent" : "received",
    peer: `${formatEndpoint(ends)}/${ends.transport}`,
    ...read(bytes, sent),
  }));
}

export function linkPcap(messages: readonly LinkMessage[], { type, clock }: TracedLink): Buffer {
  const chunks: Buffer[] = [];
  const writer = new PcapWriter((bytes) => chunks.push(bytes));
  const taps = new Map<string, Tap>();
  for (const { time, sent, ends, bytes } of messages) {
    const protocol = type === "m3ua" ? "sctp" : ends.transport === "udp" ? "udp" : "tcp";
    const key = `${protocol} ${ends.host} ${ends.port}`;
    const tap = taps.get(key) ?? writer.tap(protocol, portByType[type] ?? Port[protocol]);
    taps.set(key, tap);
    tap(!sent, bytes, wallTime(clock, time));
  }
  return Buffer.concat(chunks);
}
