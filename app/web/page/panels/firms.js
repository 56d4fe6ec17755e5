// Each firm's output, markup and profit.

import { swatch } from "../parts/colours.js";
import { fill, html, table } from "../parts/dom.js";
import { amount, largest } from "../parts/format.js";

const COLUMNS = { mw: "Makes, MW", markup: "Markup, $/MWh", profit: "Profit, $" };

export const firms = {
  title: "What each firm makes and earns",
  suits: (run) => run.facts.firms.length > 0,
  draw(panel, { run, stage, base, cleared, player }) {
    if (!cleared) return panel.wait("This appears once the market has cleared.");
    const inView = (each) => each?.firms?.filter(({ period }) => period === run.period) ?? [];
    if (!inView(stage).length) return panel.wait("For this period, see firms.csv.");
    const all = [stage, base?.stage, player.ahead?.stage].flatMap(inView);
    const bar = (row, key, look) => {
      const share = row[key] / Math.max(largest(all.map((each) => each[key])), 1);
      return html("div", { class: `meter ${look}`, style: `width: ${100 * Math.max(share, 0)}%` });
    };
    const cell = (row, key) => {
      const earlier = inView(base?.stage).find(({ firm }) => firm === row.firm);
      const [was, now] = [earlier ?? row, row].map((each) => amount(each[key]));
      const span = row.ranges[key]?.map(amount).join(" to ");
      return [
        was !== now && html("span", { class: "muted" }, `${was} → `),
        html("b", {}, now),
        earlier && bar(earlier, key, "earlier"),
        bar(row, key, ""),
        span && html("small", { class: "range" }, `other equilibria: ${span}`),
      ];
    };
    const line = (row) => [row.firm, ...Object.keys(COLUMNS).map((key) => cell(row, key))];
    fill(panel.body, table(["Firm", ...Object.values(COLUMNS)], inView(stage).map(line)));
    panel.body.className = "body firms";
    panel.explain(
      "A firm acts as if each further MW cost it the markup on top of its real cost.",
      base && [swatch("var(--pale)", "before"), swatch("var(--accent)", "after")],
    );
  },
};
