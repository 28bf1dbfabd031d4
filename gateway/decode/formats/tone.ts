/** The wire format of a line or register signal inside a circuit, which is traced as "KIND CODE NAME". */
import type { RegisterCode } from "../../../adapters/contracts/bearer.js";
import type { WireFormat } from "../../../adapters/contracts/trace.js";
import { EventCode, lineToneEvents, registerEvents, writeEvent } from "../../../adapters/media/rtp/event-codes.js";
import { writePacket } from "../../../adapters/media/rtp/packet.js";
import { Port } from "../../capture/protocols.js";

const TELEPHONE_EVENT_PAYLOAD_TYPE = 101;

function parse(bytes: Buffer): { signalling: string; code: number; name: string } {
  const [signalling = "", code, ...name] = bytes.toString().split(" ");
  return { signalling, code: Number(code), name: name.join(" ") };
}

/** Returns the RTP event code of a line signal, or undefined for a register signal. */
function lineEventOf(signalling: string, signal: number): number | undefined {
  if (signalling === "abcd") return EventCode.abcd + signal;
  return signalling === "two-tone" ? lineToneEvents[signal] : undefined;
}

export const toneFormat: WireFormat = {
  name: "tone",
  label: "tones",
  hasCircuits: true,
  reader:
    () =>
    ({ bytes }) => {
      const { signalling, code, name } = parse(bytes);
      return {
        summary: name.replace(/(?<=[a-z])[A-Z]/, (capital) => `-${capital.toLowerCase()}`),
        fields: { signalling, code },
        bytes: signalling === "abcd" ? code.toString(2).padStart(4, "0") : String(code),
      };
    },
  carrier: () => ({ protocol: "udp", port: Port.udp }),
  /** A signal is written as an RTP event, even if it was audio. */
  packet({ bytes, sent, time }, sequence) {
    const { signalling, code: signal } = parse(bytes);
    const lineEvent = lineEventOf(signalling, signal);
    const code = lineEvent ?? registerEvents[signalling as RegisterCode]?.[signal - 1] ?? 0;
    const header = {
      marker: true,
      payloadType: TELEPHONE_EVENT_PAYLOAD_TYPE,
      sequence,
      timestamp: Math.round(8 * time),
      ssrc: Number(sent),
    };
    return writePacket(header, writeEvent({ code, end: !lineEvent, volume: 0, duration: lineEvent ? 0 : 160 }));
  },
};
