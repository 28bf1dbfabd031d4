/** TLS over TCP, version 1.2 or later. */
import type { Socket } from "node:net";
import { connect, createSecureContext, createServer } from "node:tls";
import type { Endpoint, TlsOptions, Transport } from "../contracts/transport.js";
import { streamTransport } from "./tcp.js";

const HANDSHAKE_TIMEOUT = 10_000;
/** Connections that are open, or still in their handshake, which the listener's user has yet to hear of. */
const MOST_CONNECTIONS = 8192;

export function tls(options: TlsOptions, refused?: (peer: Endpoint, reason: string) => void): Transport {
  const { certificate: cert, key, authorities: ca, clientCertificates = false, verify = true } = options;
  const identity = { cert, key, ca, minVersion: "TLSv1.2" } as const;
  const secureContext = createSecureContext(identity);
  const refuse = (socket: Socket, reason: string): void => {
    refused?.({ host: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 }, reason);
    socket.destroy();
  };
  return streamTransport({
    server(connected) {
      if (!cert || !key) throw new Error("a TLS listener needs a certificate and its key");
      // The certificate is judged here and not by Node, which would close the connection without saying why.
      const checks = { requestCert: clientCertificates, rejectUnauthorized: false };
      const server = createServer({ ...identity, ...checks, handshakeTimeout: HANDSHAKE_TIMEOUT }, (socket) => {
        if (socket.authorized || !clientCertificates) connected(socket);
        else refuse(socket, String(socket.authorizationError));
      });
      server.maxConnections = MOST_CONNECTIONS;
      return server.on("tlsClientError", (error: NodeJS.ErrnoException, socket) =>
        refuse(socket, error.code ?? error.message),
      );
    },
    connect: (to, { name } = {}) => connect({ ...to, servername: name, secureContext, rejectUnauthorized: verify }),
    ready: "secureConnect",
  });
}
