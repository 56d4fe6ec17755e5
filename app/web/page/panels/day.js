// Who makes the power in each period, and at what price.

import { paled, seriesColour, swatch, twinColour } from "../parts/colours.js";
import { amount, largest, range, shortened, sum } from "../parts/format.js";
import { plantGroups } from "../parts/grouping.js";
import { label, widthOf } from "../parts/plot.js";
import { added, byPeriod, dayAxes, steps } from "./day-axes.js";

const SLIGHT_MW = 0.05;
const CURTAILED = paled("var(--pale)", 35);

/** Groups of plants from the cheapest up, and then the batteries. Each is { name, mw, colour }. */
function layersOf({ run, figures }, { output }) {
  const plants = run
    .ofKind("producer")
    .map(({ name, seller }) => ({ name, rate: figures.emission_rate[seller] }));
  const cost = ({ members }) => sum(members.map(({ at }) => figures.taxed_c0[at])) / members.length;
  const groups = plantGroups(plants)
    .sort((a, b) => Math.round(cost(a) / 5) - Math.round(cost(b) / 5))
    .map((group) => ({ ...group, mw: added(group.members.map(({ at }) => output[at])) }));
  // Idle plants count too, so that each keeps its colour when another starts to run.
  const layers = groups.map(({ name, mw, rate }, at) => {
    const twins = groups.slice(0, at).filter((other) => Math.abs(other.rate - rate) < 20).length;
    return { name, mw, colour: twinColour(rate, twins) };
  });
  const stores = output.slice(plants.length);
  return stores.length
    ? [...layers, { name: "Batteries", mw: added(stores), colour: "var(--demand)" }]
    : layers;
}

/** Write a layer's name where the layer is thickest, if it fits. */
function nameLayer({ add, x, y, unit }, name, floor, mw) {
  const words = shortened(name, 14);
  const half = Math.floor(widthOf(words, unit) / (x(1) - x(0)) / 2);
  const room = (at) => {
    const near = range(2 * half + 1).map((step) => at - half + step);
    return [Math.max(...near.map((n) => floor[n])), Math.min(...near.map((n) => floor[n] + mw[n]))];
  };
  const places = range(mw.length)
    .slice(half, mw.length - half)
    .map((at) => [at, ...room(at)]);
  const [at, low, high] = places.sort((a, b) => b[2] - b[1] - (a[2] - a[1]))[0] ?? [];
  if (at !== undefined && y(low) - y(high) > unit * 0.7)
    add(label(x(at + 0.5), y((low + high) / 2), words, "halo", "middle"));
}

export const day = byPeriod({
  title: "Who makes the power, hour by hour",
  draw(panel, scene, now) {
    const layers = [
      ...layersOf(scene, now),
      { name: "Curtailed", mw: now.thrown_away, colour: CURTAILED },
    ].filter(({ mw }) => largest(mw) > SLIGHT_MW);
    const chart = dayAxes(panel.chart(), scene, "Output, MW", (each) =>
      added([...each.output, each.thrown_away]),
    );
    const none = now.weight.map(() => 0);
    const floors = layers.map((_, at) => added([none, ...layers.slice(0, at).map(({ mw }) => mw)]));
    layers.forEach(({ name, mw, colour }, at) =>
      chart.area(floors[at], added([floors[at], mw]), colour, name),
    );
    const before = scene.base?.stage.day && added(scene.base.stage.day.output);
    const moved =
      before && added(now.output).some((mw, at) => Math.abs(mw - before[at]) > 0.01 * mw);
    if (moved) chart.add(chart.line(steps(before), "dashed thin"));
    layers.forEach(({ name, mw }, at) => nameLayer(chart, name, floors[at], mw));
    chart.finish();
    panel.explain(
      moved ? "Dashed: all output before the change." : "",
      layers.map(({ name, colour }) => swatch(colour, shortened(name, 20))),
    );
  },
});

export const dayPrices = byPeriod({
  title: "The price, hour by hour",
  draw(panel, scene, now) {
    const before = scene.base?.stage.day;
    const chart = dayAxes(panel.chart(), scene, "$/MWh", (each) => each.price.flat());
    const known = (prices) => steps(prices).filter(([, price]) => price !== null);
    chart.add(before?.price.map((prices) => chart.line(known(prices), "earlier dashed thin")));
    chart.add(
      now.price.map((prices, at) =>
        chart.line(known(prices), "", { style: `color: ${seriesColour(at)}` }),
      ),
    );
    chart.finish();
    panel.explain(
      before ? "Dashed: before the change." : "",
      now.price_names.map((name, at) => swatch(seriesColour(at), shortened(name, 20))),
    );
  },
});

export const rates = {
  title: "Average and marginal rates",
  suits: (run, { stage }) => Boolean(stage.rates),
  draw(panel, scene) {
    const { stage, base, player, cleared } = scene;
    if (!cleared) return panel.wait("This appears once the market has cleared.");
    const { signal, bus, ...series } = stage.rates;
    const published = `The ${signal} rate is published at ${bus}`;
    if (!stage.day) return panel.wait(`${published}: ${amount(series[signal][0])} kg/MWh.`);
    const all = [stage, base?.stage, player.ahead?.stage].flatMap((each) =>
      each?.rates ? [...each.rates.average, ...each.rates.marginal] : [],
    );
    const chart = dayAxes(panel.chart(), scene, "CO₂, kg/MWh", () => all);
    const legend = Object.entries(series).map(([name, values], at) => {
      const look = name === signal ? "" : "dashed thin";
      const known = steps(values).filter(([, rate]) => rate !== null);
      if (known.length) chart.add(chart.line(known, look, { style: `color: ${seriesColour(at)}` }));
      return known.length > 0 && swatch(seriesColour(at), `${name} rate`);
    });
    chart.finish();
    panel.explain(`${published}, and is the solid line.`, legend);
  },
};
