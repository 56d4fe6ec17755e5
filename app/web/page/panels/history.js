// Charts by round, over the stage in view: emissions and prices.

import { seriesColour, swatch } from "../parts/colours.js";
import { svg, tip } from "../parts/dom.js";
import { amount, brief, largest, shortened } from "../parts/format.js";
import { extent, plot } from "../parts/plot.js";
import { tradedPrices } from "../run/traded-prices.js";

const MOST_LINES = 24;
const MOST_POINTS = 250;
const MOST_NAMED = 5;

const hasRounds = (run) => !run.central;

/** Evenly thinned, keeping the last. */
export function thinned(points) {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, at) => at % stride === 0 || at === points.length - 1);
}

/** A column of the history as [round, value], from the round at which the stage began. */
function logged({ run, stage }, column) {
  const first = Math.max(stage.start, 1);
  return run.history[column].slice(first - 1, stage.end).map((value, at) => [first + at, value]);
}

/** Axes by round. The rounds still to come are veiled, and a click goes to that round. */
function byRound(element, { run, stage, frame, player }, description, up, lines, title = "Round") {
  const first = run.firstRound;
  const across = {
    range: [stage.start - first, Math.max(stage.end, stage.start + 10) - first],
    title,
    least: 1,
  };
  const chart = plot(element, description, across, up);
  const { root, add, line, x, left, right, top, bottom } = chart;
  for (const { points, colour, name, look = "" } of lines) {
    const path = line(
      thinned(points).map(([round, value]) => [round - first, value]),
      look,
      { style: `color: ${colour}` },
    );
    path.append(tip(name));
    add(path);
  }
  const now = x(frame.round - first);
  add(
    svg("rect", {
      class: "veil",
      x: now,
      y: top - 2,
      width: right - now + 2,
      height: bottom - top + 1,
    }),
    svg("line", { class: "cursor", x1: now, x2: now, y1: top, y2: bottom }),
  );
  root.onclick = ({ clientX }) => {
    const share = (clientX - root.getBoundingClientRect().left - left) / (right - left);
    player.seek(
      run.frameIndex(
        first + Math.round(across.range[0] + share * (across.range[1] - across.range[0])),
      ),
    );
  };
  return chart;
}

export const emissions = {
  title: "Emissions by round",
  suits: hasRounds,
  draw(panel, scene) {
    const series = [
      ["system_t", "In the air, t", "var(--air)"],
      ["workload_t", "On the datacenters’ books, t", "var(--books)"],
    ]
      .slice(0, scene.run.ofKind("hyperscaler").length ? 2 : 1)
      .map(([column, name, colour]) => ({ name, colour, points: logged(scene, column) }));
    // Both axes span the same number of tonnes, so that equal changes look equal.
    const values = series.map(({ points }) => points.map(([, value]) => value));
    const span = largest(values.map((each) => extent(each, 10)).map(([low, high]) => high - low));
    panel.charts(series.length, "stacked").forEach((element, at) => {
      const up = {
        range: extent(values[at], span),
        title: series[at].name,
        format: span < 1e4 ? amount : brief,
      };
      byRound(
        element,
        scene,
        `${series[at].name}, by round.`,
        up,
        [series[at]],
        at === series.length - 1 ? "Round" : "",
      );
    });
    panel.explain(series.length > 1 ? "Both axes span the same number of tonnes." : "");
  },
};

/** A chart for each kind of price that is traded, or only for the one that a lesson watches. */
export const prices = {
  title: "Prices by round",
  suits: hasRounds,
  draw(panel, scene) {
    const { run, figures, stage, player } = scene;
    const frames = thinned(run.framesOf(stage));
    const kinds = run
      .pricesIn(figures)
      .filter(({ key }) => key === (panel.choices.price ?? key))
      .map((kind) => ({ ...kind, markets: tradedPrices(kind, scene, MOST_LINES) }))
      .filter(({ markets }) => markets.length);
    if (!kinds.length) return panel.wait("Nothing of this kind is traded here.");
    const isNamed = kinds.length === 1 && kinds[0].markets.length <= MOST_NAMED;
    const look = ({ parties }) => (parties.includes(player.agent) || isNamed ? "" : "thin");
    let lines;
    panel.charts(kinds.length, "abreast").forEach((element, at) => {
      const { title, symbol, unit, key, markets } = kinds[at];
      lines = markets.map((market, place) => ({
        name: market.name,
        colour: seriesColour(isNamed ? place : at),
        look: look(market),
        points: frames.map((frame) => [frame.round, market.read(frame)]),
      }));
      const values = lines.flatMap(({ points }) => points.map(([, value]) => value));
      const up = {
        range: extent([0, ...values], key === "alpha" ? 0.02 : 1),
        title: `${shortened(title, 24)} ${symbol}, ${unit}`,
      };
      byRound(element, scene, `${title}, by round.`, up, lines);
    });
    panel.explain(
      isNamed ? "" : "Each line is one of the largest markets. Point at it for its name.",
      isNamed && lines.map(({ colour, name }) => swatch(colour, shortened(name, 32))),
    );
  },
};
