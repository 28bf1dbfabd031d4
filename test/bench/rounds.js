/** Comparing programs on a host whose speed drifts: their rounds alternate, and each ratio is taken within one turn. */
export const sorted = (values) => values.toSorted((a, b) => a - b);
export const median = (values) => sorted(values)[values.length >> 1];

/**
 * Each contender is a function that runs one round and gives its figure. This gives each contender's figures, under its name.
 * Every second turn runs backwards, so that a steady drift favours nobody.
 */
export async function alternate(contenders, turns) {
  const names = Object.keys(contenders);
  const figures = Object.fromEntries(names.map((name) => [name, []]));
  for (let turn = 0; turn < turns; turn++) {
    for (const name of turn % 2 ? names.toReversed() : names) figures[name].push(await contenders[name]());
  }
  return figures;
}

/** One ratio for each turn. */
export const ratios = (ours, theirs) => ours.map((figure, turn) => figure / theirs[turn]);

/** Two cells of a table: the median, and "least to most". */
export const spreadCells = (values, decimals = 0) => [
  median(values).toFixed(decimals),
  `${Math.min(...values).toFixed(decimals)} to ${Math.max(...values).toFixed(decimals)}`,
];
