// The supply-and-demand diagram, drawn from plain data. Every key is optional.
//
//   supply    offers, each { name, mw, from, to, rate }; see curves.js. `rate` is in kg/MWh
//   demand    bids, each { name, mw, from, to }
//   earlier   the offers before a change, drawn dashed
//   rounds    the rounds so far, each { price, offered, wanted }. The last is the posted price
//   next      the price that the last round's gap leads to
//   cleared   true to say that the posted price is the equilibrium
//   ranges    { mw: [low, high], price: [low, high] }, to hold the axes still

import { carbonColour } from "./colours.js";
import { ANY_PRICE, crossing, demandCurve, supplyCurve, wantedAt } from "./curves.js";
import { svg, tip } from "./dom.js";
import { amount, clamped, figure, largest, shortened, smallest } from "./format.js";
import { drawPosted, drawTrail } from "./gaps.js";
import { label, pathOf, plot, widthOf } from "./plot.js";

export function drawSupplyDemand(
  element,
  { supply = [], demand = [], earlier = [], rounds = [], next, cleared, ranges },
) {
  const curves = {
    supply: supplyCurve(supply),
    demand: demandCurve(demand),
    earlier: supplyCurve(earlier),
  };
  const { mw, price } = ranges ?? rangesFor([{ supply, demand }], rounds);
  const now = rounds.at(-1);
  const state = now
    ? `At ${figure(now.price)} $/MWh, ${amount(now.offered)} MW is offered and ${amount(now.wanted)} MW is wanted.`
    : "";
  const chart = plot(
    element,
    `Supply and demand. ${state}`,
    { range: mw, title: "Power, MW" },
    { range: price, title: "Price, $/MWh" },
  );
  const inView = (slices) => slices.map((slice) => cropped(slice, mw, price)).filter(Boolean);

  drawPlants(chart, inView(curves.supply), now?.offered ?? Infinity);
  drawCurve(chart, inView(curves.earlier), "earlier dashed thin");
  drawCurve(chart, inView(curves.supply), "", curves.supply.at(-1)?.end < mw[1] && price[1]);
  drawCurve(chart, inView(curves.demand), "demand", curves.demand.at(-1)?.end < mw[1] && price[0]);
  nameCurves(chart, inView(curves.supply), inView(curves.demand), inView(curves.earlier));
  drawTrail(chart, rounds);
  if (now) drawPosted(chart, now, next, cleared);
}

/** Axes that hold the crossing of each { supply, demand }, and the rounds, with room to spare. */
export function rangesFor(markets, rounds = []) {
  const curves = markets.map(({ supply, demand }) => [supplyCurve(supply), demandCurve(demand)]);
  const crossings = curves.map((pair) => crossing(...pair)).filter(Boolean);
  const [traded, price] = [
    largest(crossings.map(({ mw }) => mw)),
    largest(crossings.map(({ price }) => price)),
  ];
  const all = largest(
    curves.flatMap(([offers, bids]) => [offers.at(-1)?.end ?? 0, wantedAt(bids, 0)]),
  );
  const answers = largest(rounds.flatMap(({ offered, wanted }) => [offered, wanted]));
  const posted = rounds.map((round) => round.price);
  const most = traded ? Math.min(Math.max(all, answers), 2.1 * traded) : Math.max(all, answers);
  const worthShowing = ({ from, to }) => (from === to ? from < ANY_PRICE : from < 2.7 * price);
  const bids = curves.flatMap(([, demand]) => demand.filter(worthShowing).map(({ from }) => from));
  const top =
    price > 1
      ? clamped(1.1 * largest([...posted, ...bids]), 1.7 * price, 3 * price)
      : Math.max(1.2 * largest(posted), 50);
  return {
    mw: [0, Math.max(1.05 * most, 1)],
    price: [1.2 * smallest(crossings.map(({ price }) => price)), top],
  };
}

/** A slice as a list of points, cut where it leaves the frame. Off the top or bottom, it is `hidden`. */
function cropped(slice, [, most], [low, high]) {
  const { start, end, from, to } = slice;
  if (start >= most || !(end - start > 1e-9)) return null;
  const priceAt = (mw) => from + ((to - from) * (mw - start)) / (end - start);
  const last = Math.min(end, most);
  const cuts = [low, high]
    .map((price) => start + ((price - from) * (end - start)) / (to - from))
    .filter((mw) => mw > start && mw < last);
  const points = [start, ...cuts.sort((a, b) => a - b), last].map((mw) => [
    mw,
    clamped(priceAt(mw), low, high),
  ]);
  return { ...slice, end: last, points };
}

