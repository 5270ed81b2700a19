// The ranked table of engines. It follows document/tables.py and document/sections.py.

import { any, both, count, eachCell } from "../compute/arrays.js";
import { data } from "../compute/data.js";
import { finding } from "../compute/finding.js";
import { formatted, grouped, plural, sentences } from "../compute/number_format.js";
import { caption } from "../compute/remarks.js";
import { engineColumn, failuresColumn, ratioColumn } from "./columns.js";
import { element, note, svg } from "./dom.js";
import { numberColumn, table } from "./table.js";

function enginesTable(id, title, analysis, pens, linked) {
  const { grid } = analysis;
  const totals = analysis.totals();
  const of = (mask) => (row) => count(mask[row.column]);
  const [solved, runs] = [of(analysis.solved), of(grid.present)];
  const doubts = {
    "own word": of(analysis.ownWord),
    unpaid: of(analysis.unpaid),
    "not applicable": of(grid.inapplicable),
  };
  const solvedText = (row) => {
    const notes = Object.entries(doubts).flatMap(([doubt, amount]) =>
      amount(row) ? [`${amount(row)} ${doubt}`] : [],
    );
    return `${solved(row)} of ${runs(row)}${notes.length ? ` (${notes.join(", ")})` : ""}`;
  };
  const inDoubt = of(grid.of(data.cells.claimInDoubt));
  const falseClaims = (row) => (inDoubt(row) ? null : of(analysis.falseClaims)(row));
  const ranked = ({ column }) => totals.solved[column];
  const ranking = analysis.ranking();
  const rank = (row) =>
    totals.complete && !Number.isNaN(ranked(row))
      ? 1 + ranking.findIndex((other) => !analysis.inRank(other, row.column))
      : null;
  const onFewer = totals.complete > 0 && totals.complete < grid.rows.length;
  const bar = (row) => {
    const share = onFewer ? ranked(row) / totals.complete : solved(row) / runs(row);
    const filled = svg("path", {
      d: `M0 3H${(100 * share || 0).toFixed(1)}`,
      stroke: pens[row.column].colour,
    });
    const frame = { class: "bar", viewBox: "0 0 100 6", preserveAspectRatio: "none", "aria-hidden": "true" };
    return svg("svg", frame, filled);
  };
  const solvedColumn = (name, heading, value, text, more) =>
    numberColumn(name, heading, value, { text, show: (row) => [text(row), bar(row)], ...more });
  const fields = {
    solved,
    runs,
    own_verdict: doubts["own word"],
    unpaid: doubts.unpaid,
    not_applicable: doubts["not applicable"],
  };
  const order = `Ranked by problems solved${onFewer ? ` among the ${grouped(totals.complete)} that all have run` : ""}, then by relative cost.`;
  return table({
    id,
    title,
    caption: sentences(grid.columns.length > 1 && totals.complete && order, caption("engines", analysis)),
    hint:
      linked &&
      any(
        both(
          grid.present,
          eachCell(analysis.solved, (cell) => !cell),
        ),
      ) &&
      "A count of failures leads to those runs.",
    rows: ranking.map((column) => ({ column })),
    columns: [
      numberColumn("rank", "rank", rank),
      engineColumn(pens),
      onFewer &&
        solvedColumn("solved_in_common", `solved of ${grouped(totals.complete)}`, ranked, (row) =>
          formatted(ranked(row), ".0f"),
        ),
      solvedColumn("solved", "solved", solved, solvedText, { fields, ...(onFewer && { show: undefined }) }),
      numberColumn("cheapest", "cheapest", ({ column }) => totals.cheapest[column]),
      ratioColumn("relative_cost", "relative cost", ({ column }) => totals.relative[column]),
      numberColumn("false_claims", "false claims", falseClaims, {
        show: (row) =>
          falseClaims(row) ? element("strong", { class: "bad" }, String(falseClaims(row))) : undefined,
      }),
      failuresColumn(analysis, linked),
    ].filter(Boolean),
  });
}

/** The ranking by the first cost; then again for each further cost, and for each of several cohorts. */
export function rankings({ analyses, pensOf, fullNames }) {
  const further = (id, title, analysis) => {
    const { headline, evidence } = finding(analysis);
    const lead = element(
      "p",
      { class: "finding", id: `${id}-finding` },
      element("strong", {}, headline),
      evidence && ` ${evidence}`,
    );
    const ranked = enginesTable(id, title, analysis, pensOf(analysis), false);
    ranked.firstChild.after(lead);
    return ranked;
  };
  return analyses.map((analysis, place) => {
    const { cost } = analysis.labels;
    const suffix = place ? `-${analysis.cost.name}` : "";
    const cohorts = analysis.cohorts().length > 1 ? analysis.cohorts() : [];
    return [
      place
        ? further(`engines${suffix}`, `By ${cost}`, analysis)
        : enginesTable("engines", "Engines", analysis, pensOf(analysis), true),
      !place && fullNames && note(fullNames),
      cohorts.map((cohort, number) => {
        const problems = plural(cohort.grid.rows.length, cohort.kind);
        return further(
          `cohort-${number + 1}${suffix}`,
          `On the ${problems}${place ? `, by ${cost}` : ""}`,
          cohort,
        );
      }),
    ];
  });
}
