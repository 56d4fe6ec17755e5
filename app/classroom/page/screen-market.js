// Be the market on the screen: the class's own tâtonnement, and then the curves behind it.

import { html } from "/web/parts/dom.js";
import { amount, fixed, range } from "/web/parts/format.js";
import { extent, plot } from "/web/parts/plot.js";
import { curvesLegend, drawCurves } from "./screen-curves.js";
import { answered } from "./screen-roster.js";
import {
  aside,
  bold,
  card,
  chart,
  dollars,
  footnote,
  person,
  refresh,
  stat,
  words,
} from "./view.js";

export const market = {
  subtitle: (game) => (game.phase === "debrief" ? "The true curves" : `Round ${game.round}`),
  progress({ game, players }) {
    if (game.phase === "clearing") return { text: "Adding up the answers…" };
    return game.phase === "open" && answered({ players });
  },
  show(stage, { game }) {
    const side = () => (game.phase === "debrief" ? debrief(game) : posting(game));
    const heading =
      game.phase === "debrief"
        ? "Your answers against the true curves"
        : "What you offered and wanted at each price";
    refresh(stage, game, () =>
      html(
        "div",
        { class: "split" },
        html("div", { class: "column" }, side()),
        card(
          "figure",
          html("h2", {}, heading),
          chart((element) => drawCurves(element, game)),
          curvesLegend(game),
        ),
      ),
    );
  },
};

function posting(game) {
  const last = game.trail.at(-1);
  return [
    card(
      "",
      stat("The posted price", `${game.price}`, "$/MWh", "huge"),
      last
        ? lastRound(last, game.price)
        : words(
            "Producers, how much will you sell at this price? Consumers, how much will you buy? Answer on your phone.",
          ),
    ),
    card(
      "figure",
      html("h2", {}, "The price, round by round"),
      chart((element) => pricePath(element, game)),
    ),
  ];
}

function lastRound({ price, supply, demand, by_agents }, next) {
  const move =
    next > price
      ? "so the price rose"
      : next < price
        ? "so the price fell"
        : "which is too close to move the price";
  return [
    words(
      `At ${price} $/MWh you offered `,
      bold(`${fixed(supply, 0)} MW`),
      " and wanted ",
      bold(`${fixed(demand, 0)} MW`),
      `, ${move}.`,
    ),
    Math.abs(next - price) <= 1 &&
      words(bold("The price has settled."), " It is time to reveal the curves."),
    by_agents > 0 && aside(`The built-in agent answered for ${by_agents} of the traders.`),
  ];
}

function debrief({ trail, equilibrium, surplus, left_on_table, traded_mw, sharpest }) {
  const share = Math.max(surplus / equilibrium.surplus, 0);
  const rank = ({ name, miss_mw }) =>
    html("li", {}, person(name), html("small", {}, ` ${fixed(miss_mw, 1)} MW off`));
  return [
    card(
      "",
      html(
        "div",
        { class: "pair loose" },
        stat(`You: ${fixed(traded_mw, 0)} MW`, `${trail.at(-1).price}`, "$/MWh"),
        stat(
          `Equilibrium: ${fixed(equilibrium.mw, 0)} MW`,
          fixed(equilibrium.price, 1),
          "$/MWh",
          "books",
        ),
      ),
    ),
    card(
      "",
      stat("Surplus left on the table", dollars(left_on_table), "", "air"),
      html("progress", { value: share, max: 1, "aria-hidden": true }),
      words(
        `Trade could have gained you ${dollars(equilibrium.surplus)} in all. You got ${dollars(surplus)}, or ${fixed(100 * share, 1)}% of it.`,
      ),
      footnote(
        "Some is lost by trading the wrong amount, and the rest by the wrong people trading.",
      ),
    ),
    sharpest.length > 0 &&
      card(
        "grow",
        html("h2", {}, "Closest to their best responses"),
        html("ol", { class: "ranking" }, sharpest.map(rank)),
      ),
  ];
}

function pricePath(element, { trail, price }) {
  const prices = [...trail.map((round) => round.price), price];
  const rounds = Math.max(prices.length, 6);
  const across = {
    range: [0.6, rounds + 0.4],
    title: "Round",
    ticks: range(rounds)
      .map((at) => at + 1)
      .filter((round) => rounds < 13 || round % 5 === 0),
  };
  const { add, line, dot } = plot(
    element,
    `The posted prices: ${prices.map(amount).join(", ")}.`,
    across,
    { range: extent(prices, 30), title: "$/MWh" },
  );
  const points = prices.map((value, at) => [at + 1, value]);
  add(
    line(points, "books"),
    points.map((point) => dot(point, "dot books")),
  );
}
