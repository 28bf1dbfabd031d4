/** All that passes under one reference on an access link. */
import type { MobileContact } from "../../contracts/mobile.js";
import type { Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Tracer, Wire } from "../../contracts/trace.js";
import type { LineLink } from "../../transport/line-link/link.js";
import type { FromStation } from "./messages.js";

export interface Line {
  readonly runtime: Runtime;
  readonly link: LineLink;
  readonly connections: Map<string, Connection>;
}

export interface ConnectionUser {
  readonly tracer: Tracer;
  readonly wire: Wire;
  /** The loss of the link comes as a radio failure. */
  heard(message: FromStation): void;
}

export class Connection implements MobileContact {
  user: ConnectionUser | undefined;
  private responded: ((response: Buffer | undefined) => void) | undefined;

  constructor(
    readonly line: Line,
    readonly ref: string,
  ) {
    line.connections.set(ref, this);
  }

  get open(): boolean {
    return this.line.connections.get(this.ref) === this;
  }

  tell<Message extends { readonly type: string }>({ type, ...fields }: Message): void {
    if (!this.open) return;
    const message = { type, ref: this.ref, ...fields };
    this.note(true, message);
    this.line.link.send(message);
  }

  note(sent: boolean, message: object): void {
    this.user?.tracer.traced(this.user.wire, -1, sent, JSON.stringify(message));
  }

  close<Message extends { readonly type: string }>(last?: Message): void {
    if (!this.open) return;
    if (last) this.tell(last);
    this.line.connections.delete(this.ref);
    this.responded?.(undefined);
  }

  received(message: FromStation): void {
    if (message.type !== "page-response") this.note(false, message);
    if (message.type === "release" || message.type === "radio-failure") this.close();
    if (message.type === "authentication-response") this.responded?.(Buffer.from(message.response, "hex"));
    else this.user?.heard(message);
  }

  lost(): void {
    this.close();
    this.user?.heard({ type: "radio-failure", ref: this.ref });
  }

  challenge(rand: Buffer, autn: Buffer | undefined, patience: Milliseconds): Promise<Buffer | undefined> {
    return new Promise((resolve) => {
      if (!this.open) return resolve(undefined);
      const timer = this.line.runtime.clock.schedule(patience, () => resolve(undefined));
      this.responded = (response): void => {
        timer.cancel();
        resolve(response);
      };
      this.tell({ type: "authentication-request", rand: rand.toString("hex"), autn: autn?.toString("hex") });
    });
  }
}
