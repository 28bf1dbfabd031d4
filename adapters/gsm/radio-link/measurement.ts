/** Asks the neighbours of the serving cell to measure an MS's signal level, for a handover (Q.1005 clause 3). */

import type { Measurement } from "../../contracts/ran.js";
import type { CallConnection } from "./call-connection.js";
import type { Connection } from "./connection.js";

export class NeighbourMeasurement implements Measurement {
  private readonly requests: Connection[];
  private readonly levels = new Map<string, number>();

  /** MAP has no measurement operation, so the request for another MSC's cell goes on the serving cell's link. */
  constructor(
    { radioCell: cell, circuit, tracer }: CallConnection,
    neighbours: readonly string[],
    onComplete: () => void,
  ) {
    const { cells } = cell.links;
    const asked = neighbours.filter((name) => cells.get(name)?.inService ?? true);
    this.requests = asked.map((name) => {
      const { access, wire } = cells.get(name) ?? cell;
      const connection = access.open();
      connection.user = {
        tracer,
        wire,
        receive: (message): void => {
          if (message.type === "measurement-result" && message.level !== undefined)
            this.levels.set(name, message.level);
          connection.close();
          if (this.done) onComplete();
        },
      };
      connection.send({ type: "measurement-request", cell: name, serving: cell.name, channel: circuit });
      return connection;
    });
  }

  get done(): boolean {
    return !this.requests.some(({ open }) => open);
  }

  finish(): string[] {
    for (const connection of this.requests) connection.close();
    return [...this.levels].sort(([, a], [, b]) => b - a).map(([name]) => name);
  }
}
