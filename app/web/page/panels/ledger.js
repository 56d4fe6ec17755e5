// Every total before and after a change, and the change told in words.

import { fill, html, table } from "../parts/dom.js";
import { brief, fixed, signed } from "../parts/format.js";

const format = (value) =>
  Math.abs(value) >= 1e6
    ? brief(value)
    : fixed(value, Math.abs(value) >= 1000 ? 0 : 1).replace(/\.0$/, "");
const NOISE = 2e-5; // of a figure: a smaller change is the solver's, and not the market's

const change = (before, after) =>
  Math.abs(after - before) < NOISE * Math.abs(after) ? "0" : signed(after - before, format);

function withRange({ value, range }) {
  return [
    format(value),
    range && html("small", { class: "range" }, `${format(range[0])} to ${format(range[1])}`),
  ];
}

export const ledger = {
  title: "Who emits, pays and earns",
  draw(panel, { run, stage, base, cleared }) {
    const [before, now] = [base?.stage.ledger, cleared && stage.ledger];
    if (!before && !now) return panel.wait("The totals appear once the market has cleared.");
    const same = (row) => (other) => other.group === row.group && other.name === row.name;
    const matters = (row) =>
      [before, now].some((rows) => rows && format(rows.find(same(row))?.value ?? 0) !== "0");
    const groups = Map.groupBy((now || before).filter(matters), (row) => row.group);
    const line = (row) => {
      if (!before) return [row.name, withRange(row)];
      const earlier = before.find(same(row)) ?? { value: 0 };
      return [
        row.name,
        withRange(earlier),
        now ? withRange(row) : "…",
        now ? change(earlier.value, row.value) : "…",
      ];
    };
    const columns = before ? ["Before", "After", "Change"] : ["Now"];
    fill(
      panel.body,
      [...groups].map(([group, rows]) => table([group, ...columns], rows.map(line))),
    );
    panel.body.className = "body ledger";
    const ranged = [...(before || []), ...(now || [])].some((row) => row.range);
    const loose = [stage, base?.stage].some((each) => each?.price_ranges?.length);
    const notes = [
      run.facts.periods > 1 && `Totals ${run.facts.span}.`,
      ranged && "Where a range is given, any figure in it is just as good an equilibrium.",
      loose && "Some prices are not unique, so other equilibria share out the money differently.",
    ];
    panel.explain(notes.filter(Boolean).join(" "));
  },
};

export const story = {
  title: "What the change did",
  suits: (run) => run.stages.length > 1,
  draw(panel, { stage, cleared }) {
    if (!cleared || !stage.story.length)
      return panel.wait(
        stage.index
          ? "This appears once the market has cleared."
          : "Go to a later stage on the timeline.",
      );
    fill(
      panel.body,
      html("h3", {}, stage.label),
      stage.story.map((sentence) => html("p", {}, sentence)),
    );
    panel.body.className = "body prose";
  },
};
