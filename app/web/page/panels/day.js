// A market of several periods, seen period by period once it has cleared.

import { carbonColour, seriesColour, swatch } from "../parts/colours.js";
import { svg, tip } from "../parts/dom.js";
import { amount, figure, largest, range, shortened, sum } from "../parts/format.js";
import { plantGroups } from "../parts/grouping.js";
import { extent, label, pathOf, plot } from "../parts/plot.js";

const CLEAN = carbonColour(0);
const several = (run) => run.facts.periods > 1;
const added = (series) => series[0].map((_, at) => sum(series.map((each) => each[at])));
const steps = (values) => values.flatMap((value, at) => [[at, value], [at + 1, value]]);

/** A view of `stage.day`, which waits for the market to clear. */
function byPeriod(title, suits, draw) {
  const waitOrDraw = (panel, scene) => {
    if (scene.cleared && scene.stage.day) draw(panel, scene, scene.stage.day, scene.base?.stage.day);
    else panel.wait("This appears once the market has cleared.");
  };
  return { title, suits: (run, scene) => several(run) && suits(run, scene), draw: waitOrDraw };
}

/** Axes by period, with a rule between cycles. In the full view, a click chooses the period. */
function axes(element, { run, player }, day, title, values, captioned = true) {
  const [count, { cycle }] = [day.price[0].length, run.facts];
  const daily = cycle === 24;
  const every = daily ? (count <= 48 ? 6 : 24) : Math.ceil(count / 8);
  const ticks = range(Math.ceil(count / every)).map((at) => at * every + (daily ? 0 : 0.5));
  const format = (at) => (!daily ? `${at + 0.5}` : count <= 48 ? `${at % 24}h` : `day ${at / 24 + 1}`);
  const cut = count < run.facts.periods ? `, the first ${count}` : "";
  const across = { range: [0, count], title: captioned && (daily ? "Hour of the day" : "Period") + cut, ticks, format };
  const chart = plot(element, `${title}, by period.`, across, { range: extent([0, ...values]), title });
  const { root, add, x, y, left, right, top, bottom, unit } = chart;
  const choosable = Boolean(player.source);
  if (choosable) root.onclick = ({ clientX }) => player.setPeriod(Math.min(Math.max(Math.ceil((count * (clientX - root.getBoundingClientRect().left - left)) / (right - left)), 1), count));
  return {
    ...chart,
    area: (low, high, colour, name) => {
      const outline = [...steps(high), ...steps(low).reverse()].map(([a, b]) => [x(a), y(b)]);
      add(svg("path", { d: `${pathOf(outline)}Z`, style: `fill: ${colour}`, class: "layer" }, tip(name)));
    },
    finish: () => {
      for (let at = cycle; at < count; at += cycle) add(svg("line", { class: "axis", x1: x(at), x2: x(at), y1: top, y2: bottom }));
      if (daily && count === 48 && captioned) add([0, 1].map((n) => label(x(24 * n + 23.5), top + unit * 0.4, `Day ${n + 1}`, "halo muted", "end")));
      if (choosable && run.period <= count) add(svg("rect", { class: "chosen", x: x(run.period - 1), y: top, width: x(1) - x(0), height: bottom - top }));
    },
  };
}

export const day = byPeriod("Who makes the power, hour by hour", () => true, (panel, scene, now, before) => {
  const { run, figures } = scene;
  const groups = plantGroups(run.sellers.map(({ name, seller }) => ({ name, rate: figures.emission_rate[seller] })));
  const layers = groups
    .map((group) => ({ ...group, mw: added(group.members.map(({ at }) => now.output[at])) }))
    .filter(({ mw }) => largest(mw) > 0.05);
  const chart = axes(panel.chart(), scene, now, "Output, MW", [now, before ?? now].flatMap(({ output }) => added(output)));
  let floor = now.output[0].map(() => 0);
  // Plants with the same rate share a colour, so each further one is made paler.
  const colours = layers.map(({ rate }, at) => {
    const twins = layers.slice(0, at).filter((other) => Math.abs(other.rate - rate) < 20).length;
    return `color-mix(in oklab, ${carbonColour(rate)} ${Math.max(100 - 22 * twins, 20)}%, var(--card))`;
  });
  layers.forEach(({ name, mw }, at) => chart.area(floor, (floor = added([floor, mw])), colours[at], name));
  for (const [at, { name, mw }] of layers.entries()) {
    const peak = mw.indexOf(largest(mw.slice(3, -3)), 3);
    const under = sum(layers.slice(0, at).map((layer) => layer.mw[peak]));
    if (peak > 0 && chart.y(0) - chart.y(mw[peak]) > chart.unit) chart.add(label(chart.x(peak + 0.5), chart.y(under + mw[peak] / 2), shortened(name, 14), "halo", "middle"));
  }
  chart.finish();
  panel.explain("", layers.map(({ name }, at) => swatch(colours[at], shortened(name, 20))));
});

