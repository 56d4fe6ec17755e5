// The largest residual in each family of conditions, and the one that is holding things up.

import { thinned } from "../panels/history.js";
import { fill, html } from "../parts/dom.js";
import { largest, precise, range } from "../parts/format.js";
import { spark } from "../parts/spark.js";

function verdict({ run, frame, cleared }, worst, tolerance) {
  if (cleared)
    return [
      html("b", { class: "right" }, "Cleared. "),
      `Every residual is under ${precise(tolerance)}.`,
    ];
  if (!worst || !(worst.now >= tolerance))
    return "A residual is how far a condition is from holding.";
  const known = frame.worst && worst.blocks.includes(frame.worst.block) && frame.worst;
  const when = known && run.facts.periods > 1 ? ` in period ${known.period}` : "";
  const words = known ? run.isolateNames(known.words) : `a condition under “${worst.name}”.`;
  return [html("b", { class: "off" }, `Holding things up${when}: `), words];
}

export const residuals = {
  title: "The residuals vanish",
  draw(panel, scene) {
    const { run, frame, stage } = scene;
    const { families, blocks, settings } = run.facts;
    const { tolerance } = settings;
    const logged = (block, round) =>
      (round ? run.history[block]?.[round - 1] : run.frames[0].residuals?.[block]) ?? NaN;
    const rounds = thinned(range(stage.rounds + 1).map((at) => stage.start + at));
    // A chart's floor is the tolerance, and each tenfold residual is one step higher.
    const height = (value) => Math.max(Math.log10(value / tolerance), 0);
    const rows = Object.entries(families)
      .map(([family, name]) => {
        const own = blocks.filter((block) => block.startsWith(family));
        const at = (round) => Math.max(...own.map((block) => logged(block, round)), 0);
        const points = rounds.map((round) => [round, height(at(round))]).filter(([, y]) => y >= 0);
        return { name, blocks: own, points, now: at(frame.round) };
      })
      .filter(({ points }) => points.some(([, y]) => y > 0));
    const top = largest(rows.flatMap(({ points }) => points.map(([, y]) => y)));
    const worst = rows.find(({ now }) => now === largest(rows.map((row) => row.now)));
    const axes = {
      now: frame.round,
      look: "area",
      rounds: [stage.start, Math.max(stage.end, stage.start + 5)],
      values: [0, top],
    };
    const row = (each) => {
      const isMet = each.now < tolerance;
      const block = each.blocks.find((name) => logged(name, frame.round) === each.now);
      return html(
        "li",
        {
          class: isMet ? "met" : each === worst ? "worst" : "",
          title: block && `The largest is in the block ${block}`,
        },
        html("span", {}, each.name),
        spark(each.points, axes),
        html("b", {}, isMet ? "✓ holds" : precise(each.now)),
      );
    };
    fill(panel.body, html("ul", {}, rows.map(row)));
    panel.body.className = "body families";
    fill(
      panel.legend,
      rows.length > 0 && `In MW or $/MWh, by round, on a log scale down to ${precise(tolerance)}`,
    );
    fill(panel.note, verdict(scene, worst, tolerance));
  },
};
