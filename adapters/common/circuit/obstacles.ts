/** Finds what keeps a group of circuits from carrying calls. */
import type { Obstacle } from "../../contracts/reachability.js";

/** The circuits' obstacles, or none if any circuit has none. A trunk in service thus costs a look at about one circuit. */
export function obstaclesOfAll<Circuit>(
  circuits: Iterable<Circuit>,
  obstacleOf: (circuit: Circuit) => Obstacle | undefined,
): Obstacle[] {
  const found: Obstacle[] = [];
  for (const circuit of circuits) {
    const obstacle = obstacleOf(circuit);
    if (!obstacle) return [];
    if (!found.includes(obstacle)) found.push(obstacle);
  }
  return found;
}
