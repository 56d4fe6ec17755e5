// Large figures, each shown as before → after: the books against the air, or a lesson's own.

import { fill, html } from "../parts/dom.js";
import { amount, brief, figure, signed } from "../parts/format.js";

export const tonnes = (value) => (Math.abs(value) >= 1e6 ? brief(value) : amount(value));

function tile(look, title, { before, after, unit, format, varies }, ...notes) {
  const changed =
    Number.isFinite(before) && Number.isFinite(after) && format(before) !== format(after);
  const value = html(
    "p",
    { class: "value" },
    changed && [html("span", { class: "before" }, `${format(before)} →`), " "],
    html("b", {}, format(after)),
    html("span", { class: "unit" }, ` ${unit}`),
  );
  // Millions are written with three digits, which can hide a change of thousands.
  const isHidden = Math.abs(after) >= 1e6 && Math.abs(after - before) > 5e-4 * Math.abs(after);
  const change =
    Number.isFinite(before) &&
    Number.isFinite(after) &&
    (changed || isHidden
      ? `${signed(after - before, format)} ${unit}${varies ? " in this run" : ""}`
      : "no change");
  const small = [change, ...notes].filter(Boolean).map((note) => html("small", {}, note));
  return html("div", { class: `tile card ${look}` }, html("h2", {}, title), value, small);
}

/** What other equilibria would give, before and now. Only wide ranges are sent. */
function rangeNote(before, now, unit, format = tonnes) {
  const [earlier, later] = [before, now].map(
    (span) => span && `${span.map(format).join(" to ")} ${unit}`,
  );
  if (earlier && earlier !== later)
    return `Could as well be ${earlier} before${later ? `, ${later} after` : ""}`;
  return later && `Could as well be ${later}`;
}

/** Why ranges are unknown here, or what they leave out. */
function caveat(stage, cleared, player) {
  if (!cleared || !stage.ranges_note) return null;
  if (player.source) return html("p", { class: "note" }, stage.ranges_note);
  const summary = html("summary", {}, "A note on other equilibria");
  return html("details", { class: "note" }, summary, stage.ranges_note);
}

export const headline = {
  title: "Books against air",
  bare: true,
  draw(panel, { run, frame, stage, base, cleared, settled, player }) {
    const logged = (column) => run.history[column]?.[frame.round - 1] ?? 0;
    const emitted = (key, look, title, about) => {
      const values = {
        before: base?.stage.emissions_t[key],
        after: settled ? stage.emissions_t[key] : logged(`${key}_t`),
        unit: "t",
        format: tonnes,
      };
      const ranges = rangeNote(base?.stage.ranges[key], cleared && stage.ranges[key], "t");
      return tile(
        look,
        title,
        { ...values, varies: ranges },
        (!base || run.facts.periods > 1) && about,
        ranges,
        !cleared && frame.round > 0 && "not cleared",
      );
    };
    const { span } = run.facts;
    const datacenters = run.buyers.some(({ kind }) => ["hyperscaler", "mdc"].includes(kind));
    const moved = {
      after: settled ? stage.reshuffled_mw : logged("reshuffled_mw"),
      unit: run.facts.periods > 1 ? "MWh" : "MW",
      format: tonnes,
    };
    fill(
      panel.body,
      datacenters &&
        emitted(
          "workload",
          "books",
          "On the datacenters’ books",
          `CO₂ from their contracts, ${span}`,
        ),
      emitted("system", "air", "In the air", `CO₂ from all plants, ${span}`),
      player.source &&
        stage.index > 0 &&
        tile("", "Reshuffled", moved, "changed buyer while its plant ran on"),
      caveat(stage, cleared, player),
    );
    panel.body.className = "tiles";
  },
};

/** As a lesson's text writes it. */
function format(number) {
  const size = Math.abs(number);
  return size >= 1e6 ? brief(number) : size >= 10 || size < 0.005 ? amount(number) : figure(number);
}

export const figures = {
  title: "Figures to watch",
  bare: true,
  draw(panel, { stage, base, cleared, player }) {
    const tiles = (stage.watched ?? []).map(({ label, unit, value, range }, at) => {
      const earlier = base?.stage.watched[at];
      if (!cleared)
        return tile(
          "",
          label,
          { after: NaN, unit, format },
          earlier ? `was ${format(earlier.value)} ${unit}` : "known once the market clears",
        );
      const varies = rangeNote(earlier?.range, range, unit, format);
      return tile(
        "",
        label,
        { before: earlier?.value, after: value, unit, format, varies },
        varies,
      );
    });
    fill(panel.body, tiles, caveat(stage, cleared, player));
    panel.body.className = "tiles";
  },
};
