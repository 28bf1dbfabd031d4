/** Asks the neighbours of the serving cell to measure an MS's signal level, for a handover (Q.1005 clause 3). */

import type { LocalPath } from "../../../gateway/mobile/msc/local-path.js";
import type { Connection } from "./connection.js";

export class Measurement {
  private readonly requests: Connection[];
  private readonly levels = new Map<string, number>();

  /** MAP has no measurement operation, so the request for another MSC's cell goes on the serving cell's link. */
  constructor({ trunk, cell, circuit, tracer }: LocalPath, onComplete: () => void) {
    const neighbours = cell.settings.neighbours.filter((name) => trunk.cellsByName.get(name)?.inService ?? true);
    this.requests = neighbours.map((name) => {
      const { access, wire } = trunk.cellsByName.get(name) ?? cell;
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

  /** Ends the measurement, and returns the cells that receive the MS, best first. Later results are ignored (T100). */
  finish(): string[] {
    for (const connection of this.requests) connection.close();
    return [...this.levels].sort(([, a], [, b]) => b - a).map(([name]) => name);
  }
}
