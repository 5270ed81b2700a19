// Performance and data profiles. statistics/profiles.py has the definitions and their sources.
// A curve is the sorted ratio or budget of each problem, which is infinite for a failure.

import { compare, eachCell, eachRow, least, pairsOf, range } from "./arrays.js";

const sorted = (values) => Float64Array.from(values, (x) => (x < Infinity ? x : Infinity)).sort();

export function performanceCurves(costs) {
  const lowest = eachRow(costs, least);
  return eachCell(costs, (cost, _, row) => cost / lowest[row]).map(sorted);
}

export const dataCurves = (costs, units) => eachCell(costs, (cost, _, row) => cost / units[row]).map(sorted);

/** How many problems are solved within x. */
export function solvedWithin(curve, x) {
  const limit = Math.min(x, Number.MAX_VALUE);
  let [low, high] = [0, curve.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (curve[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const shareAt = (curve, x) => solvedWithin(curve, x) / curve.length;
export const stepsOf = (curve) => curve.subarray(0, solvedWithin(curve, Infinity));

/** The best engine, and the pairs of others whose order turns round without it. */
export function reversals(costs) {
  const before = performanceCurves(costs);
  const behind = (a, b, x) => solvedWithin(before[b], x) - solvedWithin(before[a], x);
  const [best, ...others] = range(costs.length).sort((a, b) => behind(a, b, 1) || behind(a, b, Infinity));
  const after = performanceCurves(eachCell(costs, (cost, column) => (column === best ? Infinity : cost)));
  const turned = pairsOf(others.sort(compare)).flatMap(([a, b]) => {
    const now = leads(after[a], after[b]);
    const lead = leads(before[a], before[b]).find((was, place) => was * now[place] < 0);
    return lead ? [lead > 0 ? [a, b] : [b, a]] : [];
  });
  return { best, turned };
}

/** Positive if our curve is the higher, where the two first part by 1% and at a ratio of 2. */
function leads(ours, theirs) {
  const gap = 1 + Math.floor((ours.length - 1) / 100);
  let parting = 0;
  for (let place = gap - 1; place < ours.length && !parting; place++) {
    parting = (ours[place] < theirs[place - gap + 1]) - (theirs[place] < ours[place - gap + 1]);
  }
  const atTwo = solvedWithin(ours, 2) - solvedWithin(theirs, 2);
  return [parting, Math.abs(atTwo) >= gap ? atTwo : 0];
}
