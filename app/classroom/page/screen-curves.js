// The diagram of Be the market: the class's answers at each price, and at last the true curves.

import { demandCurve, offeredAt, supplyCurve, wantedAt } from "/web/parts/curves.js";
import { html, svg } from "/web/parts/dom.js";
import { fixed, largest, range } from "/web/parts/format.js";
import { label, pathOf, plot } from "/web/parts/plot.js";
import { legendKey } from "./view.js";

const TOP_PRICE = 145; // no card's line goes higher
const PRICE_STEP = 0.25;

export function drawCurves(element, game) {
  const { trail, equilibrium, most_mw, traders, price } = game;
  const answers = trail.flatMap(({ supply, demand }) => [supply, demand]);
  const widest =
    1.15 *
    largest([...answers, 1.3 * (equilibrium?.mw ?? 0)], 0.35 * most_mw * Math.max(traders, 2));
  const highest = largest([price, ...trail.map((round) => round.price)]) + 15;
  const across = { range: [0, widest], title: "Power, MW" };
  const up = {
    range: [0, Math.max(highest, equilibrium ? TOP_PRICE : 105)],
    title: "Price, $/MWh",
  };
  const chart = plot(element, "What the class offered and wanted at each price.", across, up);
  if (equilibrium) drawTruth(chart, game, widest);
  else drawPosted(chart, game);
  drawAnswers(chart, game);
}

export function curvesLegend({ trail, equilibrium }) {
  const keys = [legendKey("round offered", "you offered"), legendKey("round wanted", "you wanted")];
  if (equilibrium) {
    keys.push(
      legendKey("gained", "possible gains"),
      legendKey("missed", "lost by trading the wrong amount"),
    );
  } else if (trail.length) {
    const excess = trail.at(-1).demand - trail.at(-1).supply;
    keys.push(
      legendKey(
        "excess",
        `${fixed(Math.abs(excess), 0)} MW ${excess >= 0 ? "short" : "too much"} in the last round`,
      ),
    );
  }
  return html("p", { class: "legend" }, keys);
}

function drawPosted({ add, y, left, right, top, unit }, { price, trail }) {
  add(svg("path", { class: "curve thin dashed books", d: `M${left} ${y(price)}H${right}` }));
  add(
    label(
      left + unit * 0.4,
      y(price) - unit * 0.75,
      `Posted now: ${price} $/MWh`,
      "halo strong books tinted",
    ),
  );
  if (!trail.length)
    add(
      label(
        (left + right) / 2,
        (top + y(price)) / 2,
        "The curves are hidden. Your answers will trace them.",
        "halo muted",
        "middle",
      ),
    );
}

function drawAnswers({ add, line, dot }, { trail, equilibrium }) {
  const offered = trail.map(({ supply, price }) => [supply, price]);
  const wanted = trail.map(({ demand, price }) => [demand, price]);
  if (trail.length && !equilibrium)
    add(
      line(offered, "thin"),
      line(wanted, "thin demand"),
      line([offered.at(-1), wanted.at(-1)], "gap"),
    );
  add(
    offered.map((point) => dot(point, "dot")),
    wanted.map((point) => dot(point, "dot demand")),
  );
}

function drawTruth(
  { add, line, dot, x, y, unit },
  { curves, most_mw, equilibrium, traded_mw },
  widest,
) {
  const pieces = (role, sign) =>
    curves
      .filter((card) => card.role === role)
      .map(({ first, slope }) => ({
        mw: most_mw,
        from: first,
        to: first + sign * slope * most_mw,
      }));
  const [supply, demand] = [
    supplyCurve(pieces("producer", 1)),
    demandCurve(pieces("consumer", -1)),
  ];
  const levels = range(TOP_PRICE / PRICE_STEP + 1)
    .map((at) => at * PRICE_STEP)
    .map((price) => ({
      price,
      offered: offeredAt(supply, price),
      wanted: wantedAt(demand, price),
    }));

  // At each price, trade gains something up to the nearer curve, and loses beyond the farther one.
  const edge = (curve) =>
    levels.map(({ price, offered, wanted }) => [x(curve(offered, wanted)), y(price)]);
  const area = (look, from, to) =>
    svg("path", { class: look, d: pathOf([...edge(from), ...edge(to).reverse()]) });
  const reached = (offered, wanted) => Math.min(offered, wanted, traded_mw);
  const overshot = (offered, wanted) => Math.min(Math.max(offered, wanted), traded_mw);
  add(
    area("gained", () => 0, reached),
    area("missed", reached, Math.min),
    area("missed", overshot, () => traded_mw),
  );

  const points = (side) =>
    levels
      .filter((level) => level[side] > 0 && level[side] <= widest)
      .map((level) => [level[side], level.price]);
  const [offers, bids] = [points("offered"), points("wanted")];
  const beside = ([mw, price], dx) => [x(mw) + unit * dx, y(price)];
  add(
    line(offers),
    line(bids, "demand"),
    dot([equilibrium.mw, equilibrium.price], "ring books", 0.5),
  );
  add(
    label(...beside(offers.at(-1), -1), "Supply", "halo strong", "end"),
    label(...beside(bids.at(-1), 1), "Demand", "halo strong demand tinted"),
  );
  add(
    label(
      x(equilibrium.mw),
      y(equilibrium.price) - unit * 1.9,
      "Equilibrium",
      "halo strong books tinted",
      "middle",
    ),
  );
}
