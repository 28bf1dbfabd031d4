/** The gateway's end of a mobile access link. It passes each message from the BSS to the VLR or to its call. */
import { DecodeError } from "../../common/codec/octets.js";
import type { MobileRequest, MobileRequestHandler } from "../../contracts/mobile.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { LineMessage } from "../../transport/line-link/lines.js";
import type { LineLink, LineUser } from "../../transport/line-link/link.js";
import { type AccessLink, Connection } from "./connection.js";
import { type FromBss, GATEWAY_REF_PREFIX, type MessageOf, readMessage } from "./messages.js";

/** The most connections without a traffic channel that a link may have: VLR requests, and calls being set up. */
const MAX_PENDING_REQUESTS = 10_000;
/** Cause values (Q.850). */
const Cause = { congestion: 42, unavailable: 63, invalidReference: 81 } as const;

const vlrRequests: ReadonlySet<string> = new Set(["location-update", "attach", "detach", "service-request"]);
/** These messages often cross our release, which is not acknowledged, so an unknown reference in them is no error. */
const ignoredIfUnknown: ReadonlySet<string> = new Set([
  "release",
  "radio-failure",
  "measurement-result",
  "authentication-response",
]);

/** The radio side of the mobile trunk, as an access link sees it. */
export interface CallHandler {
  readonly channelsInUse: number;
  setup(connection: Connection, message: MessageOf<"setup">): void;
  /** The trunk's part of the system information, which the cells broadcast with the VLR's part. */
  systemInformation(): object;
}

export class MobileAccess implements LineUser, AccessLink {
  calls: CallHandler | undefined;
  readonly connections = new Map<string, Connection>();
  private lastRef: number;

  constructor(
    readonly runtime: Runtime,
    readonly link: LineLink,
    private readonly vlr: MobileRequestHandler,
  ) {
    link.user = this;
    // Start at random, since the BSS may still hold references that the previous process chose.
    this.lastRef = Math.floor(runtime.random() * 1000) * 1000;
  }

  /** Sends the system information (Q.1003 clause 4), after the link's hello and whenever the information changes. */
  linkUp(): void {
    this.link.send({ type: "system-information", ...this.vlr.systemInformation(), ...this.calls?.systemInformation() });
  }

  open(): Connection {
    let ref: string;
    do ref = `${GATEWAY_REF_PREFIX}${++this.lastRef}`;
    while (this.connections.has(ref));
    return new Connection(this, ref);
  }

  received(line: LineMessage): void {
    const { link, connections } = this;
    const { monitor } = this.runtime;
    const message = readMessage(line);
    if (message instanceof DecodeError) {
      monitor.malformed(link.layer, message, undefined, link);
      if (typeof line.ref === "string")
        link.send({ type: "rejected", ref: line.ref.slice(0, 128), cause: message.message });
      return;
    }
    const { type, ref } = message;
    const connection = connections.get(ref);
    if (type === "setup" || vlrRequests.has(type)) {
      if (connection) monitor.dropped(link.layer, "repeated-request", link);
      else this.handleNewRequest(message);
    } else if (connection) connection.received(message);
    else if (!ignoredIfUnknown.has(type)) link.send({ type: "release", ref, cause: Cause.invalidReference });
  }

  linkDown(): void {
    for (const connection of [...this.connections.values()]) connection.lost();
  }

  private handleNewRequest(message: FromBss): void {
    const { link, calls } = this;
    const { ref } = message;
    const emergency = message.type === "setup" && message.service === "emergency";
    const full = this.connections.size - (calls?.channelsInUse ?? 0) >= MAX_PENDING_REQUESTS * (emergency ? 2 : 1);
    if (full) this.runtime.monitor.dropped(link.layer, "too-many-requests", link);
    if (message.type !== "setup") {
      if (!full) this.passToVlr(new Connection(this, ref), message as MobileRequest);
    } else if (calls && !full) calls.setup(new Connection(this, ref), message);
    else link.send({ type: "release", ref, cause: full ? Cause.congestion : Cause.unavailable });
  }

  private passToVlr(connection: Connection, request: MobileRequest): void {
    void this.vlr.handleRequest(request, connection).then((reply) => connection.close(reply));
  }
}
