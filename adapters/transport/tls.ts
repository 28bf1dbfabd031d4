/** TLS over TCP, version 1.2 or later. A plain listener hands over each connection, so certificates can be renewed. */
import { createServer as createPlainServer, type Socket } from "node:net";
import { connect, createSecureContext, createServer, type SecureContext, type Server } from "node:tls";
import type { Endpoint, HandshakeGuard, TlsOptions, TlsTransport } from "../contracts/transport.js";
import { streamTransport } from "./tcp.js";

const HANDSHAKE_TIMEOUT = 10_000;
/** The connections of one listener, with those that are still in their handshake. */
const MOST_CONNECTIONS = 8192;

const peerOf = (socket: Socket): Endpoint => ({ host: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 });

const identityOf = ({ certificate, key, authorities }: TlsOptions) =>
  ({ cert: certificate, key, ca: authorities, minVersion: "TLSv1.2" }) as const;

function handshaker(
  options: TlsOptions,
  guard: HandshakeGuard | undefined,
  connected: (socket: Socket) => void,
): Server {
  const requestCert = options.clientCertificates ?? false;
  const refuse = (socket: Socket, reason: string): void => {
    guard?.refused(peerOf(socket), reason);
    socket.destroy();
  };
  // A client's certificate is judged here and not by Node, which would close the connection without saying why.
  const settings = {
    ...identityOf(options),
    requestCert,
    rejectUnauthorized: false,
    handshakeTimeout: HANDSHAKE_TIMEOUT,
  };
  return createServer(settings, (socket) => {
    if (socket.authorized || !requestCert) connected(socket);
    else refuse(socket, String(socket.authorizationError));
  }).on("tlsClientError", (error: NodeJS.ErrnoException, socket) => refuse(socket, error.code ?? error.message));
}

export function tls(first: TlsOptions, guard?: HandshakeGuard): TlsTransport {
  let options = first;
  let secureContext: SecureContext = createSecureContext(identityOf(options));
  const transport = streamTransport({
    server(connected) {
      if (!options.certificate || !options.key) throw new Error("a TLS listener needs a certificate and its key");
      let current: { readonly options: TlsOptions; readonly server: Server } | undefined;
      const listener = createPlainServer((socket) => {
        if (current?.options !== options) current = { options, server: handshaker(options, guard, connected) };
        if (guard?.admits(peerOf(socket)) === false) socket.destroy();
        else current.server.emit("connection", socket);
      });
      listener.maxConnections = MOST_CONNECTIONS;
      return listener;
    },
    connect: (to, { name } = {}) =>
      connect({ ...to, servername: name, secureContext, rejectUnauthorized: options.verify ?? true }),
    ready: "secureConnect",
  });
  return {
    ...transport,
    renew(next) {
      secureContext = createSecureContext(identityOf(next));
      options = next;
    },
  };
}
