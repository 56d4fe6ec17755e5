// Large figures, each shown as before → after: the books against the air, or a lesson's own.

import { fill, html } from "../parts/dom.js";
import { amount, brief, figure, signed } from "../parts/format.js";

export const tonnes = (value) => (Math.abs(value) >= 1e5 ? brief(value) : amount(value));

function tile(look, title, { before, after, unit, format }, ...notes) {
  const changed = Number.isFinite(before) && Number.isFinite(after) && format(before) !== format(after);
  const value = html("p", { class: "value" }, changed && html("span", { class: "before" }, `${format(before)} → `), html("b", {}, format(after)), html("span", { class: "unit" }, ` ${unit}`));
  const change = Number.isFinite(before) && Number.isFinite(after) && (changed ? `${signed(after - before, format)} ${unit}` : "no change");
  const note = [change, ...notes].filter(Boolean).join(" · ");
  return html("div", { class: `tile card ${look}` }, html("h2", {}, title), value, note && html("small", {}, note));
}

const spanOf = (span, format = tonnes) => `${format(span[0])} to ${format(span[1])}`;

/** What other equilibria would give, before and now. Only wide ranges are sent. */
function rangeNotes(before, now, unit, format) {
  return [before && `before, anything from ${spanOf(before, format)} ${unit} was possible`, now && `other equilibria give ${spanOf(now, format)} ${unit}`];
}

export const headline = {
  title: "Books against air",
  bare: true,
  draw(panel, { run, frame, stage, base, cleared, settled }) {
    const logged = (column) => run.history[column]?.[frame.round - 1] ?? 0;
    const emitted = (key, look, title, about) => {
      const values = { before: base?.stage.emissions_t[key], after: settled ? stage.emissions_t[key] : logged(`${key}_t`), unit: "t", format: tonnes };
      const ranges = rangeNotes(base?.stage.ranges[key], cleared && stage.ranges[key], "t");
      return tile(look, title, values, !base && about, ...ranges, !cleared && frame.round > 0 && "not cleared");
    };
    const over = run.facts.periods > 1 ? `over ${run.facts.periods} periods` : "in this hour";
    const datacenters = run.buyers.some(({ kind }) => ["hyperscaler", "mdc"].includes(kind));
    const moved = { after: settled ? stage.reshuffled_mw : logged("reshuffled_mw"), unit: run.facts.periods > 1 ? "MWh" : "MW", format: tonnes };
    fill(
      panel.body,
      datacenters && emitted("workload", "books", "On the datacenters’ books", `CO₂ from their contracts, ${over}`),
      emitted("system", "air", "In the air", `CO₂ from all plants, ${over}`),
      stage.index > 0 && tile("", "Reshuffled", moved, "changed buyer while its plant ran on"),
    );
    panel.body.className = "tiles";
  },
};

export const figures = {
  title: "Figures to watch",
  bare: true,
  draw(panel, { stage, base, settled }) {
    const tiles = (stage.watched ?? []).map(({ label, unit, value, range }, at) => {
      const earlier = base?.stage.watched[at];
      const format = (number) => (Math.abs(number) >= 1e5 ? brief(number) : Math.abs(number) >= 10 ? amount(number) : figure(number));
      if (!settled) return tile("", label, { after: NaN, unit, format }, earlier ? `was ${format(earlier.value)} ${unit}` : "known once trading ends");
      return tile("", label, { before: earlier?.value, after: value, unit, format }, ...rangeNotes(earlier?.range, range, unit, format));
    });
    fill(panel.body, tiles);
    panel.body.className = "tiles";
  },
};
