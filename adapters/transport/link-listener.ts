/** The listening end of a link. A reload can move it in steps, all but the last of which can be undone. */
import type { Accept, Endpoint, Listener, Transport } from "../contracts/transport.js";

/** Where a link listens. A link that connects has no endpoints. */
export interface Binding {
  readonly transport: Transport;
  readonly endpoints: readonly Endpoint[] | undefined;
}

export class LinkListener {
  private current: Listener | undefined;
  /** Bound for a reload that has not been committed. It turns peers away. */
  private reserved: Listener | undefined;
  /** The addresses that `release` gave up. */
  private released: readonly Endpoint[] | undefined;

  constructor(
    private binding: Binding,
    private readonly accept: Accept,
  ) {}

  get endpoints(): readonly Endpoint[] {
    return this.current?.endpoints ?? this.released ?? [];
  }

  async open(): Promise<void> {
    const { transport, endpoints } = this.binding;
    if (endpoints) this.current = await transport.listen(endpoints, this.accept);
  }

  close(): void {
    this.cancelReservation();
    this.current?.close();
    this.current = undefined;
    this.released = undefined;
  }

  /** Frees the ports for another listener. The connections that were accepted go on. */
  release(): void {
    this.released = this.current?.endpoints;
    this.current?.close();
    this.current = undefined;
  }

  /** Undoes `release`. */
  async reclaim(): Promise<void> {
    const { released } = this;
    this.released = undefined;
    if (released) this.current = await this.binding.transport.listen(released, this.accept);
  }

  async reserve({ transport, endpoints }: Binding): Promise<void> {
    if (!endpoints) return;
    let listener: Listener | undefined;
    listener = await transport.listen(endpoints, (connection) =>
      listener && listener === this.current ? this.accept(connection) : undefined,
    );
    this.reserved = listener;
  }

  cancelReservation(): void {
    this.reserved?.close();
    this.reserved = undefined;
  }

  /** Leaves the old addresses, and serves those that were reserved, if any were. */
  moveTo(binding: Binding): void {
    const { reserved } = this;
    this.reserved = undefined;
    this.close();
    this.current = reserved;
    this.binding = binding;
  }
}
