// Be the market on a phone: a private card, a quantity, and the profit beside the best response.

import { fill, html, svg, table } from "/web/parts/dom.js";
import { fixed } from "/web/parts/format.js";
import { label, pathOf, plot } from "/web/parts/plot.js";
import { dial, howToPlay, sender } from "./phone-controls.js";
import { aside, bold, card, chart, dollars, footnote, stat, words } from "./view.js";

const ROLES = {
  producer: {
    sign: 1,
    verb: "Sell",
    past: "sold",
    is: "costs you",
    further: "more",
    line: "Your cost",
  },
  consumer: {
    sign: -1,
    verb: "Buy",
    past: "bought",
    is: "is worth",
    further: "less",
    line: "Your value",
  },
};

const margin = ({ role, first, slope }, mw) => first + ROLES[role].sign * slope * mw;

export function market(game, seat) {
  const { role, first, slope } = game.card;
  const { is, further, verb } = ROLES[role];
  const own = card(
    role,
    html("h1", {}, `You are a ${role}`),
    words(
      `Your first MW ${is} `,
      bold(dollars(first)),
      `. Each further MW ${is} `,
      bold(`${fixed(slope, 2)} $`),
      ` ${further} than the one before. Only you can see this.`,
    ),
  );
  if (game.phase === "debrief") return [closing(game), feedback(game), record(game), own];
  const help = howToPlay(
    seat,
    !game.history.length,
    words(
      `A price is posted for one hour of power. Say how much you would ${verb.toLowerCase()} at it, to make the most profit.`,
    ),
    words(
      "If the room wants more than it offers, the price rises, and if less, it falls. Only the last round's answers are traded.",
    ),
  );
  const form =
    game.phase === "open"
      ? order(game, seat)
      : card("", words("The round has closed. Adding up the answers…"));
  return game.history.length ? [form, feedback(game), own, help] : [own, form, help];
}

function order(game, seat) {
  const { verb, is } = ROLES[game.card.role];
  const mw = () => seat.draft.mw ?? game.answer?.mw ?? Math.round(game.history.at(-1)?.mw ?? 0);
  const { button, update } = sender(
    seat,
    () => ({ mw: mw() }),
    game.answer,
    () => `${verb} ${mw()} MW`,
  );
  const hint = html("p", { class: "muted centred" });
  const explain = () =>
    fill(
      hint,
      `At ${mw()} MW, one more ${is} `,
      bold(`${fixed(margin(game.card, mw()), 1)} $`),
      ".",
    );
  const onchange = (value) => {
    seat.draft.mw = value;
    explain();
    update();
  };
  explain();
  const quantity = dial({
    id: "mw",
    label: `MW to ${verb.toLowerCase()}`,
    unit: "MW",
    most: game.most_mw,
    step: 1,
    value: mw(),
    onchange,
  });
  return card(
    "",
    stat(
      `Round ${game.round}: how much will you ${verb.toLowerCase()} at`,
      `${game.price}`,
      "$/MWh",
      "huge centred",
    ),
    quantity,
    hint,
    button,
  );
}

function feedback(game) {
  const last = game.history.at(-1);
  if (!last) return false;
  const who = last.played_by === "student" ? "Your" : "The agent's";
  return card(
    "",
    html("h2", {}, `Round ${last.round}, at ${last.price} $/MWh`),
    html(
      "div",
      { class: "pair" },
      stat(`${who} ${fixed(last.mw, 0)} MW`, dollars(last.profit), "profit"),
      stat(`The best: ${fixed(last.best_mw, 0)} MW`, dollars(last.best_profit), "profit", "books"),
    ),
    chart((element) => drawCard(element, game, last)),
    aside(
      last.played_by === "student"
        ? "The dot is your answer. The ring is the best response, where your line is nearest the price. Green is what you gained, and orange what you missed or lost."
        : "You did not answer, so the built-in agent played for you.",
    ),
  );
}

function drawCard(element, { card: own, most_mw }, { price, mw, best_mw }) {
  const top = Math.max(margin(own, 0), margin(own, most_mw), price) * 1.12;
  const bottom = Math.min(margin(own, most_mw), 0);
  const { add, line, dot, x, y, unit, left, right } = plot(
    element,
    "Your line and the price.",
    { range: [0, most_mw], title: "MW" },
    { range: [bottom, top], title: "$/MWh" },
  );
  const area = (from, to, look) => {
    const corners = [
      [from, price],
      [from, margin(own, from)],
      [to, margin(own, to)],
      [to, price],
    ];
    return svg("path", { class: look, d: pathOf(corners.map(([a, b]) => [x(a), y(b)])) });
  };
  const look = own.role === "consumer" ? "demand" : "";
  const name =
    own.role === "consumer"
      ? label(
          left + unit * 1.6,
          y(own.first) - unit * 0.4,
          ROLES.consumer.line,
          "halo strong demand tinted",
        )
      : label(
          right - unit,
          y(margin(own, most_mw)) - unit * 0.4,
          ROLES.producer.line,
          "halo strong",
          "end",
        );
  add(area(0, Math.min(mw, best_mw), "gained"), area(best_mw, mw, "missed"));
  add(
    line(
      [
        [0, price],
        [most_mw, price],
      ],
      "thin dashed",
    ),
    line(
      [
        [0, own.first],
        [most_mw, margin(own, most_mw)],
      ],
      look,
    ),
  );
  add(
    name,
    label(right, y(price) + unit * 0.75, "Price", "halo muted", "end"),
    dot([best_mw, price], "ring books", 0.45),
    dot([mw, price], "dot", 0.3),
  );
}

function closing({ trade, card: own, equilibrium_price }) {
  if (!trade)
    return card(
      "",
      html("h1", {}, "The market has closed"),
      words("You joined after its last round. The true curves are on the big screen."),
    );
  return card(
    "won",
    html("h1", {}, "The market has closed"),
    words(
      `You ${ROLES[own.role].past} `,
      bold(`${fixed(trade.mw, 1)} MW`),
      ` at ${trade.price} $/MWh, for a profit of `,
      bold(dollars(trade.profit)),
      `. The equilibrium price was ${fixed(equilibrium_price, 1)} $/MWh.`,
    ),
    aside(
      "If your side asked to trade more than the other, everyone on it was cut back by the same share.",
    ),
  );
}

function record({ history }) {
  const row = ({ price, mw, best_mw, profit, best_profit, played_by }) => [
    `${price}${played_by === "student" ? "" : "*"}`,
    ...[mw, best_mw, profit, best_profit].map((value) => fixed(value, 0)),
  ];
  return (
    history.length > 1 &&
    card(
      "",
      html("h2", {}, "Every round"),
      table(["Price", "Your MW", "Best MW", "Profit, $", "Best, $"], history.map(row)),
      history.some(({ played_by }) => played_by !== "student") &&
        footnote("* The built-in agent played for you."),
    )
  );
}
