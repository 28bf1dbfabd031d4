/** One SCTP association, as a connection. */
import { constants } from "node:os";
import type { Accept, Connection, Endpoint, Receiver } from "../../contracts/transport.js";
import { Backlog } from "../backlog.js";
import { errorName, type Native, type SctpNotification, type Watch } from "./native.js";

/** M3UA's payload protocol identifier (RFC 4666 §7.1). */
const M3UA_PPID = 3;
/** The most messages read in one turn of the event loop, so that one busy peer cannot starve the others. */
const READS_PER_TURN = 256;
const WOULD_BLOCK = -constants.errno.EAGAIN;

const scratch = Buffer.allocUnsafeSlow(65_536);

export class SctpAssociation implements Connection {
  readonly peer: Endpoint;
  readonly streams: number;
  private watch: Watch | undefined;
  private receiver: Receiver | undefined;
  private unsent: { bytes: Buffer; stream: number }[] = [];
  private unsentOctets = 0;

  constructor(
    private readonly native: Native,
    private readonly fd: number,
    accept: Accept,
  ) {
    const address = native.address(fd, 1);
    const watch = native.watch(fd, () => this.ready());
    this.peer = typeof address === "number" ? { host: "", port: 0 } : { host: address[0], port: address[1] };
    this.streams = Math.max(1, native.streams(fd));
    if (typeof watch === "number") {
      native.close(fd);
      return;
    }
    this.watch = watch;
    this.receiver = accept(this);
    if (this.receiver) this.pollSocket();
    else this.close();
  }

  send(bytes: Buffer, stream = 0): void {
    this.unsentOctets += bytes.length;
    if (this.unsent.push({ bytes, stream }) === 1) setImmediate(() => this.flush());
    else if (this.unsentOctets > Backlog.fatal) setImmediate(() => this.fail("the peer has stopped reading"));
  }

  close(): void {
    this.receiver = undefined;
    this.flush();
    if (this.watch) this.native.close(this.fd, this.watch);
    this.watch = undefined;
  }

  private ready(): void {
    for (let reads = 0; this.watch && reads < READS_PER_TURN; reads++) {
      const result = this.native.receive(this.fd, scratch);
      if (result === WOULD_BLOCK) break;
      if (typeof result !== "number") this.notificationReceived(result);
      else if (result > 0) this.receiver?.received(Buffer.from(scratch.subarray(0, result)));
      else this.fail(result === 0 ? "closed by the peer" : errorName(result));
    }
    this.flush();
  }

  /** RFC 4666 §4.3.3: a peer that has restarted has lost its ASP state, as if the association had gone. */
  private notificationReceived([host, , event]: SctpNotification): void {
    if (event === "lost" || event === "restarted") this.fail(`the association was ${event}`);
    else if (event !== "other") this.receiver?.pathChanged?.(host, event === "path-up");
  }

  private flush(): void {
    let sent = 0;
    for (const { bytes, stream } of this.unsent) {
      // Any other failure ends the association, which the next read reports.
      if (this.watch && this.native.send(this.fd, bytes, stream, M3UA_PPID) === WOULD_BLOCK) break;
      this.unsentOctets -= bytes.length;
      sent++;
    }
    if (sent > 0) this.unsent = this.unsent.slice(sent);
    this.pollSocket();
    if (this.unsentOctets > Backlog.congested) this.receiver?.congested?.();
  }

  private pollSocket(): void {
    if (this.watch) this.native.waitFor(this.watch, this.unsent.length > 0 ? 1 : 0);
  }

  private fail(reason: string): void {
    const { receiver } = this;
    this.close();
    receiver?.closed(reason);
  }
}
