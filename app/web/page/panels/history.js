// Charts by round, over the stage in view: emissions, prices and residuals.

import { carbonLegend, seriesColour, swatch } from "../parts/colours.js";
import { svg, tip } from "../parts/dom.js";
import { amount, brief, largest, range, shortened } from "../parts/format.js";
import { extent, plot } from "../parts/plot.js";
import { PRICES, tradedPrices } from "../run/traded-prices.js";

const MOST_LINES = 24;
const MOST_POINTS = 250;
const MOST_NAMED = 5;

const hasRounds = (run) => !run.central;

/** Evenly thinned, keeping the last. */
function thinned(points) {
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

export const prices = {
  title: "Prices by round",
  suits: hasRounds,
  tools(panel, { run }) {
    const kinds = Object.entries(PRICES).filter(([, { exists }]) => exists(run));
    return (
      kinds.length > 1 &&
      panel.picker(
        "price",
        "Show",
        kinds.map(([kind, { words, symbol }]) => [kind, `${words} (${symbol})`]),
      )
    );
  },
  draw(panel, scene) {
    const kind = panel.choices.price ?? "theta";
    const { words, unit } = PRICES[kind];
    const all = tradedPrices(kind, scene);
    const own = all.filter(({ parties }) => parties?.includes(scene.player.agent));
    const markets = (own.length ? own : all).slice(0, MOST_LINES);
    if (!markets.length) return panel.wait("Nothing of this kind is traded here.");
    const frames = thinned(scene.run.framesOf(scene.stage));
    const few = markets.length <= MOST_NAMED;
    const lines = markets.map(({ name, colour, read }, at) => ({
      name,
      colour: few ? seriesColour(at) : colour,
      look: few ? "" : "thin",
      points: frames.map((frame) => [frame.round, read(frame)]),
    }));
    const values = lines.flatMap(({ points }) => points.map(([, value]) => value));
    byRound(
      panel.chart(),
      scene,
      `${words}, by round.`,
      { range: extent([0, ...values], kind === "alpha" ? 0.02 : 1), title: unit },
      lines,
    );
    const legend = few
      ? lines.map(({ colour, name }) => swatch(colour, shortened(name, 28)))
      : kind === "theta" && carbonLegend();
    const whose = own.length ? ` of ${scene.run.agents[scene.player.agent].name}` : "";
    panel.explain(
      few ? "" : `The ${markets.length} largest markets${whose}. Point at a line for its name.`,
      legend,
    );
  },
};

export const residuals = {
  title: "Distance from equilibrium",
  suits: hasRounds,
  draw(panel, scene) {
    const { families, blocks, settings } = scene.run.facts;
    const floor = Math.floor(Math.log10(settings.tolerance)) - 1;
    const lines = Object.entries(families).flatMap(([family, name], at) => {
      const columns = blocks
        .filter((block) => block.startsWith(family))
        .map((block) => logged(scene, block));
      const points = (columns[0] ?? []).map(([round], n) => [
        round,
        Math.log10(
          largest(
            columns.map((column) => column[n][1]),
            10 ** floor,
          ),
        ),
      ]);
      return points.some(([, power]) => power > floor + 1)
        ? [{ name, points, colour: seriesColour(at), look: at < 6 ? "thin" : "thin dashed" }]
        : [];
    });
    const top = Math.ceil(
      largest(
        lines.flatMap(({ points }) => points.map(([, power]) => power)),
        2,
      ),
    );
    const powers = range(top - floor + 1)
      .map((at) => floor + at)
      .filter((power) => power % 2 === 0);
    const format = (power) =>
      `10${[...String(power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("")}`;
    const up = {
      range: [floor, top],
      title: "Largest residual, MW or $/MWh",
      ticks: powers,
      format,
    };
    const { add, y, left, right } = byRound(
      panel.chart(),
      scene,
      "The largest residuals, by round.",
      up,
      lines,
    );
    add(
      svg("path", {
        class: "curve thin dashed",
        d: `M${left} ${y(Math.log10(settings.tolerance))}H${right}`,
      }),
    );
    panel.explain(
      "A residual is how far a condition of equilibrium is from being met. The market has cleared when all are under the dashed line.",
      lines.map(({ colour, name }) => swatch(colour, name)),
    );
  },
};
