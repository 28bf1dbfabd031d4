/** A signalling connection with one MS: the messages on a mobile access link that share a reference. */
import type { MobileConnection } from "../../contracts/mobile.js";
import type { Milliseconds, Runtime } from "../../contracts/runtime.js";
import { NO_CIRCUIT, type Tracer, type Wire } from "../../contracts/trace.js";
import type { LineLink } from "../../transport/line-link/link.js";
import type { FromBss } from "./messages.js";

export interface AccessLink {
  readonly runtime: Runtime;
  readonly link: LineLink;
  readonly connections: Map<string, Connection>;
}

export interface ConnectionUser {
  readonly tracer: Tracer;
  readonly wire: Wire;
  /** The loss of the access link is delivered as a `radio-failure` message. */
  receive(message: FromBss): void;
}

export class Connection implements MobileConnection {
  user: ConnectionUser | undefined;
  private onAuthenticationResponse: ((response: Buffer | undefined) => void) | undefined;

  constructor(
    readonly access: AccessLink,
    readonly ref: string,
  ) {
    access.connections.set(ref, this);
  }

  get open(): boolean {
    return this.access.connections.get(this.ref) === this;
  }

  send<Message extends { readonly type: string }>({ type, ...fields }: Message): void {
    if (!this.open) return;
    const message = { type, ref: this.ref, ...fields };
    this.trace(true, message);
    this.access.link.send(message);
  }

  trace(sent: boolean, message: object): void {
    this.user?.tracer.traced(this.user.wire, NO_CIRCUIT, sent, JSON.stringify(message));
  }

  close<Message extends { readonly type: string }>(last?: Message): void {
    if (!this.open) return;
    if (last) this.send(last);
    this.access.connections.delete(this.ref);
    this.onAuthenticationResponse?.(undefined);
  }

  received(message: FromBss): void {
    if (message.type !== "page-response") this.trace(false, message);
    if (message.type === "release" || message.type === "radio-failure") this.close();
    if (message.type === "authentication-response")
      this.onAuthenticationResponse?.(Buffer.from(message.response, "hex"));
    else this.user?.receive(message);
  }

  lost(): void {
    this.close();
    this.user?.receive({ type: "radio-failure", ref: this.ref });
  }

  challenge(rand: Buffer, autn: Buffer | undefined, timeout: Milliseconds): Promise<Buffer | undefined> {
    return new Promise((resolve) => {
      if (!this.open) return resolve(undefined);
      const timer = this.access.runtime.clock.schedule(timeout, () => resolve(undefined));
      this.onAuthenticationResponse = (response): void => {
        timer.cancel();
        resolve(response);
      };
      this.send({ type: "authentication-request", rand: rand.toString("hex"), autn: autn?.toString("hex") });
    });
  }
}