export const dayPrices = byPeriod("The price, hour by hour", () => true, (panel, scene, now, before) => {
  const chart = axes(panel.chart(), scene, now, "$/MWh", [...now.price, ...(before?.price ?? [])].flat());
  const known = (prices) => steps(prices).filter(([, price]) => price !== null);
  chart.add(before?.price.map((prices) => chart.line(known(prices), "earlier dashed thin")));
  chart.add(now.price.map((prices, at) => chart.line(known(prices), "", { style: `color: ${seriesColour(at)}` })));
  chart.finish();
  panel.explain(before ? "Dashed: before the change." : "", now.price_names.map((name, at) => swatch(seriesColour(at), shortened(name, 20))));
});

export const matching = byPeriod("Power bought and certificates held", (run) => run.ofKind("hyperscaler").length > 0, (panel, scene, now) => {
  const { purchases, certificates } = now;
  const chart = axes(panel.chart(), scene, now, "MW", [...purchases, ...certificates]);
  const matched = purchases.map((mw, at) => Math.min(mw, certificates[at]));
  const [none, spare, bare] = [purchases.map(() => 0), `color-mix(in oklab, ${CLEAN} 35%, var(--card))`, "var(--pale)"];
  chart.area(none, matched, CLEAN, "Matched in the same period");
  chart.area(matched, purchases, bare, "Not matched in that period");
  chart.area(matched, certificates, spare, "Certificates beyond that period's purchases");
  chart.add(chart.line(steps(purchases), "books"));
  chart.finish();
  const share = figure((100 * sum(matched.map((mw, at) => mw * now.weight[at]))) / (sum(purchases.map((mw, at) => mw * now.weight[at])) || 1));
  const note = { none: "No rule is in force, so no certificates are bought.", annual: "Only the year’s total counts, so other timings of these certificates would do as well." }[now.matching];
  const leased = sum(now.leased) > 0.05 ? ` Work leased to MDCs, up to ${amount(largest(now.leased))} MW, is outside the rule.` : "";
  const legend = [swatch("var(--books)", "power bought"), swatch(CLEAN, "matched in that hour"), swatch(bare, "not matched"), swatch(spare, "spare certificates")];
  panel.explain((note ?? `${share}% of the power is matched in its own hour.`) + (now.matching === "none" ? "" : leased), legend);
});

export const storage = byPeriod("Waiting work and batteries", (run) => run.facts.flexible, (panel, scene, now) => {
  const stores = largest(now.charge) > 0.05;
  const works = largest(now.arriving) > 0;
  const charts = panel.charts(Math.max(stores + works, 1), "stacked");
  const none = now.charge.map(() => 0);
  if (works || !stores) {
    const chart = axes(charts[0], scene, now, "Computing, MW", [...now.arriving, ...now.served], !stores);
    chart.area(none, now.served, "color-mix(in oklab, var(--books) 40%, var(--card))", "Work done");
    chart.add(chart.line(steps(now.arriving), "dashed thin"));
    chart.finish();
  }
  if (stores) {
    const out = now.discharge.map((mw) => -mw);
    const chart = axes(charts.at(-1), scene, now, "Batteries, MW", [...now.charge, ...out]);
    chart.area(none, now.charge, CLEAN, "Charging");
    chart.area(none, out, "var(--demand)", "Discharging");
    chart.finish();
  }
  const legend = [works && swatch("color-mix(in oklab, var(--books) 40%, var(--card))", "work done"), stores && [swatch(CLEAN, "charging"), swatch("var(--demand)", "discharging")]];
  panel.explain(works ? "The dashed line is the work as it arrives." : "", legend);
});
