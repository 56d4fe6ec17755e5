// What the views of a market of several periods share: they wait for it to clear, and have one axis.

import { svg, tip } from "../parts/dom.js";
import { clamped, range, sum } from "../parts/format.js";
import { extent, label, pathOf, plot } from "../parts/plot.js";

/** Several series added up, period by period. */
export const added = (series) => series[0].map((_, at) => sum(series.map((each) => each[at])));

/** A series as the corners of a staircase. */
export const steps = (values) =>
  values.flatMap((value, at) => [
    [at, value],
    [at + 1, value],
  ]);

/** A view that draws (panel, scene, day). `day` is the stage's series. */
export function byPeriod({ title, suits = () => true, draw }) {
  return {
    title,
    suits: (run) => run.facts.periods > 1 && suits(run),
    draw(panel, scene) {
      if (scene.cleared && scene.stage.day) draw(panel, scene, scene.stage.day);
      else panel.wait("This appears once the market has cleared.");
    },
  };
}

function periodAxis({ cycle, periods }, count) {
  const cut = count < periods ? `, the first ${count}` : "";
  const every = (step) => range(Math.ceil(count / step)).map((at) => at * step);
  if (cycle !== 24) {
    const ticks = every(Math.ceil(count / 8)).map((at) => at + 0.5);
    return { title: `Period${cut}`, ticks, format: (at) => `${at + 0.5}` };
  }
  if (count > 48)
    return {
      title: cut ? `Day${cut} hours` : "Day",
      ticks: every(24),
      format: (at) => `${at / 24 + 1}`,
    };
  return { title: "Hour of the day", ticks: every(6), format: (at) => `${at % 24}h` };
}

/**
 * Axes by period. They hold `values(day)` both before and after a change, so that they stand still.
 * In the full view, a click chooses the period.
 */
export function dayAxes(element, { run, stage, base, player }, title, values, captioned = true) {
  const [count, { cycle }] = [stage.day.weight.length, run.facts];
  const days = [stage, base?.stage, player.ahead?.stage].map((each) => each?.day).filter(Boolean);
  const axis = periodAxis(run.facts, count);
  const across = { ...axis, range: [0, count], title: captioned && axis.title };
  const chart = plot(element, `${title}, by period.`, across, {
    range: extent([0, ...days.flatMap(values)]),
    title,
  });
  const { root, add, x, y, left, right, top, bottom, unit } = chart;
  if (player.source) {
    root.onclick = ({ clientX }) => {
      const share = (clientX - root.getBoundingClientRect().left - left) / (right - left);
      player.setPeriod(clamped(Math.ceil(count * share), 1, count));
    };
  }

  function area(low, high, colour, name) {
    const outline = [...steps(high), ...steps(low).reverse()].map(([a, b]) => [x(a), y(b)]);
    add(
      svg(
        "path",
        { d: `${pathOf(outline)}Z`, style: `fill: ${colour}`, class: "layer" },
        tip(name),
      ),
    );
  }

  /** Draw over the areas: a rule between cycles, and a frame round the period in view. */
  function finish() {
    for (let at = cycle; at < count; at += cycle)
      add(svg("line", { class: "axis", x1: x(at), x2: x(at), y1: top, y2: bottom }));
    if (cycle === 24 && count === 48 && captioned)
      add(
        [1, 2].map((day) =>
          label(x(24 * day - 0.5), top + unit * 0.4, `Day ${day}`, "halo muted", "end"),
        ),
      );
    if (player.source && run.period <= count)
      add(
        svg("rect", {
          class: "chosen",
          x: x(run.period - 1),
          y: top,
          width: x(1) - x(0),
          height: bottom - top,
        }),
      );
  }
  return { ...chart, area, finish };
}