/** The merit order: each plant fills the space under its part of the curve, pale where it is idle. */
function drawPlants({ add, x, y, bottom, unit, right }, slices, running) {
  const widest = new Map();
  for (const { piece, points, start, end } of slices) {
    const colour = piece.rate === undefined ? "var(--pale)" : carbonColour(piece.rate);
    const outline = [
      [x(start), bottom + 0.5],
      ...points.map(([mw, price]) => [x(mw), Math.min(y(price), bottom - 4)]),
      [x(end), bottom + 0.5],
    ];
    const rate = piece.rate === undefined ? "" : `, ${figure(piece.rate)} kg/MWh`;
    add(
      svg(
        "path",
        {
          d: pathOf(outline),
          style: `fill: ${colour}`,
          opacity: 0.7,
          "shape-rendering": "crispEdges",
        },
        tip(`${piece.name}${rate}`),
      ),
    );
    if (end - start > (widest.get(piece.name)?.mw ?? 0))
      widest.set(piece.name, {
        mw: end - start,
        left: x(start),
        width: x(end) - x(start),
        low: y(points[0][1]),
        high: y(points.at(-1)[1]),
      });
  }
  if (slices.length && x(running) < right) {
    const idle = slices
      .flatMap(({ points }) => points)
      .map(([mw, price]) => [x(mw), Math.min(y(price), bottom - 4)]);
    const edge = idle.at(-1)[0];
    const top = Math.min(...idle.map(([, level]) => level));
    add(
      svg("rect", {
        x: x(running),
        y: top,
        width: Math.max(edge - x(running), 0),
        height: bottom - top,
        fill: "var(--card)",
        opacity: 0.62,
        "pointer-events": "none",
      }),
    );
  }
  for (const [name, { left, width, low, high }] of widest) {
    const words = shortened(name ?? "", 16);
    const level = bottom - low > unit * 1.3 ? bottom : Math.min(high, bottom - 4);
    if (widthOf(words, unit) + unit * 0.4 < width)
      add(label(left + width / 2, level - unit * 0.7, words, "halo strong", "middle"));
  }
}

/** `beyond` is the price to which the curve runs straight on after its last slice. */
function drawCurve({ add, x, y, top, bottom }, slices, look, beyond = false) {
  const points = slices.flatMap((slice) => slice.points);
  if (!points.length) return;
  if (beyond !== false) points.push([points.at(-1)[0], beyond]);
  const drawn = points.map(([mw, price]) => [x(mw), y(price)]);
  const offChart = (at) =>
    at &&
    drawn[at][1] === drawn[at - 1][1] &&
    (drawn[at][1] < top + 0.1 || (look === "demand" && drawn[at][1] > bottom - 0.1));
  const d = drawn
    .map(([a, b], at) => `${!at || offChart(at) ? "M" : "L"}${a.toFixed(1)} ${b.toFixed(1)}`)
    .join("");
  add(svg("path", { class: `curve ${look}`, d }));
}

function nameCurves({ add, x, y, top, left, right, unit }, supply, demand, earlier) {
  const visible = (slices) =>
    slices.flatMap(({ points }) => points.map(([mw, price]) => [x(mw), y(price)]));
  if (supply.length) {
    // A curve that ends inside the frame goes straight up from there, and is named at the top.
    const [a, b] = visible(supply).find(([, level]) => level < top + 0.1) ?? visible(supply).at(-1);
    const level = a < right - 0.1 ? top - unit * 0.6 : b - unit * 0.7;
    add(label(clamped(a + unit, left + unit * 8.5, right), level, "Supply", "halo strong", "end"));
  }
  if (demand.length) {
    const [a, b] = visible(demand).findLast(([, level]) => level < top + 0.1) ?? visible(demand)[0];
    add(
      label(
        Math.min(a + unit * 0.7, right - unit * 3.6),
        Math.max(b - unit * 0.4, top + unit * 0.6),
        "Demand",
        "halo strong demand tinted",
      ),
    );
  }
  if (earlier.length) {
    const [a, b] = visible(earlier).at(-1);
    add(label(a - unit * 0.3, b + unit * 1.3, "before", "halo muted", "end"));
  }
}
