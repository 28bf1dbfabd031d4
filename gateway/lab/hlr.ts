/** A simulated HLR that answers MAP sendRoutingInfo. */
import { ServiceIndicator } from "../../adapters/contracts/mtp.js";
import { contextName } from "../../adapters/ss7/map/dialogue-portion.js";
import { writeAddressString, writeTbcd } from "../../adapters/ss7/map/numbers.js";
import { type ErrorName, errorCodes, operations } from "../../adapters/ss7/map/operations.js";
import { readParameter } from "../../adapters/ss7/map/syntax.js";
import { decodeSccp, encodeSccp, type SccpMessage } from "../../adapters/ss7/sccp/codec.js";
import { element, Universal } from "../../adapters/ss7/tcap/ber.js";
import { Associate, type Component, decodeTcap, encodeTcap, type TcapMessage } from "../../adapters/ss7/tcap/codec.js";
import { E164 } from "../../mappings/events.js";
import { type SignallingPoint, transferFrom } from "./exchange.js";
import { type Fields, Peer, type Signal } from "./peer.js";

const { sendRoutingInfo } = operations;
/** The IMSI in every result. MCC 001 is reserved for test networks. */
const IMSI = writeTbcd("001010123456789");
const HLR_TRANSACTION_ID = Buffer.of(0xc0, 0xff, 0xee, 0x01);
/** TS 29.002 ForwardingOptions: unconditional, and the forwarding number may be shown. */
const UNCONDITIONAL_FORWARDING = 0x4c;

/** A scenario answers the last sendRoutingInfo by sending `result`, `error`, `continue` or `abort`. */
export class Hlr extends Peer {
  /** The SCCP message that carried the last sendRoutingInfo. */
  request: SccpMessage | undefined;
  /** The gateway's TCAP transaction ID in that request. */
  transaction: Buffer = Buffer.alloc(4);
  private applicationContext: string | undefined;
  private dialogueAccepted = false;

  constructor(
    name: string,
    readonly placement: SignallingPoint,
  ) {
    super(name);
    placement.link.serve(placement.pointCode, ServiceIndicator.sccp, ({ data }) => this.deliver(this.decode(data)));
  }

  /** Sends SCCP user data to the gateway, with the called and calling addresses of the last request swapped. */
  reply(data: Buffer, changes: Partial<SccpMessage> = {}): void {
    if (!this.request) throw new Error("the HLR has not been asked anything");
    const { called, calling } = this.request;
    const message = { type: "UDT", protocolClass: 1, called: calling, calling: called, data, ...changes } as const;
    transferFrom(this.placement, ServiceIndicator.sccp, 0, encodeSccp(message, this.placement.pointCodeBits ?? 14));
  }

  protected transmit(type: string, fields: Fields): Signal {
    this.reply(encodeTcap({ dtid: this.transaction, ...this.messageFor(type, fields) }));
    return { type, ...fields };
  }

  private messageFor(type: string, fields: Fields): TcapMessage<Buffer> {
    if (type === "abort") {
      const refusal = {
        kind: "response",
        result: Associate.rejected,
        diagnostic: Associate.contextNotSupported,
      } as const;
      return {
        type,
        dialogue: fields.version
          ? { ...refusal, context: contextName(sendRoutingInfo.context, Number(fields.version)) }
          : undefined,
      };
    }
    const dialogue =
      this.applicationContext && !this.dialogueAccepted
        ? ({ kind: "response", context: this.applicationContext } as const)
        : undefined;
    this.dialogueAccepted = true;
    if (type === "continue") return { type, otid: HLR_TRANSACTION_ID, dialogue };
    return { type: "end", dialogue, components: [type === "error" ? errorOf(fields) : this.resultOf(fields)] };
  }

  private resultOf({ roamingNumber, forwardedTo, options = UNCONDITIONAL_FORWARDING }: Fields): Component<Buffer> {
    const address = (tag: number, digits: unknown): Buffer =>
      element(tag, writeAddressString({ digits: String(digits), nature: "international", plan: E164 }));
    const routing = roamingNumber
      ? address(Universal.octets, roamingNumber)
      : element(Universal.sequence, address(0x85, forwardedTo), element(0x86, Buffer.of(Number(options))));
    // In version 3 the result and its IMSI have context-specific tags.
    const parameter = this.applicationContext?.endsWith(".3")
      ? element(0xa3, element(0x89, IMSI), routing)
      : element(Universal.sequence, element(Universal.octets, IMSI), routing);
    return { kind: "returnResultLast", invokeId: 1, code: sendRoutingInfo.code, parameter };
  }

  private decode(bytes: Buffer): Signal {
    const message = decodeSccp(bytes, this.placement.pointCodeBits ?? 14);
    const hex = message.data.toString("hex");
    if (message.returnCause !== undefined) return { type: message.type, returnCause: message.returnCause };
    if (message.called.subsystem === 1) return { type: "management", hex };
    const { type, otid, dtid, pAbortCause, dialogue, components = [] } = decodeTcap(message.data);
    if (type !== "begin" || !otid) return { type, dtid: dtid?.toString("hex"), pAbortCause, hex };
    this.request = message;
    this.transaction = otid;
    this.applicationContext = dialogue?.context;
    this.dialogueAccepted = false;
    const { msisdn } = readParameter(sendRoutingInfo.argument, components[0]?.parameter);
    const version = Number(this.applicationContext?.at(-1) ?? 1);
    return { type: "sendRoutingInfo", msisdn: msisdn?.digits, version, title: message.called.title?.digits, hex };
  }
}

function errorOf({ error, parameter }: Fields): Component<Buffer> {
  const code = errorCodes[error as ErrorName];
  return {
    kind: "returnError",
    invokeId: 1,
    code,
    parameter: parameter ? Buffer.from(String(parameter), "hex") : undefined,
  };
}
