/** Keeps apart the mobiles' requests on one access link. */
import { DecodeError } from "../common/octets.js";
import type { MobileContact, MobileServer } from "../contracts/mobile.js";
import type { Runtime } from "../contracts/runtime.js";
import type { LineMessage } from "../line-link/lines.js";
import type { LineLink, LineUser } from "../line-link/link.js";
import { readMessage } from "./messages.js";

const MAX_REQUESTS = 10_000;

interface Request {
  responded?: ((response: Buffer | undefined) => void) | undefined;
}

export class MobileAccess implements LineUser {
  private readonly requests = new Map<string, Request>();

  constructor(
    private readonly runtime: Runtime,
    private readonly link: LineLink,
    private readonly server: MobileServer,
  ) {
    link.user = this;
  }

  /** Q.1003 clause 4. */
  greeted(): void {
    this.link.send({ type: "system-information", ...this.server.broadcast() });
  }

  received(line: LineMessage): void {
    const { link, requests, runtime } = this;
    const message = readMessage(line);
    if (message instanceof DecodeError) {
      runtime.monitor.malformed(link.layer, message, undefined, link);
      if (typeof line.ref === "string")
        link.send({ type: "rejected", ref: line.ref.slice(0, 128), cause: message.message });
    } else if (message.type === "authentication-response")
      requests.get(message.ref)?.responded?.(Buffer.from(message.response, "hex"));
    else if (requests.has(message.ref)) runtime.monitor.dropped(link.layer, "repeated-request", link);
    else if (requests.size >= MAX_REQUESTS) runtime.monitor.dropped(link.layer, "too-many-requests", link);
    else {
      const { ref } = message;
      const request: Request = {};
      requests.set(ref, request);
      void this.server.serve(message, this.contactFor(ref, request)).then((reply) => {
        if (requests.get(ref) !== request) return;
        requests.delete(ref);
        if (reply) link.send({ ...reply, ref });
      });
    }
  }

  lost(): void {
    for (const { responded } of this.requests.values()) responded?.(undefined);
    this.requests.clear();
  }

  private contactFor(ref: string, request: Request): MobileContact {
    return {
      challenge: (rand, autn, patience) =>
        new Promise((resolve) => {
          if (this.requests.get(ref) !== request) return resolve(undefined);
          const timer = this.runtime.clock.schedule(patience, () => resolve(undefined));
          request.responded = (response): void => {
            timer.cancel();
            resolve(response);
          };
          this.link.send({
            type: "authentication-request",
            ref,
            rand: rand.toString("hex"),
            autn: autn?.toString("hex"),
          });
        }),
    };
  }
}
