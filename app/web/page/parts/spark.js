// A small chart by round with no axes, for a row of a table. The rounds still to come are faint.

import { svg } from "./dom.js";
import { clamped, largest, smallest } from "./format.js";
import { pathOf } from "./plot.js";

const NOISE = 1e-4; // a smaller spread is drawn flat

/**
 * `points` are [round, value], and `now` is the round in view. `look` is "line", "area" or "bars".
 * `rounds` and `values` are the ranges of the axes. That of the values always holds 0.
 */
export function spark(points, { now = Infinity, look = "line", rounds, values }) {
  const heights = points.map(([, value]) => value);
  const [low, high] = values ?? [smallest(heights), largest(heights)];
  const x = (round) => (100 * (round - rounds[0])) / Math.max(rounds[1] - rounds[0], 1);
  const y = (value) =>
    100 - 100 * (high - low > NOISE ? clamped((value - low) / (high - low), 0, 1) : 0.5);
  const shape = (some, tone) => {
    const placed = some.map(([round, value]) => [x(round), y(value)]);
    if (!placed.length) return null;
    const bars = () => placed.map(([a, b]) => `M${a} ${y(0)}V${b}`).join("");
    const area = () => `${pathOf(placed)}V${y(0)}H${placed[0][0]}Z`;
    const d = { bars, area, line: () => pathOf(placed) }[look]();
    return svg("path", { class: `${look} ${tone}`, d });
  };
  const past = points.filter(([round]) => round <= now);
  const last = Number.isFinite(now) && past.at(-1);
  return svg(
    "svg",
    { class: "spark", viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("path", { class: "zero", d: `M0 ${y(0)}H100` }),
    shape(points, "later"),
    shape(past, "past"),
    last && svg("path", { class: "now", d: `M${x(last[0])} ${y(last[1])}h0` }),
  );
}
