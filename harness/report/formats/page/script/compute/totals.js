// The totals of each engine. statistics/totals.py has the definitions.

import { count, eachCell, eachRow, least, pick, placesOf, rowsWithAll, sum } from "./arrays.js";

export function timesCheapest(costs) {
  // Math.min gives NaN where an engine has no run, and such a problem counts for nobody.
  const lowest = eachRow(costs, (cells) => Math.min(...cells));
  return eachCell(costs, (cost, _, row) => cost === lowest[row] && cost < Infinity).map(count);
}

export function relativeCosts(costs) {
  const solved = eachCell(costs, (cost) => cost < Infinity);
  const counts = solved.map(count);
  const kept = placesOf(counts).sort((a, b) => counts[b] - counts[a]);
  const median = (counts[kept[(kept.length - 1) >> 1]] + counts[kept[kept.length >> 1]]) / 2;
  const ratios = costs.map(() => NaN);
  for (; kept.length; kept.pop()) {
    const rows = placesOf(rowsWithAll(pick(solved, kept)));
    if (rows.length < (kept.length > 2 ? median / 2 : 1)) continue;
    const lowest = eachRow(pick(costs, kept), least);
    for (const column of kept) {
      ratios[column] = Math.exp(
        sum(rows.map((row) => Math.log(costs[column][row] / lowest[row]))) / rows.length,
      );
    }
    return { ratios, problems: rows.length };
  }
  return { ratios, problems: 0 };
}
