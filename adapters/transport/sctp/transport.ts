/** The SCTP transport of M3UA links. All the addresses of a link belong to one multi-homed association. */
import { lookup } from "node:dns/promises";
import { constants } from "node:os";
import type { Endpoint, SctpOptions, Transport } from "../../contracts/transport.js";
import { SctpAssociation } from "./association.js";
import { errorName, loadNative, type Native, type Watch } from "./native.js";

/** Stream 0 for management, and one for each SLS. */
const STREAMS = 17;

function orThrow<Result>(result: Result | number, action: string): Result {
  if (typeof result === "number" && result < 0) throw new Error(`${action}: ${errorName(result)}`);
  return result as Result;
}

async function resolve(endpoints: readonly Endpoint[]): Promise<{ hosts: string[]; port: number }> {
  const hosts = await Promise.all(endpoints.map(async ({ host }) => (await lookup(host)).address));
  return { hosts, port: endpoints[0]?.port ?? 0 };
}

/** Throws if the machine has no SCTP. */
export function sctp(options: SctpOptions): Transport {
  const loaded = loadNative();
  if (typeof loaded === "string")
    throw new Error(`SCTP is not available: ${loaded}. M3UA also runs with "transport: tcp"`);
  const native: Native = loaded;

  /** Opens a socket, sets it up with `prepare`, and watches it. The socket is closed if either step fails. */
  function open(
    hosts: readonly string[],
    prepare: (fd: number) => void,
    ready: () => void,
  ): { fd: number; watch: Watch } {
    const { rtoMin, rtoMax, heartbeat, retransmissions } = options;
    const ipv6 = hosts.some((host) => host.includes(":")) ? 1 : 0;
    const fd = orThrow<number>(native.open(ipv6, STREAMS, rtoMin, rtoMax, heartbeat, retransmissions), "socket");
    try {
      prepare(fd);
      return { fd, watch: orThrow(native.watch(fd, ready), "poll") };
    } catch (error) {
      native.close(fd);
      throw error;
    }
  }

  return {
    async listen(endpoints, accept) {
      const { hosts, port } = await resolve(endpoints);
      const prepare = (fd: number): void => {
        orThrow(native.bind(fd, hosts, port), `bind ${hosts.join(" ")} port ${port}`);
        orThrow(native.listen(fd), "listen");
      };
      const { fd, watch } = open(hosts, prepare, () => {
        const accepted = native.accept(fd);
        if (accepted >= 0) new SctpAssociation(native, accepted, accept);
      });
      native.waitFor(watch, 0);
      const [, bound] = orThrow<[string, number]>(native.address(fd, 0), "getsockname");
      return { endpoints: hosts.map((host) => ({ host, port: bound })), close: () => void native.close(fd, watch) };
    },

    connect(endpoints, accept, failed) {
      let pending: { fd: number; watch: Watch } | undefined;
      let cancelled = false;
      const settled = (): void => {
        if (!pending) return;
        const { fd, watch } = pending;
        const streams = native.streams(fd);
        pending = undefined;
        native.close(streams < 0 ? fd : -1, watch);
        if (streams < 0) failed(errorName(streams));
        else new SctpAssociation(native, fd, accept);
      };
      const dial = async (): Promise<void> => {
        const [remote, local] = await Promise.all([resolve(endpoints), resolve(options.bind ?? [])]);
        const prepare = (fd: number): void => {
          if (local.hosts.length > 0) orThrow(native.bind(fd, local.hosts, local.port), "bind");
          const result = native.connect(fd, remote.hosts, remote.port);
          if (result !== -constants.errno.EINPROGRESS) orThrow(result, "connect");
        };
        if (cancelled) return;
        pending = open([...remote.hosts, ...local.hosts], prepare, settled);
        native.waitFor(pending.watch, 1);
      };
      dial().catch((error: Error) => failed(error.message));
      return {
        cancel(): void {
          cancelled = true;
          if (pending) native.close(pending.fd, pending.watch);
          pending = undefined;
        },
      };
    },
  };
}
