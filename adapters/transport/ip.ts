/** The real sockets and resolver that SIP runs on. */
import type { IpTransports } from "../contracts/transport.js";
import { resolver } from "./dns.js";
import { tcp } from "./tcp.js";
import { tls } from "./tls.js";
import { signallingUdp } from "./udp.js";

export const ipTransports: IpTransports = { udp: signallingUdp, tcp, tls, resolver };
