/** Lets the HTTP server ignore an offer of any protocol but WebSocket, such as h2c, as RFC 9110 §7.8 allows. */
import { IncomingMessage } from "node:http";

/**
 * Node hands every request whose `upgrade` is true to the server's "upgrade" listener, and stops parsing the connection.
 * Any other it serves as usual, body included. Node 20 has no option that chooses between the two.
 */
export class WebSocketOrPlainRequest extends IncomingMessage {
  // Declared only, since the base class's constructor already sets `upgrade`.
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && (this.method === "CONNECT" || this.headers.upgrade?.toLowerCase() === "websocket");
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}
