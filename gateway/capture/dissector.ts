/** Finds the signalling messages in captured frames: through the link layer, IP and tunnels, and SCTP, TCP or UDP. */
import type { Decoded } from "../decode/decoded.js";
import type { Decoder } from "../decode/decoder.js";
import { mgcpMessagesIn, startsMgcp } from "../decode/mgcp.js";
import { RecentMap } from "../decode/recent-map.js";
import { decodeBetween, flowOf } from "./flow.js";
import { type Datagram, IpLayer } from "./ip.js";
import { type Enclosed, ethernet, gre, linkLayers } from "./link-layer.js";
import { IpProtocol, MgcpPort, SIP_PORT } from "./protocols.js";
import type { Frame } from "./reader.js";
import { lineEndsAt, startsSip } from "./recognition.js";
import { SctpLayer } from "./sctp.js";
import { Reason, Tally } from "./tally.js";
import { TcpLayer } from "./tcp.js";

const UDP_HEADER_OCTETS = 8;
const VXLAN_HEADER_OCTETS = 8;
/** RFC 7348 and RFC 6951. */
const TunnelPort = { vxlan: 4789, sctp: 9899 } as const;
const REMEMBERED_DATAGRAMS = 8192;
const OTHER_UDP = "UDP that is not SIP or MGCP, such as RTP";
/** On these ports, text that starts no message is shown as a malformed one. */
const layerByUdpPort: Readonly<Record<number, "sip" | "mgcp">> = {
  [SIP_PORT]: "sip",
  [MgcpPort.gateway]: "mgcp",
  [MgcpPort.callAgent]: "mgcp",
};
const otherIpProtocols: Readonly<Record<number, string>> = {
  1: "ICMP",
  58: "ICMP",
  [IpProtocol.esp]: "IPsec, which is encrypted",
};

export class Dissector {
  readonly tally = new Tally();
  /** Whether any frame had a link type that can be read. */
  knewLinkType = false;
  private readonly ip = new IpLayer(this.tally);
  private readonly sctp: SctpLayer;
  private readonly tcp: TcpLayer;
  /** The frame in which each SIP or MGCP message over UDP was first seen. */
  private readonly datagrams = new RecentMap<number>(REMEMBERED_DATAGRAMS);

  constructor(private readonly decoder: Decoder) {
    this.sctp = new SctpLayer(decoder, this.tally);
    this.tcp = new TcpLayer(decoder, this.tally);
  }

  /** Returns the messages that a frame completes. A frame that it skips is counted in the tally. */
  dissect({ number, time, linkType, bytes, cut }: Frame): Decoded[] {
    this.tally.begin(number, time);
    const linkLayer = linkLayers[linkType];
    this.knewLinkType ||= linkLayer !== undefined;
    let inner: Enclosed | undefined = linkLayer?.(bytes) ?? `link type ${linkType}, which cannot be read`;
    while (typeof inner === "object") inner = this.open(inner, cut);
    if (inner) this.tally.skip(cut && inner === Reason.damaged ? Reason.cut : inner);
    return this.tally.end();
  }

  /** Ends the capture. Returns the messages that were waiting behind a gap in a stream. */
  finish(): Decoded[] {
    for (const layer of [this.ip, this.sctp, this.tcp]) layer.finish();
    return this.tally.end();
  }

  /** Reads one layer. Returns what a tunnel encloses, or a reason to skip the frame, or nothing when it is done. */
  private open({ protocol, bytes }: Exclude<Enclosed, string>, cut: boolean): Enclosed | undefined {
    if (protocol === "sctp")
      return this.transport({
        protocol: IpProtocol.sctp,
        source: "",
        destination: "",
        payload: bytes,
        missing: cut ? 4 : 0,
      });
    if (protocol === "ip") {
      const datagram = this.ip.read(bytes, cut);
      return datagram && this.transport(datagram);
    }
    if (cut) return Reason.cut;
    this.tally.show(this.decoder.decode(protocol, bytes));
    return undefined;
  }

  private transport(datagram: Datagram): Enclosed | undefined {
    const { protocol, payload } = datagram;
    if (protocol === IpProtocol.ipv4 || protocol === IpProtocol.ipv6) return { protocol: "ip", bytes: payload };
    if (protocol === IpProtocol.gre) return gre(payload);
    if (protocol === IpProtocol.udp) return this.udp(datagram);
    if (protocol === IpProtocol.sctp) this.sctp.read(datagram);
    else if (protocol === IpProtocol.tcp) this.tcp.read(datagram);
    else return otherIpProtocols[protocol] ?? `IP protocol ${protocol}`;
    return undefined;
  }

  private udp(datagram: Datagram): Enclosed | undefined {
    if (datagram.payload.length < UDP_HEADER_OCTETS) return Reason.damaged;
    const flow = flowOf(datagram);
    const payload = datagram.payload.subarray(UDP_HEADER_OCTETS);
    const message = payload.subarray(lineEndsAt(payload));
    let layer = startsSip(message) ? ("sip" as const) : startsMgcp(message) ? ("mgcp" as const) : undefined;
    if (!layer) {
      if (flow.ports[1] === TunnelPort.vxlan) return ethernet(payload.subarray(VXLAN_HEADER_OCTETS));
      if (flow.ports.includes(TunnelPort.sctp))
        return this.transport({ ...datagram, protocol: IpProtocol.sctp, payload });
      layer = layerByUdpPort[flow.ports[1]] ?? layerByUdpPort[flow.ports[0]];
      if (!layer) return OTHER_UDP;
      if (datagram.missing) return Reason.cut;
      if (message.length === 0) return "a keep-alive, or padding";
      if (!/^[!-~]+ /.test(message.toString("latin1", 0, 64))) return OTHER_UDP;
    }
    if (datagram.missing) return Reason.cut;
    for (const one of layer === "mgcp" ? mgcpMessagesIn(message) : [message]) {
      const key = `${flow.key} ${one.toString("latin1")}`;
      const repeatOf = this.datagrams.get(key);
      if (!repeatOf) this.datagrams.set(key, this.tally.current.frame);
      this.tally.show({ ...decodeBetween(this.decoder, layer, one, flow), repeatOf });
    }
    return undefined;
  }
}
